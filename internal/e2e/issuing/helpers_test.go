// Package issuing_test uses the built-in issuer as its callers and its admins do.
package issuing_test

import (
	"encoding/base64"
	"encoding/json"
	"net/http"
	"strings"
	"testing"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// The secret has every character that form encoding changes.
const (
	clientID = "nightly+job"
	secret   = "s3cret+%41:/&=x"
)

type service struct {
	*harness.Service
	t   *testing.T
	g   *harness.Gatehouse
	app harness.Application
}

func start(t *testing.T, options ...harness.Option) service {
	return newService(t, harness.Start(t, options...))
}

func newService(t *testing.T, g *harness.Gatehouse) service {
	s := g.NewService(harness.ServiceSpec{
		Settings:    func(s *model.ServiceSettings) { s.AuthMode = model.AuthOIDC },
		Integration: func(in *model.Integration) { in.OIDC.IssuerType = model.IssuerBuiltin },
	})
	return service{s, t, g, s.NewApplication(consumers.NewApplication{AppID: clientID, AppKeys: []string{secret}})}
}

func (s service) path() string { return "/issuers/" + s.ID.String() }

func (s service) issuer() string { return s.g.PortalURL() + s.path() }

func (s service) send(request harness.Request) harness.Reply {
	s.t.Helper()
	request.Host = strings.TrimPrefix(s.g.PortalURL(), "http://")
	return harness.Must(harness.Send(s.g.PortalURL(), request))(s.t)
}

func basic(id, password string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(id+":"+password))
}

// ask is a token request as curl makes it, from an address that a trusted proxy names.
func (s service) ask(password, from string) harness.Reply {
	s.t.Helper()
	return s.send(harness.Request{Method: "POST", Target: s.path() + "/token", Body: "grant_type=client_credentials", Headers: map[string]string{
		"Authorization": basic(clientID, password), "Content-Type": "application/x-www-form-urlencoded", "X-Forwarded-For": from,
	}})
}

func (s service) tokenFor(password string) string {
	s.t.Helper()
	reply := s.ask(password, "192.0.2.1")
	harness.Equal(s.t, "asking for a token", reply.Status, http.StatusOK)
	return decode[struct {
		Token string `json:"access_token"`
	}](s.t, reply.Body).Token
}

func (s service) token() string { return s.tokenFor(secret) }

func (s service) expect(what, token string, want int) {
	s.t.Helper()
	harness.Equal(s.t, what, s.Call(harness.Request{Target: "/", Headers: map[string]string{"Authorization": "Bearer " + token}}).Status, want)
}

func (s service) keySet() jose.JSONWebKeySet {
	return decode[jose.JSONWebKeySet](s.t, s.send(harness.Request{Target: s.path() + "/keys"}).Body)
}

func (s service) lastRefusal() model.RefusedCall {
	s.t.Helper()
	found := harness.Must(s.g.Refusals().Find(s.t.Context(), refusals.Filter{ServiceID: s.ID}))(s.t)
	if len(found.Items) == 0 {
		s.t.Fatal("no refusal is listed")
	}
	return found.Items[0]
}

func (s service) api(method, target, form string) harness.Reply {
	return s.g.CallAdmin(harness.Request{
		Method: method, Target: "/admin/api/services/" + s.ID.String() + target + "?access_token=" + harness.AdminToken, Body: form,
		Headers: map[string]string{"Content-Type": "application/x-www-form-urlencoded"},
	})
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v: %s", err, text)
	}
	return value
}

func parse(t *testing.T, token string) *jwt.JSONWebToken {
	t.Helper()
	return harness.Must(jwt.ParseSigned(token, []jose.SignatureAlgorithm{jose.RS256}))(t)
}

func expectText(t *testing.T, text, want string) {
	t.Helper()
	if !strings.Contains(text, want) {
		t.Errorf("%q is not in %s", want, text)
	}
}
