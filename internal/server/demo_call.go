package server

import (
	"context"
	"fmt"
	"net/netip"
	"net/url"
	"strings"

	"gatehouse/internal/gateway"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc/builtin"
	"gatehouse/internal/server/demo"
	"gatehouse/views/wording"
)

// describeDemoCalls gives the curl lines that the gateway would admit at this start, and says why any is missing.
func (s *Server) describeDemoCalls(ctx context.Context) (string, error) {
	calls, err := demo.FindCalls(ctx, s.core)
	if err != nil {
		return "", err
	}
	if len(calls) == 0 {
		return "There is no demo call to show: the example is not whole, and --demo fills only a database that has never been used.\n\n", nil
	}
	text, moved := "", false
	for _, call := range calls {
		if cause := s.whyRefused(ctx, call); cause != "" {
			text += fmt.Sprintf("The demo's call to %s is not shown, because the gateway would not pass it now (%s).\n\n", call.Service.SystemName, cause)
			continue
		}
		// The stored address has the port and the scheme of the start that made it.
		stored := call.Integration.ProductionURL
		host := model.HostnameOf(stored)
		call.Integration.ProductionURL = s.gateway.URLOf(host)
		moved = moved || stored != call.Integration.ProductionURL
		call.TokenEndpoint = model.Portal{ListenerURL: s.PortalURL()}.IssuerURL(call.Service.ID) + model.TokenPath
		call.TokenOptions = insecureIfTLS(s.PortalURL())
		text += fmt.Sprintf("%s:\n\n  %s%s\n\n", call.Heading, call.Line(), curlOptions(host, s.GatewayURL()))
	}
	if moved {
		text += "The portals show each service's saved address, which is not this one. Change it under Integration > Configuration.\n\n"
	}
	return text, nil
}

// whyRefused is empty for a call that would pass. No fault of an example may keep the server from starting, so it gives no error.
func (s *Server) whyRefused(ctx context.Context, call demo.Call) string {
	const unknown = "see the service's configuration"
	request := gateway.TrialRequest{Target: call.Integration.TestPath, Credentials: &call.Credentials}
	if service := s.issuers.Service(call.Service.ID); service != nil {
		client, refusal := s.issuers.Authenticate(service, netip.IPv6Loopback(), builtin.Credentials{ClientID: call.Credentials.AppID, Secret: call.Credentials.AppKey})
		if refusal != nil {
			return wording.ReasonLabel(refusal.Reason)
		}
		token, err := s.issuers.Token(ctx, client)
		if err != nil {
			return unknown
		}
		request.Credentials, request.Headers = nil, "Authorization: Bearer "+token+"\n"
	}
	if call.ReferrerFilter != "" {
		request.Headers += "Referer: " + call.Referer()
	}
	switch trial, err := s.gate.Try(ctx, call.Service.ID, model.Production, request); {
	case trial.Reason != "":
		return wording.ReasonLabel(trial.Reason)
	case err != nil || trial.Reply != nil:
		return unknown
	default:
		return ""
	}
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
	return options + insecureIfTLS(gatewayURL)
}

// insecureIfTLS is safe because the call stays on this machine, for whose names no public CA vouches.
func insecureIfTLS(listenerURL string) string {
	if strings.HasPrefix(listenerURL, "https:") {
		return " --insecure"
	}
	return ""
}
