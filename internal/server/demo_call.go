package server

import (
	"context"
	"fmt"
	"net/url"
	"strings"

	"gatehouse/internal/gateway"
	"gatehouse/internal/model"
	"gatehouse/internal/server/demo"
	"gatehouse/views/wording"
)

// describeDemoCall gives a curl line that the gateway would admit at this start, or says why there is none.
func (s *Server) describeDemoCall(ctx context.Context) (string, error) {
	call, err := demo.FindCall(ctx, s.core)
	if err != nil {
		return "", err
	}
	if call == nil || call.Integration.ProductionURL == "" {
		return "There is no demo call to show: the example is not whole, and --demo fills only a database that has never been used.\n\n", nil
	}
	request := gateway.TrialRequest{Target: call.Integration.TestPath, Credentials: &call.Credentials}
	if call.ReferrerFilter != "" {
		request.Headers = "Referer: " + call.Referer()
	}
	// No fault of the example may keep the server from starting.
	if trial, err := s.gate.Try(ctx, call.ServiceID, model.Production, request); err != nil || trial.Reply != nil {
		cause := "see the service's configuration"
		if trial.Reason != "" {
			cause = wording.ReasonLabel(trial.Reason)
		}
		return fmt.Sprintf("The demo's call is not shown, because the gateway would not pass it now (%s).\n\n", cause), nil
	}

	// The stored address has the port and the scheme of the start that made it.
	stored := call.Integration.ProductionURL
	host := model.HostnameOf(stored)
	call.Integration.ProductionURL = s.gateway.URLOf(host)
	text := fmt.Sprintf("Call the demo API through the gateway:\n\n  %s%s\n\n", call.Line(), curlOptions(host, s.GatewayURL()))
	if stored != call.Integration.ProductionURL {
		text += "The portals show the service's saved address, which is not this one. Change it under Integration > Configuration.\n\n"
	}
	return text, nil
}

// curlOptions are those that bring a call for the host to the gateway.
func curlOptions(host, gatewayURL string) (options string) {
	listener, err := url.Parse(gatewayURL)
	if err != nil {
		return ""
	}
	// curl takes names under localhost to 127.0.0.1 by itself.
	if at := listener.Hostname(); !strings.HasSuffix(host, ".localhost") || at != "127.0.0.1" && at != "localhost" {
		options += " --connect-to '::" + listener.Host + "'"
	}
	if listener.Scheme == "https" {
		// No public CA certifies a name under localhost, and the call stays on this machine.
		options += " --insecure"
	}
	return options
}
