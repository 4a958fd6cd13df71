package e2e_test

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/issuer"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
	"gatehouse/views/wording"
)

// expectRefusal looks a reply up by its request id.
func expectRefusal(t *testing.T, g *harness.Gatehouse, reply harness.Reply, applicationID model.ID, reason model.Reason, detail string) model.RefusedCall {
	t.Helper()
	found := harness.Must(g.Refusals().Find(t.Context(), refusals.Filter{RequestID: "X-Request-Id: " + reply.Header.Get("X-Request-Id")}))(t)
	if len(found.Items) != 1 {
		t.Fatalf("%s: the reply %d %q has %d entries", reason, reply.Status, reply.Body, len(found.Items))
	}
	got := found.Items[0]
	if got.Status != reply.Status || got.ApplicationID != applicationID || got.Reason != reason || !strings.Contains(got.Detail, detail) || wording.ReasonAdvice(reason) == "" {
		t.Errorf("got %+v, want application %d and %s with %q", got, applicationID, reason, detail)
	}
	return got
}

func TestEveryRefusalHasItsExactReason(t *testing.T) {
	g := harness.Start(t)
	g.Clock.Set(time.Date(2030, 5, 6, 10, 0, 0, 0, time.UTC))
	s, app := filteredService(t, g, "shop.test")
	harness.Must(g.Core().Limits.Create(t.Context(), s.Plan.ID, s.Hits.ID, model.LimitSettings{Period: model.Hour, Value: 1}))(t)
	from := func(referer string) harness.Reply {
		return s.Call(harness.Request{Target: "/?user_key=" + app.Key, Headers: header{"Referer": referer, "X-Request-Id": "chosen"}})
	}
	expectRefusal(t, g, g.CallGateway(harness.Request{Host: "nowhere.test", Target: "/"}), 0, model.HostUnknown, "")
	expectRefusal(t, g, s.Get("/"), 0, model.CredentialsMissing, "user_key in the query")
	expectRefusal(t, g, s.Get("/?user_key=wrong"), 0, model.ApplicationUnknown, "no application")
	expectRefusal(t, g, s.Get("/../x"), 0, model.RequestMalformed, "segment")
	expectRefusal(t, g, from("https://other.test/?session=private"), app.ID, model.ReferrerNotAllowed, `"other.test" is not among the filters shop.test`)
	expectStatus(t, "a good call", from("shop.test"), http.StatusOK)
	expectRefusal(t, g, from("shop.test"), app.ID, model.LimitExceeded, "1 hits per hour that the plan Basic allows are used; it resets at 2030-05-06 11:00:00 UTC")
	s.Configure(withPolicy("ip_check", `{"check_type":"whitelist","ips":[]}`))
	expectRefusal(t, g, from("shop.test"), app.ID, model.AddressNotAllowed, "127.0.0.1")

	tokens := newTokenService(g, issuer.Start(t, g.Clock.Now))
	expectRefusal(t, g, tokens.claiming(issuer.Claims{"exp": 1}), tokens.app.ID, model.TokenExpired, "1970")
	expectRefusal(t, g, tokens.claiming(issuer.Claims{"typ": "ID"}), tokens.app.ID, model.TokenInvalid, "an ID token")
	// Only a verified token says whose it is.
	forged := tokens.issuer.TokenBy(issuer.NewKey(t, tokens.issuer.Key.ID, tokens.issuer.Key.Algorithm), client)
	expectRefusal(t, g, tokens.with(forged), 0, model.TokenInvalid, "signature")
}

func TestRefusalsHoldNoSecrets(t *testing.T) {
	g := harness.Start(t)
	s, app := filteredService(t, g, "shop.test")
	short := s.NewApplication(consumers.NewApplication{UserKey: "short-key"})
	harness.Must(g.Core().Applications.Move(t.Context(), short.ID, model.Suspend))(t)
	got := expectRefusal(t, g, s.Get("/orders/42/short-key?user_key=short-key&token=private"), short.ID, model.ApplicationNotActive, "suspended")
	if got.Path != "/orders/42/…" {
		t.Errorf("the path is %q", got.Path)
	}
	s.Get("/v1/" + app.Key + "/orders")
	s.Get("/orders&user_key=short-key")
	s.Get("/?user_key=" + app.Key + "x")
	g.Stop()
	expectNoSecrets(t, g, map[string]string{"key": app.Key, "short key": "short-key", "query": "token=private"})
}

func TestAFloodOfRefusalsDisplacesOnlyItsOwn(t *testing.T) {
	g := harness.Start(t)
	s, noisy := filteredService(t, g, "shop.test")
	quiet := s.NewApplication(consumers.NewApplication{})
	harness.Must(g.Core().Applications.Move(t.Context(), quiet.ID, model.Suspend))(t)
	early := s.Get("/?user_key=" + quiet.Key)
	for i := range 5 * refusals.PerStrangers {
		g.Refusals().Note(model.RefusedCall{ServiceID: s.ID, ApplicationID: noisy.ID, Reason: model.ReferrerMissing}, model.Credentials{})
		g.Refusals().Note(model.RefusedCall{ServiceID: s.ID, Reason: model.ApplicationUnknown}, model.Credentials{})
		if i%300 == 0 {
			harness.Must(g.Refusals().Find(t.Context(), refusals.Filter{}))(t)
		}
	}
	latest := s.Get("/?user_key=" + noisy.Key)
	g.Restart()
	expectRefusal(t, g, early, quiet.ID, model.ApplicationNotActive, "")
	expectRefusal(t, g, latest, noisy.ID, model.ReferrerMissing, "")
	total := func() int { return harness.Must(g.Refusals().Find(t.Context(), refusals.Filter{}))(t).Total }
	if want := 1 + refusals.PerApplication + refusals.PerStrangers; total() != want {
		t.Errorf("%d are kept, want %d", total(), want)
	}
	if g.Clock.Advance(refusals.Retention); total() != 0 {
		t.Errorf("%d are listed after their time", total())
	}
}

func TestARefusalBeforeTheCredentialsCheckIsItsCallers(t *testing.T) {
	g := harness.Start(t)
	s := g.NewService(harness.ServiceSpec{})
	app := s.NewApplication(consumers.NewApplication{})
	query, form := "?user_key="+app.Key, header{"Content-Type": "application/x-www-form-urlencoded"}
	for _, target := range []string{"/a/../b", "/a/%2e%2e/b", "/a%00", "/a#b"} {
		expectRefusal(t, g, s.Get(target+query), app.ID, model.RequestMalformed, "")
	}
	expectRefusal(t, g, s.Call(harness.Request{Method: "POST", Target: "/..", Headers: form, Body: query[1:]}), app.ID, model.RequestMalformed, "")
	for _, misplaced := range []header{{"User-Key": app.Key}, {"Authorization": "Bearer " + app.Key}} {
		expectRefusal(t, g, s.Call(harness.Request{Target: "/", Headers: misplaced}), app.ID, model.CredentialsMissing, "in the query")
	}
	expectRefusal(t, g, s.Call(harness.Request{Host: "typo.test", Target: "/" + query}), app.ID, model.HostUnknown, "")
	expectRefusal(t, g, s.Call(harness.Request{Host: "typo.test", Target: "/" + query + "x"}), 0, model.HostUnknown, "")

	pairs := g.NewService(harness.ServiceSpec{Name: "Pairs", Settings: func(s *model.ServiceSettings) { s.AuthMode = model.AuthAppID }})
	pair := pairs.NewApplication(consumers.NewApplication{AppKeys: []string{"the-app-key"}})
	query = "?app_id=" + pair.AppID + "&app_key=" + pair.Key
	expectRefusal(t, g, pairs.Get("/.."+query), pair.ID, model.RequestMalformed, "")
	expectRefusal(t, g, pairs.Call(harness.Request{Host: "typo.test", Target: "/" + query}), pair.ID, model.HostUnknown, "")
	expectRefusal(t, g, pairs.Call(harness.Request{Host: "typo.test", Target: "/" + query + "x"}), 0, model.HostUnknown, "")

	tokens := newTokenService(g, issuer.Start(t, g.Clock.Now))
	bearer := header{"Authorization": "Bearer " + tokens.issuer.TokenBy(tokens.issuer.Key, client)}
	expectRefusal(t, g, tokens.Call(harness.Request{Target: "/..", Headers: bearer}), tokens.app.ID, model.RequestMalformed, "")
}

func TestAKeyInTheWrongPlaceIsMasked(t *testing.T) {
	accessLog := &harness.Buffer{}
	g := harness.Start(t, func(c *server.Config) { c.AccessLog = accessLog })
	s, generated := filteredService(t, g, "shop.test")
	chosen := s.NewApplication(consumers.NewApplication{UserKey: "Plain.Words"})
	for _, key := range []string{generated.Key, chosen.Key} {
		for _, request := range []harness.Request{
			{Host: key, Target: "/"},
			{Host: key + ":8080", Target: "/"},
			{Host: "typo.test", Target: "/" + key},
			{Method: key, Target: "/"},
			{Target: "/orders/" + key},
			{Target: "/orders/" + strings.ReplaceAll(key, ".", "%2E")},
		} {
			s.Call(request)
		}
	}
	got := expectRefusal(t, g, s.Call(harness.Request{Host: generated.Key + ".example.test", Target: "/"}), 0, model.HostUnknown, "")
	harness.Equal(t, "the host", got.Host, generated.Key[:4]+"….example.test")
	referred := s.Call(harness.Request{Target: "/?user_key=" + generated.Key, Headers: header{"Referer": generated.Key}})
	expectRefusal(t, g, referred, generated.ID, model.ReferrerNotAllowed, "…")

	g.Stop()
	secrets := map[string]string{"generated key": generated.Key[:12], "chosen key": "Words", "chosen key as a host": "plain.words"}
	expectNoSecrets(t, g, secrets)
	for name, secret := range secrets {
		if strings.Contains(accessLog.String(), secret) {
			t.Errorf("the access log holds the %s: %s", name, accessLog)
		}
	}
}
