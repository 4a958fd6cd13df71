package e2e_test

import (
	"net/http"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/browser"
	"gatehouse/internal/e2e/harness/issuer"
	"gatehouse/internal/model"
)

func TestJourneyThroughTheFormsOfTheTokenPolicies(t *testing.T) {
	g, b := harness.Start(t, harness.WithAdmin), browser.Start(t)
	tokens := issuer.Start(t, g.Clock.Now)
	service := g.NewService(harness.ServiceSpec{
		Settings:    func(s *model.ServiceSettings) { s.AuthMode = model.AuthOIDC },
		Integration: func(in *model.Integration) { in.OIDC.Issuer = tokens.URL },
	})
	app := service.NewApplication(consumers.NewApplication{})
	b.Open(g.AdminURL() + "/services/1/policies")
	b.Fill("Email", harness.AdminEmail)
	b.Fill("Password", harness.AdminPassword)
	b.Click("Sign in")

	b.Click("Add JWT claim check")
	b.Click("Add row to Rules")
	b.Click("Add row to Operations")
	b.Fill("Claim", "tier")
	b.Fill("Value", "gold")
	b.Screenshot("policy-jwt-claim-check")
	b.Click("Add policy")

	b.Click("Add Keycloak role check")
	b.Click("Add row to Scopes")
	b.Click("Add row to Realm roles")
	b.Fill("Role", "reader")
	b.Screenshot("policy-keycloak-role-check")
	b.Click("Add policy")
	b.Click("Update staging")

	reader := map[string][]string{"roles": {"reader"}}
	for _, call := range []struct {
		claims issuer.Claims
		want   int
	}{
		{issuer.Claims{"tier": "gold", "realm_access": reader}, http.StatusOK},
		{issuer.Claims{"tier": "free", "realm_access": reader}, http.StatusForbidden},
		{issuer.Claims{"tier": "gold"}, http.StatusForbidden},
	} {
		headers := map[string]string{"Authorization": "Bearer " + tokens.Token(app.AppID, call.claims)}
		if reply := service.Call(harness.Request{Host: service.StagingHost, Target: "/orders", Headers: headers}); reply.Status != call.want {
			t.Errorf("a token with %v got %d %q, want %d", call.claims, reply.Status, reply.Body, call.want)
		}
	}
}
