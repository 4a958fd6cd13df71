package e2e_test

import (
	"cmp"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"fmt"
	"math/big"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/browser"
	"gatehouse/internal/e2e/harness/issuer"
	"gatehouse/internal/model"
)

// lastRefusal is the newest refusal's detail.
func lastRefusal(t *testing.T, g *harness.Gatehouse) model.RefusedCall {
	t.Helper()
	found := harness.Must(g.Refusals().Find(t.Context(), refusals.Filter{}))(t)
	if len(found.Items) == 0 {
		t.Fatal("no refusal is listed")
	}
	return found.Items[0]
}

func expectLastRefusalToSay(t *testing.T, g *harness.Gatehouse, texts ...string) {
	t.Helper()
	for _, text := range texts {
		if detail := lastRefusal(t, g).Detail; !strings.Contains(detail, text) {
			t.Errorf("the refusal says %q, without %q", detail, text)
		}
	}
}

func (s tokenService) typed(headerType string, changes issuer.Claims) harness.Reply {
	return s.with(s.issuer.Sign(jose.SigningKey{Algorithm: s.issuer.Key.Algorithm, Key: s.issuer.Key.Private}, s.issuer.Key.ID, headerType, client, changes))
}

func TestOnlyATokenThatShowsItIsOfAnotherKindIsRefused(t *testing.T) {
	const passes, unlessAllowed, never = 0, 1, 2
	cases := []struct {
		name, headerType string
		claims           issuer.Claims
		outcome          int
	}{
		{"a header type of its own", "access", nil, passes},
		{"a media type", "application/at+JWT", issuer.Claims{"at_hash": "x"}, passes},
		{"typ JWT among the claims", "JWT", issuer.Claims{"typ": "JWT"}, passes},
		{"ForgeRock's", "JWT", issuer.Claims{"tokenName": "access_token", "auth_time": 1, "aud": client}, passes},
		{"Okta's", "", issuer.Claims{"cid": client, "auth_time": 1, "aud": client}, passes},
		{"Casdoor's", "JWT", issuer.Claims{"tokenType": "access-token", "nonce": "", "aud": client}, passes},
		{"Casdoor's refresh token", "JWT", issuer.Claims{"tokenType": "refresh-token", "scope": "openid"}, never},
		{"one bound as RFC 9449 has it", "at+jwt", issuer.Claims{"cnf": map[string]string{"jkt": "x"}}, never},
		{"a session's, for an API", "JWT", issuer.Claims{"sid": "s", "auth_time": 1}, passes},
		{"Dex's", "", issuer.Claims{"at_hash": "x", "azp": nil, "jti": nil, "aud": client}, unlessAllowed},
		{"older Authentik's", "JWT", issuer.Claims{"auth_time": 1, "aud": client}, unlessAllowed},
		{"the barest ID token", "", issuer.Claims{"azp": nil, "jti": nil, "aud": client}, unlessAllowed},
		{"Keycloak's ID token", "JWT", issuer.Claims{"typ": "ID"}, never},
		{"Cognito's ID token", "", issuer.Claims{"token_use": "id", "scope": "openid"}, never},
		{"ForgeRock's ID token", "JWT", issuer.Claims{"tokenName": "id_token"}, never},
		{"a refresh token", "at+jwt", issuer.Claims{"token_type": "refresh"}, never},
		{"a logout token", "JWT", issuer.Claims{"events": map[string]any{"http://schemas.openid.net/event/backchannel-logout": struct{}{}}}, never},
		{"a security event", "secevent+jwt", nil, never},
		{"one that needs a DPoP proof", "JWT", issuer.Claims{"typ": "DPoP"}, never},
	}
	s := startTokenService(t)
	for _, allowed := range []bool{false, true} {
		s.Configure(func(in *model.Integration) { in.OIDC.AllowIDTokenClaims = allowed })
		for _, c := range cases {
			reply := s.typed(c.headerType, c.claims)
			if c.outcome == passes || c.outcome == unlessAllowed && allowed {
				expectStatus(t, c.name, reply, http.StatusOK)
				continue
			}
			expectStatus(t, c.name, reply, http.StatusForbidden)
			harness.Equal(t, c.name+" is told of the setting", strings.Contains(lastRefusal(t, s.g).Detail, "oidc_allow_id_token_claims"), c.outcome == unlessAllowed)
		}
	}
}

func TestAWrongIssuersRefusalNamesBoth(t *testing.T) {
	s := startTokenService(t)
	expectStatus(t, "another issuer", s.claiming(issuer.Claims{"iss": "urn:acme:sso"}), http.StatusForbidden)
	expectLastRefusalToSay(t, s.g, `"urn:acme:sso"`, `"`+s.issuer.URL+`"`, "public issuer")
	s.Configure(func(in *model.Integration) { in.OIDC.PublicIssuer = " urn:acme:sso " })
	expectStatus(t, "as the public issuer", s.claiming(issuer.Claims{"iss": "urn:acme:sso"}), http.StatusOK)
}

func TestKeysAsProvidersPublishThem(t *testing.T) {
	s, key := startTokenService(t), issuer.NewKey(t, "k", jose.RS256)
	modulus := key.Private.Public().(*rsa.PublicKey).N.Bytes()
	n, nameless := base64.RawURLEncoding.EncodeToString(modulus), issuer.Key{Algorithm: key.Algorithm, Private: key.Private}
	template := &x509.Certificate{SerialNumber: big.NewInt(1)}
	certificate := harness.Must(x509.CreateCertificate(rand.Reader, template, template, key.Private.Public(), key.Private))(t)
	var curve issuer.Key
	point := []byte{4, 1}
	for point[1] != 0 {
		curve = issuer.NewKey(t, "k", jose.ES256)
		point = harness.Must(curve.Private.Public().(*ecdsa.PublicKey).Bytes())(t)
	}
	type jwk map[string]any
	for _, c := range []struct {
		name      string
		published any
		signer    issuer.Key
		want      int
	}{
		{"a token without a kid", key.Public(), nameless, http.StatusOK},
		{"a key without a kid", nameless.Public(), key, http.StatusOK},
		{"a published private key", jose.JSONWebKey{Key: key.Private, KeyID: "k"}, key, http.StatusForbidden},
		{"padded base64 with a sign", jwk{"kty": "RSA", "kid": "k", "e": "AQAB", "n": append([]byte{0}, modulus...)}, key, http.StatusOK},
		{"a key for encryption", jwk{"kty": "RSA", "kid": "k", "e": "AQAB", "n": n, "key_ops": []string{"encrypt"}}, key, http.StatusForbidden},
		{"key_ops of the private key", jwk{"kty": "RSA", "kid": "k", "e": "AQAB", "n": n, "key_ops": []string{"sign"}, "x5c": "junk"}, key, http.StatusOK},
		{"a short coordinate under the same kid", jwk{"kty": "EC", "kid": "k", "crv": "P-256", "x": point[2:33], "y": point[33:]}, curve, http.StatusOK},
		{"empty key_ops", jwk{"kty": "RSA", "kid": "k", "e": "AQAB", "n": n, "key_ops": []string{}}, key, http.StatusOK},
		{"only a certificate", jwk{"kty": "RSA", "kid": "k", "x5c": [][]byte{certificate}}, key, http.StatusOK},
	} {
		s.issuer.Publish(s.issuer.Key.Public(), c.published)
		s.g.Restart()
		expectStatus(t, c.name, s.with(s.issuer.TokenBy(c.signer, client)), c.want)
	}

	changed := issuer.NewKey(t, "k", jose.RS256)
	s.issuer.Publish(changed.Public())
	s.g.Clock.Advance(5 * time.Second)
	expectStatus(t, "a new key under the old kid", s.with(s.issuer.TokenBy(changed, client)), http.StatusOK)
}

func TestDiscoveryAsProvidersServeIt(t *testing.T) {
	s := startTokenService(t)
	var path, document atomic.Value
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch r.URL.Path {
		case path.Load():
			fmt.Fprint(w, document.Load())
		case "/tenant/flow/keys":
			http.Redirect(w, r, s.issuer.URL+"/keys", http.StatusFound)
		default:
			w.WriteHeader(http.StatusUnauthorized)
		}
	}))
	defer front.Close()
	const configuration = "/.well-known/openid-configuration"
	tenant, elsewhere := front.URL+"/tenant/", harness.DeadAddress(t)+"/tenant/"
	for _, c := range []struct {
		name, issuer, public, path, more, iss string
	}{
		{"below the name in tokens", tenant + "flow", tenant, "/tenant/flow" + configuration, "", tenant},
		{"the same, on an internal address", tenant + "flow", elsewhere, "/tenant/flow" + configuration, "", elsewhere},
		{"by RFC 8414", tenant, "", "/.well-known/oauth-authorization-server/tenant", "", tenant},
		{"with other algorithms for ID tokens", front.URL + "/tenant", "", "/tenant" + configuration, `,"id_token_signing_alg_values_supported":["HS256"]`, tenant},
		{"with AD FS's second name", tenant, tenant, "/tenant" + configuration, `,"access_token_issuer":"urn:adfs"`, "urn:adfs"},
	} {
		name := cmp.Or(c.public, tenant)
		path.Store(c.path)
		document.Store(`{"issuer":"` + name + `","jwks_uri":"` + name + `flow/keys"` + c.more + `}`)
		s.Configure(func(in *model.Integration) { in.OIDC.Issuer, in.OIDC.PublicIssuer = c.issuer, c.public })
		expectStatus(t, c.name, s.claiming(issuer.Claims{"iss": c.iss}), http.StatusOK)
	}
}

func TestChoosingAProviderFillsInHowItsTokensAreRead(t *testing.T) {
	g, b := harness.Start(t, harness.WithAdmin), browser.Start(t)
	s := newTokenService(g, issuer.Start(t, g.Clock.Now))
	b.Open(g.AdminURL() + "/sign-in")
	b.Fill("Email", harness.AdminEmail)
	b.Fill("Password", harness.AdminPassword)
	b.Click("Sign in")
	for i, c := range []struct {
		provider string
		claims   issuer.Claims
	}{
		{"Microsoft Entra ID", issuer.Claims{"azp": nil, "appid": client, "aud": "api://orders", "roles": []string{"read"}}},
		{"Okta", issuer.Claims{"azp": nil, "cid": client, "aud": "api://default", "scp": []string{"read"}}},
		{"Auth0", issuer.Claims{"aud": []string{"orders", "userinfo"}, "gty": "client-credentials"}},
		{"Amazon Cognito", issuer.Claims{"azp": nil, "aud": nil, "client_id": client, "token_use": "access", "auth_time": 1}},
		{"Dex", issuer.Claims{"azp": nil, "aud": client, "at_hash": "x"}},
		{"Keycloak", issuer.Claims{"typ": "Bearer"}},
	} {
		b.Open(g.AdminURL() + "/services/" + s.ID.String() + "/configuration/edit")
		b.Choose("Provider", c.provider)
		b.See("Its issuer is")
		if c.provider == "Microsoft Entra ID" {
			b.Screenshot("configuration-provider-chosen")
		}
		b.Click("Save and update staging")
		b.Click("Promote version " + strconv.Itoa(i+2) + " to production")
		expectStatus(t, c.provider, s.claiming(c.claims), http.StatusOK)
	}
	expectStatus(t, "Dex's token once another is chosen", s.claiming(issuer.Claims{"at_hash": "x"}), http.StatusForbidden)
}

func TestTheClientThatAskedCountsNotTheOneAddressed(t *testing.T) {
	s := startTokenService(t)
	for _, claim := range []string{"cid", "appid"} {
		expectStatus(t, claim, s.claiming(issuer.Claims{"azp": nil, claim: client, "aud": "api://orders"}), http.StatusOK)
		expectStatus(t, "a stranger's "+claim, s.claiming(issuer.Claims{"azp": nil, claim: "stranger", "aud": client}), http.StatusForbidden)
	}
}

func TestEd25519GoesByBothItsNames(t *testing.T) {
	s, key := startTokenService(t), issuer.NewKey(t, "ed", jose.EdDSA)
	published := key.Public()
	published.Algorithm = "Ed25519"
	s.issuer.Publish(published)
	token := s.issuer.TokenBy(key, client)
	expectStatus(t, "as EdDSA", s.with(token), http.StatusOK)
	resigned := func(header string, by issuer.Key) string {
		input := base64.RawURLEncoding.EncodeToString([]byte(header)) + "." + strings.Split(token, ".")[1]
		return input + "." + base64.RawURLEncoding.EncodeToString(ed25519.Sign(by.Private.(ed25519.PrivateKey), []byte(input)))
	}
	const header = `{"alg":"Ed25519","kid":"ed"}`
	expectStatus(t, "as Ed25519", s.with(resigned(header, key)), http.StatusOK)
	expectStatus(t, "by a stranger", s.with(resigned(header, issuer.NewKey(t, "ed", jose.EdDSA))), http.StatusForbidden)
	expectStatus(t, "with an unknown extension", s.with(resigned(`{"alg":"Ed25519","kid":"ed","crit":["x"],"x":1}`, key)), http.StatusForbidden)
}
