package e2e_test

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"encoding/pem"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/issuer"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
)

const client = "the-client"

// tokenService is an OpenID Connect service with one application, client.
type tokenService struct {
	*harness.Service
	g      *harness.Gatehouse
	issuer *issuer.Issuer
	app    harness.Application
}

func newTokenService(g *harness.Gatehouse, provider *issuer.Issuer, edits ...func(*model.Integration)) tokenService {
	s := g.NewService(harness.ServiceSpec{
		Settings: func(s *model.ServiceSettings) { s.AuthMode = model.AuthOIDC },
		Integration: func(in *model.Integration) {
			in.OIDC.Issuer = provider.URL
			for _, edit := range edits {
				edit(in)
			}
		},
	})
	return tokenService{s, g, provider, s.NewApplication(consumers.NewApplication{AppID: client})}
}

func startTokenService(t *testing.T, edits ...func(*model.Integration)) tokenService {
	g := harness.Start(t)
	return newTokenService(g, issuer.Start(t, g.Clock.Now), edits...)
}

func (s tokenService) with(token string) harness.Reply { return s.at("GET", "/", token) }

func (s tokenService) at(method, target, token string) harness.Reply {
	return s.Call(harness.Request{Method: method, Target: target, Headers: header{"Authorization": "Bearer " + token}})
}

func (s tokenService) claiming(changes issuer.Claims) harness.Reply {
	return s.with(s.issuer.Token(client, changes))
}

func TestEveryPublicKeyAlgorithmVerifiesBesideKeysThatAreSkipped(t *testing.T) {
	s := startTokenService(t)
	rsaKey := issuer.NewKey(t, "rsa", jose.RS256)
	keys := []issuer.Key{issuer.NewKey(t, "p384", jose.ES384), issuer.NewKey(t, "p521", jose.ES512), issuer.NewKey(t, "ed", jose.EdDSA)}
	encryption, pinned := rsaKey.Public(), rsaKey.Public()
	encryption.KeyID, encryption.Use = "enc", "enc"
	pinned.KeyID, pinned.Algorithm = "pinned", "RS256"
	weak := issuer.Key{ID: "weak", Algorithm: jose.RS256, Private: harness.Must(rsa.GenerateKey(rand.Reader, 1024))(t)}
	s.issuer.Publish(json.RawMessage(`{"kty":"AKP","kid":"future"}`), json.RawMessage(`{"kty":"oct","kid":"oct","k":"c2VjcmV0"}`), "junk",
		jose.JSONWebKey{Key: rsaKey.Private.Public()}, encryption, pinned, weak.Public(), rsaKey.Public(), keys[0].Public(), keys[1].Public(), keys[2].Public())

	for _, algorithm := range []jose.SignatureAlgorithm{jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512} {
		keys = append(keys, issuer.Key{ID: "rsa", Algorithm: algorithm, Private: rsaKey.Private})
	}
	for _, key := range keys {
		expectStatus(t, string(key.Algorithm), s.with(s.issuer.TokenBy(key, client)), http.StatusOK)
	}

	publicPEM := pem.EncodeToMemory(&pem.Block{Type: "PUBLIC KEY", Bytes: harness.Must(x509.MarshalPKIXPublicKey(rsaKey.Private.Public()))(t)})
	good := strings.Split(s.issuer.TokenBy(rsaKey, client), ".")
	for name, token := range map[string]string{
		"an encryption key":         s.issuer.TokenBy(issuer.Key{ID: "enc", Algorithm: jose.RS256, Private: rsaKey.Private}, client),
		"not the key's algorithm":   s.issuer.TokenBy(issuer.Key{ID: "pinned", Algorithm: jose.PS256, Private: rsaKey.Private}, client),
		"no kid, a stranger's key":  s.issuer.TokenBy(issuer.NewKey(t, "", jose.ES384), client),
		"a short key":               s.issuer.TokenBy(weak, client),
		"a stranger's key":          s.issuer.TokenBy(issuer.NewKey(t, "ed", jose.EdDSA), client),
		"HMAC with the public key":  s.issuer.Sign(jose.SigningKey{Algorithm: jose.HS256, Key: publicPEM}, "rsa", "JWT", client, nil),
		"none":                      base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none","kid":"rsa"}`)) + "." + good[1] + ".",
		"another token's signature": strings.Join(append(strings.Split(s.issuer.TokenBy(rsaKey, client), ".")[:2], good[2]), "."),
		"garbage":                   "a.b.c",
	} {
		if reply := s.with(token); reply.Status != http.StatusForbidden || reply.Body != "Authentication failed" {
			t.Errorf("%s: got %d %q", name, reply.Status, reply.Body)
		}
	}
}

func TestClaims(t *testing.T) {
	s := startTokenService(t)
	in := func(d time.Duration) int64 { return s.g.Clock.Now().Add(d).Unix() }
	for want, cases := range map[int]map[string]issuer.Claims{
		http.StatusOK: {
			"just expired": {"exp": in(-5 * time.Second)}, "nearly valid": {"nbf": in(5 * time.Second)}, "a fraction": {"exp": float64(in(time.Hour)) + 0.5},
			"client_id": {"azp": nil, "client_id": client}, "aud": {"azp": nil, "aud": client}, "aud of one": {"azp": nil, "aud": []string{client}},
			"no aud": {"aud": nil}, "Keycloak": {"typ": "Bearer", "nonce": "n", "sid": "s"}, "a scope": {"scope": "read", "auth_time": in(0)},
			"no sub": {"sub": nil}, "iat of 0": {"iat": 0}, "iat as text": {"iat": "now"},
		},
		http.StatusForbidden: {
			"expired": {"exp": in(-20 * time.Second)}, "no exp": {"exp": nil}, "exp as text": {"exp": "9999999999"},
			"early": {"nbf": in(time.Minute)}, "nbf as text": {"nbf": "0"}, "a huge nbf": {"nbf": 1e300},
			"another issuer": {"iss": s.issuer.URL + "2"}, "no iss": {"iss": nil},
			"unknown client": {"azp": "stranger", "aud": client}, "aud of two": {"azp": nil, "aud": []string{client, "api"}},
			"ID by typ": {"typ": "ID"}, "ID by token_use": {"token_use": "id"}, "ID by at_hash": {"at_hash": "x"}, "ID by nonce": {"nonce": "n"},
			"refresh": {"typ": "Refresh"}, "offline": {"typ": "Offline"},
		},
	} {
		for name, changes := range cases {
			expectStatus(t, name, s.claiming(changes), want)
		}
	}
	key := jose.SigningKey{Algorithm: s.issuer.Key.Algorithm, Key: s.issuer.Key.Private}
	expectStatus(t, "at+jwt", s.with(s.issuer.Sign(key, s.issuer.Key.ID, "at+jwt", client, issuer.Claims{"sid": "s"})), http.StatusOK)
	expectStatus(t, "logout+jwt", s.with(s.issuer.Sign(key, s.issuer.Key.ID, "logout+jwt", client, nil)), http.StatusForbidden)
}

func TestConfiguredAudienceAndClientClaim(t *testing.T) {
	s := startTokenService(t)
	token := s.issuer.Token(client, nil)
	expectStatus(t, "before an audience is required", s.with(token), http.StatusOK)
	s.Configure(func(in *model.Integration) { in.OIDC.Audience = "orders" })
	expectStatus(t, "the same token after", s.with(token), http.StatusForbidden)
	expectStatus(t, "with the audience", s.claiming(issuer.Claims{"aud": []string{"account", "orders"}}), http.StatusOK)

	for valueType, claim := range map[model.ValueType]string{model.Plain: "apps", model.Liquid: "{{ apps | first }}"} {
		s.Configure(func(in *model.Integration) {
			in.OIDC.Audience, in.OIDC.ClientIDClaim, in.OIDC.ClientIDClaimType = "", claim, valueType
		})
		expectStatus(t, claim, s.claiming(issuer.Claims{"azp": "stranger", "apps": []string{client, "other"}}), http.StatusOK)
		expectStatus(t, claim+", absent", s.claiming(nil), http.StatusForbidden)
	}
}

func TestWhereTokensAreRead(t *testing.T) {
	upstream := harness.NewUpstream(t)
	s := startTokenService(t, func(in *model.Integration) { in.PrivateURL = upstream.URL })
	token := s.issuer.Token(client, nil)
	for _, sent := range []string{"Bearer " + token, "bEARER  " + token, "Bearer: " + token} {
		s.Call(harness.Request{Target: "/", Headers: header{"Authorization": sent}})
		if got := upstream.Take(); len(got) != 1 || got[0].Header.Get("Authorization") != sent {
			t.Errorf("%.9s: the upstream got %v", sent, got)
		}
	}
	for _, sent := range []string{"Bearer unchecked", "bearer\tunchecked"} {
		s.Call(harness.Request{Target: "/?access_token=" + token, Headers: header{"Authorization": sent}})
		if got := upstream.Take(); len(got) != 1 || got[0].Header["Authorization"] != nil {
			t.Errorf("with two tokens the upstream got %v", got)
		}
	}
	const forged = "e30.e30.forged"
	for _, location := range []model.CredentialsLocation{model.InHeaders, model.InAuthorization, model.InQuery} {
		s.Configure(func(in *model.Integration) { in.CredentialsLocation = location })
		for _, request := range []harness.Request{
			{Target: "/?ACCESS_TOKEN=" + token + "&access_token=" + forged, Headers: header{"Authorization": "Bearer " + token}},
			{Target: "/", Headers: header{"Authorization": "Bearer " + token, "Access_token": token, "access-token": forged}},
		} {
			expectStatus(t, "a second token with the location "+string(location), s.Call(request), http.StatusBadRequest)
		}
	}
	expectStatus(t, "a second token in a form", s.Call(formPost("/", "access_token="+token+"&access_token="+forged)), http.StatusBadRequest)
	expectStatus(t, "something else of that name", s.Get("/?access_token="+token+"&access_token=opaque"), http.StatusOK)
	expectStatus(t, "in a form", s.Call(formPost("/", "access_token="+token)), http.StatusOK)
	if reply := s.Get("/?app_id=" + client + "&app_key=" + s.app.Key); reply.Body != "Authentication parameters missing" {
		t.Errorf("a client ID and secret got %d %s", reply.Status, reply.Body)
	}
}

func TestKeyRotation(t *testing.T) {
	s := startTokenService(t)
	old := s.issuer.Token(client, nil)
	expectStatus(t, "the first key", s.with(old), http.StatusOK)

	next := issuer.NewKey(t, "next", jose.ES256)
	s.issuer.Publish(s.issuer.Key.Public(), next.Public())
	expectStatus(t, "a new key's first call", s.with(s.issuer.TokenBy(next, client)), http.StatusOK)

	s.g.Clock.Advance(5 * time.Second)
	before := s.issuer.KeyFetches.Load()
	for range 20 {
		expectStatus(t, "an unknown key", s.with(s.issuer.TokenBy(issuer.NewKey(t, rand.Text(), jose.ES256), client)), http.StatusForbidden)
	}
	if fetches := s.issuer.KeyFetches.Load() - before; fetches != 1 {
		t.Errorf("unknown keys caused %d fetches", fetches)
	}

	s.issuer.Publish(next.Public())
	s.g.Clock.Advance(oidc.RefreshInterval)
	harness.Eventually(t, "a cached token of a withdrawn key is refused", func() bool { return s.with(old).Status == http.StatusForbidden })
	expectStatus(t, "the key that stayed", s.with(s.issuer.TokenBy(next, client)), http.StatusOK)
}

func TestACachedTokenOutlivesNeitherItsExpiryNorASuspension(t *testing.T) {
	s := startTokenService(t)
	short, long := s.issuer.Token(client, issuer.Claims{"exp": s.g.Clock.Now().Unix() + 10}), s.issuer.Token(client, nil)
	expectStatus(t, "short", s.with(short), http.StatusOK)
	expectStatus(t, "long", s.with(long), http.StatusOK)
	s.g.Clock.Advance(10*time.Second + oidc.Leeway)
	expectStatus(t, "expired", s.with(short), http.StatusForbidden)
	harness.Must(s.g.Core().Applications.Move(t.Context(), s.app.ID, model.Suspend))(t)
	expectStatus(t, "suspended", s.with(long), http.StatusForbidden)
}

func TestAProviderThatIsDown(t *testing.T) {
	s := startTokenService(t)
	healthy := newTokenService(s.g, issuer.Start(t, s.g.Clock.Now))
	expectStatus(t, "before", s.claiming(nil), http.StatusOK)
	s.issuer.Down.Store(true)
	s.g.Clock.Advance(oidc.RefreshInterval)
	harness.Eventually(t, "the fault is logged", func() bool { return strings.Contains(s.g.Log.String(), "cannot be fetched") })
	expectStatus(t, "a known key", s.claiming(nil), http.StatusOK)

	s.g.Restart()
	expectStatus(t, "after a restart", s.claiming(nil), http.StatusForbidden)
	expectStatus(t, "another provider's service", healthy.claiming(nil), http.StatusOK)
	expectStatus(t, "another provider's token", s.with(healthy.issuer.Token(client, nil)), http.StatusForbidden)
	s.issuer.Down.Store(false)
	s.g.Clock.Advance(5 * time.Second)
	expectStatus(t, "once it is back", s.claiming(nil), http.StatusOK)
}

func TestAProviderOnAnInternalAddressWithAPrivateCA(t *testing.T) {
	g := harness.Start(t)
	provider := issuer.StartTLS(t, g.Clock.Now)
	settings := model.OIDC{Issuer: provider.URL}
	expectFinding := func(want string) {
		t.Helper()
		if err := oidc.Probe(t.Context(), settings).DiscoveryErr; err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	expectFinding("private CA")
	s := newTokenService(g, provider)
	expectStatus(t, "an untrusted certificate", s.claiming(nil), http.StatusForbidden)

	// The public address is one of ours where nothing listens, so the keys must be fetched from the internal one.
	public := strings.Replace(harness.DeadAddress(t), "http:", "https:", 1) + "/realms/test"
	provider.Rename(public + "/")
	settings.CA = provider.CA
	expectFinding("public issuer")
	settings.PublicIssuer = public
	if found := oidc.Probe(t.Context(), settings); found.DiscoveryErr != nil || found.Keys != 1 || found.Discovery.Public.TokenEndpoint != public+"/token" {
		t.Errorf("found %+v", found)
	}
	s.Configure(func(in *model.Integration) { in.OIDC = settings })
	expectStatus(t, "the public name", s.claiming(nil), http.StatusOK)
}
