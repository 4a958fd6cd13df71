package e2e_test

import (
	"net/http"
	"strings"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// redirecting is a service whose upstream adds a slash to the URL that it sees.
func redirecting(t *testing.T, g *harness.Gatehouse) (s *harness.Service, privateURL string) {
	privateURL = serve(t, func(w http.ResponseWriter, r *http.Request) {
		http.Redirect(w, r, "http://"+r.Host+r.URL.Path+"/", http.StatusMovedPermanently)
	}) + "/internal"
	s = g.NewService(harness.ServiceSpec{Upstream: privateURL, Integration: func(in *model.Integration) {
		in.ProductionURL, in.StagingURL = "http://api.test", "https://staging.test"
	}})
	s.NewApplication(consumers.NewApplication{UserKey: "key"})
	return s, privateURL
}

func locationAt(s *harness.Service, host string, headers header) string {
	return s.Call(harness.Request{Host: host, Target: "/orders?user_key=key", Headers: headers}).Header.Get("Location")
}

func TestARedirectLeadsToWhereTheCallerCameIn(t *testing.T) {
	forwarded := header{"X-Forwarded-Proto": "https", "X-Forwarded-Host": "front.test"}
	s, _ := redirecting(t, harness.Start(t))
	harness.Equal(t, "the caller's port", locationAt(s, "api.test:8080", nil), "http://api.test:8080/orders/")
	harness.Equal(t, "an https public URL", locationAt(s, "staging.test", nil), "https://staging.test/orders/")
	harness.Equal(t, "a peer that is not trusted", locationAt(s, "api.test", forwarded), "http://api.test/orders/")
	s.Configure(func(in *model.Integration) { in.HostRewrite = "inner.test" })
	harness.Equal(t, "a Host rewrite", locationAt(s, "api.test", nil), "http://api.test/orders/")

	s, _ = redirecting(t, harness.Start(t, behindProxy))
	harness.Equal(t, "a trusted proxy", locationAt(s, "api.test", forwarded), "https://front.test/orders/")
	harness.Equal(t, "no host", locationAt(s, "api.test", header{"X-Forwarded-Host": "a@b/c"}), "http://api.test/orders/")
}

func TestThePortalAndTheAPICanKeepRedirectsAsTheyAre(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	s, privateURL := redirecting(t, g)
	const public = "https://staging.test/orders/"
	save := func(button, ticked string) *harness.Visitor {
		return g.SignedInAdmin().Open("/services/"+s.ID.String()+"/configuration/edit").Press(button, "keep_upstream_locations", ticked)
	}
	save("Save draft", "true").Sees("Private URL in redirects", "made public", "kept").Press("Update staging")
	harness.Equal(t, "ticked", locationAt(s, "staging.test", nil), privateURL+"/orders/")
	harness.Equal(t, "production", locationAt(s, "api.test", nil), "http://api.test/orders/")
	save("Save and update staging", "")
	harness.Equal(t, "cleared", locationAt(s, "staging.test", nil), public)

	for _, step := range [][2]string{{"true", privateURL + "/orders/"}, {"false", public}} {
		request := formPost("/admin/api/services/"+s.ID.String()+"/proxy.json", "access_token="+harness.AdminToken+"&keep_upstream_locations="+step[0])
		request.Method = http.MethodPut
		harness.Equal(t, "the API shows "+step[0], strings.Contains(g.CallAdmin(request).Body, `"keep_upstream_locations":`+step[0]), true)
		harness.Equal(t, "set to "+step[0], locationAt(s, "staging.test", nil), step[1])
	}
}
