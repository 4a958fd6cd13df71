package e2e_test

import (
	"net/http"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/issuer"
	"gatehouse/internal/model"
)

func TestNoSpellingStepsOutsideARestriction(t *testing.T) {
	const mark = `"operations":[{"jwt_claim":"admin","op":"==","value":"true"}]`
	const guest = `"realm_roles":[{"name":"guest"}]`
	resources := func(rest string) string {
		return `[{"resource":"/orders/{id}/refund","methods":["DELETE"],` + rest + `},{"resource":"/op?action=delete",` + rest + `}]`
	}
	claims := issuer.Claims{"realm_access": issuer.Claims{"roles": []string{"guest"}}}
	spellings := []string{"DELETE /orders/1%5B/refund", "DELETE /orders/[1]/refund", "DELETE /orders/a%2fb/refund", "delete /orders/1/refund", "GET /op?action=delete&action=read"}
	for name, configuration := range map[string]string{
		"jwt_claim_check":     `{"rules":` + resources(mark) + `}`,
		"keycloak_role_check": `{"type":"blacklist","scopes":` + resources(guest) + `}`,
	} {
		s := startTokenService(t, withPolicy(name, configuration))
		for _, call := range spellings {
			s.expectAll(t, []claimCase{{call, claims, 403}})
		}
		s.expectAll(t, []claimCase{{"DELETE /orders/a/b/refund", claims, 200}, {"GET /op?action=read", claims, 200}})
		shadowed := formPost("/op?action=delete", "action=read")
		shadowed.Headers["Authorization"] = "Bearer " + s.issuer.Token(client, claims)
		expectStatus(t, name+" with the query shadowed by a form", s.Call(shadowed), http.StatusForbidden)
	}
	// A whitelist grants, so doubt must not widen it.
	s := startTokenService(t, withPolicy("keycloak_role_check", `{"scopes":`+resources(guest)+`}`))
	for _, call := range spellings {
		s.expectAll(t, []claimCase{{call, claims, 403}})
	}
}

func TestACallCannotNameASecondApplication(t *testing.T) {
	s := harness.Start(t).NewService(harness.ServiceSpec{Settings: func(s *model.ServiceSettings) { s.AuthMode = model.AuthAppID }})
	s.NewApplication(consumers.NewApplication{AppID: "victim"})
	key := "&app_key=" + s.NewApplication(consumers.NewApplication{AppID: "mine"}).Key
	for name, c := range map[string]struct {
		request harness.Request
		want    int
	}{
		"repeated":             {harness.Request{Target: "/?app_id=mine&app_id=victim" + key}, 400},
		"in another case":      {harness.Request{Target: "/?APP_ID=mine&app_id=%76ictim" + key}, 400},
		"in a header":          {harness.Request{Target: "/?app_id=mine" + key, Headers: header{"App-Id": "victim"}}, 400},
		"in a form":            {formPost("/?app_id=mine", "app_id=victim"+key), 400},
		"the same twice":       {harness.Request{Target: "/?app_id=mine&app_id=mine" + key}, 200},
		"the upstream's alone": {harness.Request{Target: "/?app_id=mine&app_id=17" + key}, 200},
	} {
		expectStatus(t, name, s.Call(c.request), c.want)
	}
}

func TestPortalCookiesStayFromTheUpstream(t *testing.T) {
	upstream := harness.NewUpstream(t)
	s := harness.Start(t).NewService(harness.ServiceSpec{Upstream: upstream.URL})
	target := "/?user_key=" + s.NewApplication(consumers.NewApplication{}).Key
	for sent, want := range map[string]string{
		"gatehouse_admin_session=x; cart=1; gatehouse_portal_session=y; b=2": "cart=1; b=2",
		"gatehouse_admin_session=x":        "",
		"a=1;seen=gatehouse_admin_session": "a=1;seen=gatehouse_admin_session",
	} {
		s.Call(harness.Request{Target: target, Headers: header{"Cookie": sent}})
		if got := upstream.Take()[0].Header.Get("Cookie"); got != want {
			t.Errorf("of %q the upstream got %q, want %q", sent, got, want)
		}
	}
}
