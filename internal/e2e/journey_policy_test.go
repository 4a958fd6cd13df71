package e2e_test

import (
	"net/http"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/browser"
)

func TestJourneyFromAPolicysFormToTheGateway(t *testing.T) {
	g, upstream, b := harness.Start(t, harness.WithAdmin), harness.NewUpstream(t), browser.Start(t)
	service := g.NewService(harness.ServiceSpec{Name: "Maps", Upstream: upstream.URL})
	key := service.NewApplication(consumers.NewApplication{}).Key
	b.Open(g.AdminURL() + "/services")
	b.Fill("Email", harness.AdminEmail)
	b.Fill("Password", harness.AdminPassword)
	b.Click("Sign in")
	b.Click("Maps")
	b.Click("Policies")
	b.Click("Add Headers")
	b.Click("Add row to Request headers")
	b.Fill("Header", "X Team")
	b.Fill("Value", "{{ 'maps' | upcase }}")
	b.Choose("Value type", "liquid")
	b.Click("Add policy")
	b.See("Header is not a valid header name.")
	b.Screenshot("policy-form")
	b.Fill("Header", "X-Team")
	b.Enter("Header")
	b.See("Policy added to the draft.")
	b.Click("Update staging")

	reply := service.Call(harness.Request{Host: service.StagingHost, Target: "/?user_key=" + key})
	if got := upstream.Take(); reply.Status != http.StatusOK || len(got) != 1 || got[0].Header.Get("X-Team") != "MAPS" {
		t.Errorf("the call got %d, and the API received %+v", reply.Status, got)
	}
}
