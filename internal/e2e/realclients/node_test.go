// Package realclients_test puts the gateway between the clients and servers of libraries that people use.
package realclients_test

import (
	"bufio"
	"context"
	"encoding/json"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

const key = "the-key"

// library is a gateway, and the server of a script in harness/node.
type library struct {
	*harness.Gatehouse
	script, upstream string
}

func start(t *testing.T, script string) library {
	t.Parallel()
	script = filepath.Join(filepath.Dir(harness.NodeModules(t)), script)
	server, complaints := exec.CommandContext(t.Context(), "node", script, "serve"), &harness.Buffer{}
	server.Stderr = complaints
	out := harness.Must(server.StdoutPipe())(t)
	harness.Succeeds(t, server.Start())
	t.Cleanup(func() { _ = server.Wait() }) // the end of the test has killed it
	port, err := bufio.NewReader(out).ReadString('\n')
	if err != nil {
		t.Fatalf("the server did not start (make test-tools installs its packages): %v\n%s", err, complaints)
	}
	return library{harness.Start(t), script, "http://127.0.0.1:" + strings.TrimSpace(port)}
}

// service leads to the library's server, and takes key in a header.
func (l library) service(spec harness.ServiceSpec) *harness.Service {
	edit := spec.Integration
	spec.Upstream, spec.Integration = l.upstream, func(in *model.Integration) {
		if in.CredentialsLocation = model.InHeaders; edit != nil {
			edit(in)
		}
	}
	s := l.NewService(spec)
	s.NewApplication(consumers.NewApplication{UserKey: key})
	return s
}

// call runs the library's client against the gateway.
func call[Report any](t *testing.T, l library, arguments ...string) (report Report) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	address := strings.TrimPrefix(l.GatewayURL(), "http://")
	client, complaints := exec.CommandContext(ctx, "node", append([]string{l.script, address}, arguments...)...), &harness.Buffer{}
	client.Stderr = complaints
	out, err := client.Output()
	if err != nil {
		t.Fatalf("the client failed: %v\n%s", err, complaints)
	}
	harness.Succeeds(t, json.Unmarshal(out, &report))
	return report
}

func (l library) refusal(t *testing.T, requestID string) model.RefusedCall {
	t.Helper()
	found := harness.Must(l.Refusals().Find(t.Context(), refusals.Filter{RequestID: requestID}))(t).Items
	if requestID == "" || len(found) != 1 {
		t.Fatalf("the request ID %q has %d entries", requestID, len(found))
	}
	return found[0]
}
