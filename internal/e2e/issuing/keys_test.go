package issuing_test

import (
	"net/http"
	"net/url"
	"os/exec"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/browser"
	"gatehouse/internal/model"
)

func (s service) kid(token string) string { return parse(s.t, token).Headers[0].KeyID }

func TestRotationFailsNoCall(t *testing.T) {
	s := start(t)
	first := s.token()
	reply := s.api("POST", "/signing_keys/rotate.json", "")
	expectText(t, reply.Body, `"state":"next"`)
	harness.Equal(t, "published keys", len(s.keySet().Keys), 2)

	s.g.Clock.Advance(model.SigningKeyNotice - time.Second)
	last := s.token()
	harness.Equal(t, "the signer while the new key spreads", s.kid(last), s.kid(first))
	s.g.Clock.Advance(time.Second)
	s.g.Restart()
	harness.Equal(t, "the signer then", s.kid(s.token()), s.keySet().Keys[1].KeyID)
	s.expect("a new token", s.token(), http.StatusOK)

	s.g.Clock.Advance(model.TokenLifetime - 2*time.Second)
	s.expect("the old key's last token in its last second", last, http.StatusOK)
	s.g.Clock.Advance(6 * time.Minute)
	harness.Equal(t, "published keys in the end", len(s.keySet().Keys), 1)
}

func TestALeakedKeyIsReplacedAtOnce(t *testing.T) {
	s := start(t)
	token := s.token()
	s.expect("before", token, http.StatusOK)
	for range model.MaxSigningKeys - 1 {
		harness.Equal(t, "rotating", s.api("POST", "/signing_keys/rotate.json", "").Status, http.StatusCreated)
	}
	expectText(t, s.api("POST", "/signing_keys/rotate.json", "").Body, "5 signing keys already")
	harness.Equal(t, "revoking", s.api("POST", "/signing_keys/rotate.json", "revoke=true").Status, http.StatusCreated)
	s.expect("after", token, http.StatusForbidden)
	s.expect("a new token", s.token(), http.StatusOK)
	harness.Equal(t, "listed keys", strings.Count(s.api("GET", "/signing_keys.xml", "").Body, "<kid>"), 1)
}

func TestAnAgedKeyIsRotatedOnce(t *testing.T) {
	s := start(t)
	for _, step := range []struct {
		after time.Duration
		keys  int
	}{{model.SigningKeyAge - time.Hour, 1}, {time.Hour, 2}, {0, 2}, {24 * time.Hour, 1}} {
		s.g.Clock.Advance(step.after)
		harness.Succeeds(t, s.g.Core().SigningKeys.RotateAged(t.Context()))
		harness.Equal(t, "keys after "+step.after.String(), len(s.keySet().Keys), step.keys)
		s.expect("a token", s.token(), http.StatusOK)
	}
}

func TestTheTypeAloneSetsUpTheIssuerAndAnotherEndsIt(t *testing.T) {
	s, outside := start(t), "oidc_issuer_endpoint="+url.QueryEscape(harness.DeadAddress(t))
	token := s.token()
	expectText(t, s.api("PUT", "/proxy.json", outside).Body, "can't be set while oidc_issuer_type is builtin")

	harness.Equal(t, "another type in staging", s.api("PUT", "/proxy.json", outside+"&oidc_issuer_type=manual").Status, http.StatusOK)
	s.expect("production", token, http.StatusOK)
	s.Configure(func(*model.Integration) {})
	s.expect("once that is promoted", token, http.StatusForbidden)
	harness.Equal(t, "the token endpoint", s.ask(secret, "192.0.2.1").Status, http.StatusNotFound)
	expectText(t, s.api("POST", "/signing_keys/rotate.json", "").Body, "does not use the built-in issuer")

	shown := `"oidc_issuer_endpoint":"` + s.issuer() + `"`
	expectText(t, s.api("PUT", "/proxy.json", "oidc_issuer_type=builtin").Body, shown)
	expectText(t, s.api("PUT", "/proxy.json", "oidc_issuer_endpoint="+s.issuer()).Body, shown)
	expectText(t, s.api("GET", "/proxy/configs/sandbox/latest.json", "").Body, shown)
	s.Configure(func(*model.Integration) {})
	token = s.token()

	harness.Succeeds(t, s.g.Core().Settings.UpdatePortal(t.Context(), func(p *model.PortalSettings) { p.PublicURL = "https://developers.example.test" }))
	expectText(t, s.send(harness.Request{Target: s.path() + "/.well-known/openid-configuration"}).Body, `"issuer":"https://developers.example.test`+s.path()+`"`)
	s.expect("a token from before the portal moved", token, http.StatusOK)
}

func TestAnAdminSetsItUpAndRotatesItsKeyInThePortal(t *testing.T) {
	harness.Program(t, "jq", "jq")
	s, b := start(t, harness.WithAdmin), browser.Start(t)
	s.Configure(func(in *model.Integration) {
		in.OIDC = model.OIDC{Issuer: harness.DeadAddress(t), ClientID: "sync", ClientSecret: "sync secret"}
	})
	b.Open(s.g.AdminURL() + "/services/" + s.ID.String() + "/configuration/edit")
	b.Fill("Email", harness.AdminEmail)
	b.Fill("Password", harness.AdminPassword)
	b.Click("Sign in")
	b.Tick("Built in")
	b.Miss("Private CA")
	b.Screenshot("configuration-builtin")
	b.Click("Save and update staging")
	b.Click("Promote version 3 to production")

	b.Open(s.g.AdminURL() + "/applications/" + s.app.ID.String())
	b.See(s.issuer()+"/token", "Client credentials")
	b.Screenshot("application-builtin")
	line := "export no_proxy='*'; " + b.Reveal("token curl line") + `; printf %s "$ACCESS_TOKEN"`
	token := string(harness.Must(exec.CommandContext(t.Context(), "sh", "-c", line).Output())(t))
	s.expect("the page's token", token, http.StatusOK)

	b.Open(s.g.AdminURL() + "/services/" + s.ID.String() + "/identity-provider")
	b.Click("Rotate now")
	b.Screenshot("signing-key-rotate")
	b.Click("Rotate key")
	b.See("signs in a minute", "Next", s.issuer())
	b.Screenshot("identity-provider-builtin")
	s.expect("after rotating", token, http.StatusOK)
	b.Click("Rotate now")
	b.Tick("Refuse all tokens issued so far")
	b.Click("Rotate key")
	s.expect("after revoking", token, http.StatusForbidden)
	b.Click("Audit log")
	b.See("Rotated the signing key", "Replaced the signing key")
}

func TestAServiceHasKeysOnlyInOpenIDConnectMode(t *testing.T) {
	s := start(t)
	harness.Succeeds(t, s.g.Core().Applications.Delete(t.Context(), s.app.ID))
	for keys, mode := range []string{"2", "oidc"} {
		harness.Equal(t, "changing the mode", s.api("PUT", ".json", "backend_version="+mode).Status, http.StatusOK)
		harness.Equal(t, "keys in mode "+mode, strings.Count(s.api("GET", "/signing_keys.xml", "").Body, "<kid>"), keys)
	}
}
