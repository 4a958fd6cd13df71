package e2e_test

import (
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/issuer"
	"gatehouse/internal/model"
)

type claimCase struct {
	call   string
	claims issuer.Claims
	want   int
}

func (s tokenService) expectAll(t *testing.T, cases []claimCase) {
	t.Helper()
	for _, c := range cases {
		method, target, _ := strings.Cut(c.call, " ")
		expectStatus(t, fmt.Sprint(c.call, c.claims), s.at(method, target, s.issuer.Token(client, c.claims)), c.want)
	}
}

func TestJWTClaimCheck(t *testing.T) {
	s := startTokenService(t, withPolicy("jwt_claim_check", `{"rules":[
		{"resource":"/admin","methods":["POST"],"operations":[
			{"jwt_claim":"staff.verified","op":"==","value":"true"}, {"jwt_claim":"banned","op":"==","value":""}]},
		{"resource":"/reports/{id}$","combine_op":"or","operations":[
			{"jwt_claim":"https://example.com/groups","op":"matches","value":"audit"},
			{"jwt_claim":"{{ owner }}","jwt_claim_type":"liquid","op":"==","value":"12345678901234567"}]}]}`))
	verified := issuer.Claims{"verified": true}
	s.expectAll(t, []claimCase{
		{"GET /admin", nil, 200},
		{"POST /admin", nil, 403},
		{"POST //%61dmin", nil, 403},
		{"POST /admin", issuer.Claims{"staff": verified}, 200},
		{"POST /admin", issuer.Claims{"staff": verified, "banned": 1}, 403},
		{"GET /reports/1", nil, 403},
		{"GET /reports/1", issuer.Claims{"https://example.com/groups": []string{"sales", "auditors"}}, 200},
		{"GET /reports/1", issuer.Claims{"owner": 12345678901234567}, 200},
	})
	if body := s.at("POST", "/admin", s.issuer.Token(client, nil)).Body; body != "Request blocked due to JWT claim policy\n" {
		t.Errorf("the refusal reads %q", body)
	}

	rewrite := model.NewPolicy("url_rewriting")
	rewrite.Configuration = []byte(`{"commands":[{"op":"sub","regex":"^/","replace":"/internal/"}]}`)
	s.Configure(func(in *model.Integration) { in.Policies = append(in.Policies, rewrite) })
	s.expectAll(t, []claimCase{{"POST /admin", nil, 403}})
}

func TestKeycloakRoleCheck(t *testing.T) {
	const scopes = `"scopes":[{"resource":"/orders","methods":["ANY"],"realm_roles":[{"name":"staff"}],
		"client_roles":[{"name":"reader","client":"{{ jwt.azp }}","client_type":"liquid"}]}]`
	roles := func(names ...string) issuer.Claims { return issuer.Claims{"roles": names} }
	both := issuer.Claims{"realm_access": roles("other", "staff"), "resource_access": issuer.Claims{client: roles("reader")}}
	half := issuer.Claims{"realm_access": roles("staff", "reader"), "resource_access": issuer.Claims{"another": roles("reader")}}

	s := startTokenService(t, withPolicy("keycloak_role_check", `{`+scopes+`}`))
	s.expectAll(t, []claimCase{{"GET /orders", both, 200}, {"GET /orders", half, 403}, {"GET /orders", nil, 403}, {"GET /other", both, 403}})
	s.Configure(withPolicy("keycloak_role_check", `{"type":"blacklist",`+scopes+`}`))
	s.expectAll(t, []claimCase{{"GET /orders", both, 403}, {"GET /orders", half, 200}, {"GET /other", both, 200}})
}

func TestAClientRoleWithoutAClientOpensNothing(t *testing.T) {
	const scopes = `"scopes":[{"realm_roles":[],"client_roles":[{"name":"read:pets"}]}]`
	role := issuer.Claims{"roles": []string{"read:pets"}}
	everywhere := issuer.Claims{"realm_access": role, "resource_access": issuer.Claims{client: role, "": role}}
	s := startTokenService(t, withPolicy("keycloak_role_check", `{"type":"whitelist",`+scopes+`}`))
	s.expectAll(t, []claimCase{{"GET /", everywhere, 403}, {"GET /", nil, 403}})
	s.Configure(withPolicy("keycloak_role_check", `{"type":"blacklist",`+scopes+`}`))
	s.expectAll(t, []claimCase{{"GET /", issuer.Claims{"resource_access": issuer.Claims{"any": role}}, 403}, {"GET /", nil, 200}})
}

func TestRoutingByAClaim(t *testing.T) {
	gold := serve(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusAccepted) })
	s := startTokenService(t, withPolicy("routing", `{"rules":[{"url":"`+gold+`","condition":{"operations":[
		{"match":"jwt_claim","jwt_claim_name":"plan.tier","op":"==","value":"gold"}]}}]}`))
	s.expectAll(t, []claimCase{{"GET /", issuer.Claims{"plan": issuer.Claims{"tier": "gold"}}, 202}, {"GET /", nil, 200}})
}

func TestTokenPoliciesBelieveNoUnverifiedToken(t *testing.T) {
	g := harness.Start(t)
	token := issuer.Start(t, g.Clock.Now).Token(client, nil)
	for name, configuration := range map[string]string{
		"jwt_claim_check":     `{"rules":[{"resource":"/","operations":[{"jwt_claim":"sub","op":"!=","value":"nobody"}]}]}`,
		"keycloak_role_check": `{"type":"blacklist","scopes":[]}`,
		"token_introspection": `{"auth_type":"use_3scale_oidc_issuer_endpoint"}`,
	} {
		expectStatus(t, name+" in API key mode", get(policed(g, "", name, configuration), header{"Authorization": "Bearer " + token}), http.StatusForbidden)
	}
}

func TestTokenIntrospectionAndItsCache(t *testing.T) {
	s := startTokenService(t, func(in *model.Integration) {
		in.OIDC.ClientID, in.OIDC.ClientSecret, in.OIDC.IssuerType = "us", "s3cr+t", model.IssuerREST
	},
		withPolicy("token_introspection", `{"auth_type":"use_3scale_oidc_issuer_endpoint","max_cached_tokens":10,"max_ttl_tokens":30}`))
	token := s.issuer.Token(client, nil)
	var asked atomic.Int64
	var revoked atomic.Bool
	s.issuer.OnIntrospect(func(r *http.Request) bool {
		asked.Add(1)
		user, password, _ := r.BasicAuth()
		return user+":"+password == "us:s3cr%2Bt" && r.PostFormValue("token") == token && !revoked.Load()
	})
	expectStatus(t, "active", s.with(token), http.StatusOK)
	revoked.Store(true)
	expectStatus(t, "cached", s.with(token), http.StatusOK)
	expectStatus(t, "a bad token", s.with("junk"), http.StatusForbidden)
	s.g.Clock.Advance(30 * time.Second)
	if reply := s.with(token); reply.Body != "Authentication failed\n" || asked.Load() != 2 {
		t.Errorf("revoked: got %q after %d questions", reply.Body, asked.Load())
	}
	revoked.Store(false)
	s.issuer.Down.Store(true)
	expectStatus(t, "while the provider is down", s.with(token), http.StatusForbidden)
	expectNoSecrets(t, s.g, map[string]string{"issuer's secret": "s3cr+t", "token": token})
}

func TestTokenIntrospectionWithClientAssertions(t *testing.T) {
	s := startTokenService(t)
	secret, key := strings.Repeat("s", 32), issuer.NewKey(t, "", jose.RS256).Private
	keyPEM := pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: harness.Must(x509.MarshalPKCS8PrivateKey(key))(t)})
	for fields, verifying := range map[string]any{
		`"auth_type":"client_secret_jwt","client_secret":"` + secret + `"`:                                                              []byte(secret),
		`"auth_type":"private_key_jwt","certificate":"data:application/x-pem;base64,` + base64.StdEncoding.EncodeToString(keyPEM) + `"`: key.Public(),
	} {
		s.issuer.OnIntrospect(func(r *http.Request) bool {
			var claims jwt.Claims
			assertion, err := jwt.ParseSigned(r.PostFormValue("client_assertion"), []jose.SignatureAlgorithm{jose.HS256, jose.RS256})
			return err == nil && assertion.Claims(verifying, &claims) == nil && r.PostFormValue("client_id") == "us" &&
				claims.Validate(jwt.Expected{Issuer: "us", Subject: "us", AnyAudience: jwt.Audience{"idp"}, Time: s.g.Clock.Now()}) == nil
		})
		s.Configure(withPolicy("token_introspection",
			`{"client_id":"us","client_jwt_assertion_audience":"idp","introspection_url":"`+s.issuer.URL+`/introspect",`+fields+`}`))
		expectStatus(t, fields[:30], s.claiming(nil), http.StatusOK)
	}
}

func TestTokenIntrospectionWhereBasicIsNotDecoded(t *testing.T) {
	provider := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password+r.PostFormValue("client_secret") != "s3cr+t" {
			w.WriteHeader(http.StatusUnauthorized)
		}
		fmt.Fprint(w, `{"active":true}`)
	}))
	t.Cleanup(provider.Close)
	s := startTokenService(t)
	for secret, want := range map[string]int{"s3cr+t": http.StatusOK, "wr+ng": http.StatusForbidden} {
		s.Configure(withPolicy("token_introspection", `{"client_id":"us","client_secret":"`+secret+`","introspection_url":"`+provider.URL+`"}`))
		expectStatus(t, secret, s.claiming(nil), want)
	}
}
