package issuing_test

import (
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4/jwt"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
	"gatehouse/internal/server"
	"gatehouse/internal/wire/peer"
)

func TestGosOAuth2ClientGetsATokenThatFollowsRFC9068(t *testing.T) {
	s := start(t)
	s.Configure(func(in *model.Integration) { in.OIDC.Audience = "https://orders.example.test" })
	found := harness.Must(oidc.Discover(t.Context(), http.DefaultClient, model.OIDC{Issuer: s.issuer()}))(t)
	for _, style := range []oauth2.AuthStyle{oauth2.AuthStyleInHeader, oauth2.AuthStyleInParams} {
		config := clientcredentials.Config{ClientID: clientID, ClientSecret: secret, TokenURL: found.TokenEndpoint, AuthStyle: style, Scopes: []string{"admin"}}
		token := harness.Must(config.Token(t.Context()))(t)
		s.expect("its call", token.AccessToken, http.StatusOK)
		harness.Equal(t, "the scope granted", token.Extra("scope"), any(""))

		var claims struct {
			jwt.Claims
			ClientID string  `json:"client_id"`
			Scope    *string `json:"scope"`
		}
		parsed := parse(t, token.AccessToken)
		harness.Succeeds(t, parsed.Claims(s.keySet(), &claims))
		harness.Succeeds(t, claims.Validate(jwt.Expected{Issuer: s.issuer(), Subject: clientID, AnyAudience: jwt.Audience{"https://orders.example.test"}, Time: s.g.Clock.Now()}))
		if parsed.Headers[0].ExtraHeaders["typ"] != "at+jwt" || claims.ClientID != clientID || claims.ID == "" || claims.IssuedAt == nil || claims.Scope != nil {
			t.Errorf("the token is %+v %+v", parsed.Headers, claims)
		}
	}
	if key := s.keySet().Keys[0]; !key.IsPublic() {
		t.Error("the private key is published")
	}
}

func TestNpmsOpenIDClientGetsAToken(t *testing.T) {
	script, s := filepath.Join(harness.NodeModules(t), "..", "openid-client.js"), start(t)
	run := func(password, method, discovery string) string {
		out := harness.Must(exec.CommandContext(t.Context(), "node", script, s.issuer(), clientID, password, method, discovery).Output())(t)
		return strings.TrimSpace(string(out))
	}
	s.expect("by Basic", run(secret, "basic", "oidc"), http.StatusOK)
	s.expect("by the form, found as RFC 8414 has it", run(secret, "post", "oauth2"), http.StatusOK)
	harness.Equal(t, "a wrong secret", run("wrong", "post", "oidc"), "invalid_client")
}

func TestAnotherGatehouseTakesTheTokensAsAnyProviders(t *testing.T) {
	s := start(t)
	other := newService(t, harness.Start(t))
	other.Configure(func(in *model.Integration) { in.OIDC = model.OIDC{Issuer: s.issuer(), Audience: s.SystemName} })
	other.expect("a token", s.token(), http.StatusOK)
}

func TestFaultyRequestsGetTheErrorsOfRFC6749(t *testing.T) {
	const grant, form = "grant_type=client_credentials", "application/x-www-form-urlencoded"
	s, good, inForm := start(t), basic(clientID, secret), "&client_id="+url.QueryEscape(clientID)
	for _, c := range []struct {
		name, method, query, authorization, contentType, body string
		status                                                int
		code                                                  string
		reason                                                model.Reason
	}{
		{"no client", "POST", "", "", form, grant, 401, "invalid_client", model.CredentialsMissing},
		{"no secret", "POST", "", "", form, grant + inForm, 401, "invalid_client", model.ClientSecretInvalid},
		{"a wrong secret", "POST", "", basic(clientID, "wrong"), form, grant, 401, "invalid_client", model.ClientSecretInvalid},
		{"the two swapped", "POST", "", basic(url.QueryEscape(secret), clientID), form, grant, 401, "invalid_client", model.ApplicationUnknown},
		{"no grant", "POST", "", good, form, "", 400, "invalid_request", model.RequestMalformed},
		{"another grant", "POST", "", good, form, "grant_type=password", 400, "unsupported_grant_type", model.RequestMalformed},
		{"two grants", "POST", "", good, form, grant + "&" + grant, 400, "invalid_request", model.RequestMalformed},
		{"two ways at once", "POST", "", good, form, grant + inForm + "&client_secret=x", 400, "invalid_request", model.RequestMalformed},
		{"two clients", "POST", "", good, form, grant + "&client_id=other", 400, "invalid_request", model.RequestMalformed},
		{"a secret in the address", "POST", "?client_secret=" + url.QueryEscape(secret), "", form, grant + inForm, 400, "invalid_request", model.RequestMalformed},
		{"JSON", "POST", "", good, "application/json", `{"grant_type":"client_credentials"}`, 400, "invalid_request", model.RequestMalformed},
		{"a long body", "POST", "", good, form, grant + "&x=" + strings.Repeat("x", 17<<10), 400, "invalid_request", model.RequestMalformed},
		{"GET", "GET", "", good, form, "", 405, "invalid_request", model.RequestMalformed},
	} {
		reply := s.send(harness.Request{
			Method: c.method, Target: s.path() + "/token" + c.query, Body: c.body, Headers: map[string]string{"Authorization": c.authorization, "Content-Type": c.contentType},
		})
		code, listed := decode[struct{ Error string }](t, reply.Body).Error, s.lastRefusal()
		if reply.Status != c.status || code != c.code || reply.Header.Get("Cache-Control") != "no-store" || c.status == 401 && reply.Header.Get("WWW-Authenticate") == "" {
			t.Errorf("%s: got %d %s %v", c.name, reply.Status, reply.Body, reply.Header)
		}
		if listed.Reason != c.reason || listed.RequestID != reply.Header.Get("X-Request-Id") || strings.Contains(fmt.Sprint(listed, s.g.Log), "s3cret") {
			t.Errorf("%s: listed as %+v", c.name, listed)
		}
	}
	s.tokenFor(" " + secret + " ")
	harness.Equal(t, "a service without an issuer", s.send(harness.Request{Target: "/issuers/99/keys"}).Status, http.StatusNotFound)
}

func TestOneServicesTokenNeverOpensAnother(t *testing.T) {
	s := start(t)
	twin, token := newService(t, s.g), s.token()
	s.expect("at its own, which caches it", token, http.StatusOK)
	twin.expect("at a service with the same client and secret", token, http.StatusForbidden)
	harness.Equal(t, "whose refusal it is", twin.lastRefusal().ApplicationID, 0)

	parts := strings.Split(token, ".")
	s.expect("with another's signature", parts[0]+"."+parts[1]+"."+strings.Split(s.token(), ".")[2], http.StatusForbidden)
	s.g.Clock.Advance(model.TokenLifetime + oidc.Leeway)
	s.expect("an hour later", token, http.StatusForbidden)
	harness.Equal(t, "why", s.lastRefusal().Reason, model.TokenExpired)
}

func TestRevocationReachesTokensAlreadyIssued(t *testing.T) {
	s := start(t)
	s.Configure(func(in *model.Integration) {
		in.Policies = append(model.Chain{{
			Name: "token_introspection", Version: "builtin", Enabled: true, Configuration: []byte(`{"auth_type":"use_3scale_oidc_issuer_endpoint"}`),
		}}, in.Policies...)
	})
	core, token := s.g.Core(), s.token()
	s.expect("at first", token, http.StatusOK)

	harness.Must(core.Applications.Move(t.Context(), s.app.ID, model.Suspend))(t)
	s.expect("suspended", token, http.StatusForbidden)
	expectText(t, s.ask(secret, "192.0.2.1").Body, "the application is suspended")
	expectText(t, s.ask("wrong", "192.0.2.1").Body, "secret is wrong")
	harness.Must(core.Applications.Move(t.Context(), s.app.ID, model.Resume))(t)
	s.expect("resumed", token, http.StatusOK)

	harness.Must(core.Keys.Regenerate(t.Context(), s.app.ID, "another-secret"))(t)
	s.expect("after a new secret", token, http.StatusForbidden)
	harness.Equal(t, "why", s.lastRefusal().Reason, model.TokenRevoked)
	harness.Equal(t, "the old secret", s.ask(secret, "192.0.2.1").Status, http.StatusUnauthorized)
	harness.Must(core.Keys.Regenerate(t.Context(), s.app.ID, secret))(t)
	s.expect("after the old secret is set again", token, http.StatusForbidden)

	token = s.token()
	harness.Succeeds(t, core.Applications.Delete(t.Context(), s.app.ID))
	s.NewApplication(consumers.NewApplication{AppID: clientID, AppKeys: []string{secret}})
	s.expect("for a namesake of a deleted application", token, http.StatusForbidden)
}

func TestANewSecretEndsAnOpenCall(t *testing.T) {
	api := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.(http.Flusher).Flush()
		<-r.Context().Done()
	}))
	t.Cleanup(api.Close)
	s := start(t)
	s.Configure(func(in *model.Integration) { in.PrivateURL = api.URL })
	request := harness.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, s.g.GatewayURL(), nil))(t)
	request.Host = s.Host
	request.Header.Set("Authorization", "Bearer "+s.token())
	response, err := (&http.Client{Timeout: 20 * time.Second}).Do(request)
	harness.Succeeds(t, err)
	defer response.Body.Close()
	harness.Must(s.g.Core().Keys.Regenerate(t.Context(), s.app.ID, ""))(t)
	if _, err := io.ReadAll(response.Body); !errors.Is(err, io.ErrUnexpectedEOF) && !errors.Is(err, syscall.ECONNRESET) {
		t.Errorf("the stream ended with %v", err)
	}
}

func TestWrongSecretsAreThrottledWithoutLockingTheOwnerOut(t *testing.T) {
	s := start(t, func(c *server.Config) { c.TrustedProxies = harness.Must(peer.ParseRanges([]string{"127.0.0.1"}))(t) })
	const owner, guesser = "192.0.2.1", "198.51.100.1"
	s.token()
	var refused atomic.Int64
	var guesses sync.WaitGroup
	for range 30 {
		guesses.Go(func() {
			if s.ask("wrong", guesser).Status == http.StatusUnauthorized {
				refused.Add(1)
			}
		})
	}
	guesses.Wait()
	harness.Equal(t, "guesses that were answered", refused.Load(), 10)
	reply := s.ask(secret, guesser)
	harness.Equal(t, "even the right one", fmt.Sprint(reply.Status, " ", reply.Header.Get("Retry-After")), "429 300")
	if listed := s.lastRefusal(); listed.Reason != model.TooManyAttempts || listed.ApplicationID != s.app.ID {
		t.Errorf("listed as %+v", listed)
	}

	for i := range 90 {
		s.ask("wrong", "203.0.113."+strconv.Itoa(i))
	}
	harness.Equal(t, "a new address after guesses from many", s.ask(secret, "198.51.100.2").Status, http.StatusTooManyRequests)
	harness.Equal(t, "the owner's", s.ask(secret, owner).Status, http.StatusOK)
	s.g.Clock.Advance(5 * time.Minute)
	harness.Equal(t, "later", s.ask(secret, guesser).Status, http.StatusOK)
}
