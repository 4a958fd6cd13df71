package conformance_test

import (
	"net/netip"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/server"
	"gatehouse/internal/wire/peer"
)

type gatewayExpectation struct {
	Status   int
	Headers  map[string]string
	Body     *string
	Upstream *struct {
		Method, Target, Body string
		Headers              map[string]string
	}
}

func TestGateway(t *testing.T) {
	t.Parallel()
	// The ip_check scenarios play a load balancer in front of the gateway.
	g := harness.Start(t, func(c *server.Config) { c.TrustedProxies = peer.Ranges{netip.MustParsePrefix("127.0.0.1/32")} })
	upstream := harness.NewUpstream(t)
	for _, scenario := range load[gatewayExpectation](t, "gateway.json") {
		t.Run(scenario.Name, func(t *testing.T) {
			service := provisioner{t, g}.provision(scenario.Service, scenario.Applications, upstream.URL)
			for _, step := range scenario.Steps {
				request := harness.Request{Method: step.Method, Host: service.host, Target: step.Target, Headers: step.Headers, Body: step.Body}
				reply := harness.Must(harness.Send(g.GatewayURL(), request))(t)
				step.Expect.check(t, step.Method+" "+step.Target, reply, upstream.Take())
			}
		})
	}
}

func (want gatewayExpectation) check(t *testing.T, step string, reply harness.Reply, received []harness.Received) {
	t.Helper()
	if reply.Status != want.Status || want.Body != nil && reply.Body != *want.Body {
		t.Errorf("%s: got %d %q, want %d", step, reply.Status, reply.Body, want.Status)
	}
	expectHeaders(t, step, reply.Header, want.Headers)
	if want.Upstream == nil && len(received) == 0 {
		return
	}
	if want.Upstream == nil || len(received) != 1 {
		t.Fatalf("%s: the upstream got %d calls", step, len(received))
	}
	got := received[0]
	if got.Method != want.Upstream.Method || got.Target != want.Upstream.Target || got.Body != want.Upstream.Body {
		t.Errorf("%s: the upstream got %+v, want %+v", step, got, *want.Upstream)
	}
	got.Header.Set("Host", got.Host)
	expectHeaders(t, step+", upstream", got.Header, want.Upstream.Headers)
}
