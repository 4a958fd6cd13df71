package e2e_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/model"
)

func awaitLog(t *testing.T, g *harness.Gatehouse, text string) {
	t.Helper()
	comesTrue(t, "the log says "+text, func() bool { return strings.Contains(g.Log.String(), text) })
}

func expectReadiness(t *testing.T, g *harness.Gatehouse, status int) {
	t.Helper()
	expectStatus(t, "/readyz", g.CallAdmin(harness.Request{Target: "/readyz"}), status)
	expectStatus(t, "the gateway's health check", g.CallGateway(harness.Request{Target: "/_threescale/healthz"}), status)
}

func aDisplacedNodeDecidesNothing(t *testing.T, _ *backing.PostgresServer, url string) {
	network := backing.NewRelay(t, url)
	old := harness.Start(t, harness.WithDatabase(network.URL))
	s := old.NewService(harness.ServiceSpec{Limits: map[model.Period]int64{model.Eternity: 2}})
	revoked, spender := s.NewApplication(consumers.NewApplication{}), s.NewApplication(consumers.NewApplication{})
	authorize := harness.Request{Target: fmt.Sprintf("/transactions/authorize.xml?service_token=%s&service_id=%s&user_key=%s", s.Token, s.ID, revoked.Key)}

	network.LeadTo("")
	network.CutServers()
	awaitLog(t, old, "out of touch")
	expectStatus(t, "a call while PostgreSQL is merely away", s.Get("/?user_key="+revoked.Key), http.StatusOK)
	expectStatus(t, "authorize meanwhile", old.CallAdmin(authorize), http.StatusOK)

	successor := harness.Start(t, harness.WithDatabase(url))
	harness.Must(successor.Core().Applications.Move(t.Context(), revoked.ID, model.Suspend))(t)
	for range 2 {
		expectStatus(t, "a call at the successor", successor.CallGateway(harness.Request{Host: s.Host, Target: "/?user_key=" + spender.Key}), http.StatusOK)
	}
	network.LeadTo(url)
	awaitLog(t, old, "taken this one's place")
	expectStatus(t, "a call", s.Get("/?user_key="+revoked.Key), http.StatusServiceUnavailable)
	expectStatus(t, "authorize", old.CallAdmin(authorize), http.StatusServiceUnavailable)
	expectStatus(t, "/healthz", old.CallAdmin(harness.Request{Target: "/healthz"}), http.StatusOK)
	expectReadiness(t, old, http.StatusServiceUnavailable)

	successor.Stop()
	comesTrue(t, "it has its place again", func() bool { return old.CallAdmin(harness.Request{Target: "/readyz"}).Status == http.StatusOK })
	expectReadiness(t, old, http.StatusOK)
	expectStatus(t, "the key that the successor revoked", s.Get("/?user_key="+revoked.Key), http.StatusForbidden)
	expectStatus(t, "the quota that the successor spent", s.Get("/?user_key="+spender.Key), http.StatusTooManyRequests)
}

func aNodeIsNotDisplacedByItself(t *testing.T, _ *backing.PostgresServer, url string) {
	network := backing.NewRelay(t, url)
	g := harness.Start(t, harness.WithDatabase(network.URL))
	s := g.NewService(harness.ServiceSpec{})
	app := s.NewApplication(consumers.NewApplication{})

	network.CutClients()
	awaitLog(t, g, "out of touch")
	change := func() error {
		_, err := g.Core().Applications.Update(t.Context(), app.ID, "", func(s *model.ApplicationSettings) { s.Name = "Till" })
		return err
	}
	comesTrue(t, "the node has been refused its place", func() bool { return fmt.Sprint(change()) == "the database cannot be reached" })
	expectStatus(t, "a call while the old session lingers", s.Get("/?user_key="+app.Key), http.StatusOK)
	network.CutServers()
	awaitLog(t, g, "in touch with the database again")
	comesTrue(t, "changes are taken again", func() bool { return change() == nil })
	if strings.Contains(g.Log.String(), "taken this one's place") {
		t.Errorf("the node took its own session for a successor:\n%s", g.Log)
	}
}
