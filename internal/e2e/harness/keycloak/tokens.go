package keycloak

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

const tokenLifetime = 5 * time.Minute

// realmKey is made once, because that is slow.
var realmKey = sync.OnceValue(func() jose.JSONWebKey {
	key, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		panic(err)
	}
	return jose.JSONWebKey{Key: key, KeyID: "signing", Use: "sig", Algorithm: "RS256"}
})

type grant struct {
	role     Role
	expires  time.Time
	audience []string
}

func (s *Server) discovery(http.Header, *http.Request) (int, any) {
	endpoints := s.Issuer + "/protocol/openid-connect/"
	return http.StatusOK, object{
		"issuer": s.Issuer, "authorization_endpoint": endpoints + "auth", "token_endpoint": endpoints + "token", "jwks_uri": endpoints + "certs",
		"introspection_endpoint":                endpoints + "token/introspect",
		"id_token_signing_alg_values_supported": []string{"RS256", "HS256"},
	}
}

func (s *Server) keys(http.Header, *http.Request) (int, any) {
	signing := realmKey()
	encrypting := signing.Public()
	encrypting.KeyID, encrypting.Use, encrypting.Algorithm = "encrypting", "enc", "RSA-OAEP"
	return http.StatusOK, jose.JSONWebKeySet{Keys: []jose.JSONWebKey{encrypting, signing.Public()}}
}

func credentials(r *http.Request) (id, secret string) {
	user, password, ok := r.BasicAuth()
	if !ok {
		return r.PostFormValue("client_id"), r.PostFormValue("client_secret")
	}
	id, _ = url.QueryUnescape(user) // a bad escape matches no client
	secret, _ = url.QueryUnescape(password)
	return id, secret
}

func (s *Server) token(_ http.Header, r *http.Request) (int, any) {
	id, secret := credentials(r)
	if r.PostFormValue("grant_type") != "client_credentials" {
		return http.StatusBadRequest, object{"error": "unsupported_grant_type"}
	}
	client := s.clients[id]
	if client["enabled"] != true || client["secret"] != secret {
		return http.StatusUnauthorized, object{"error": "invalid_client", "error_description": "Invalid client or Invalid client credentials"}
	}
	if client["serviceAccountsEnabled"] != true {
		return http.StatusUnauthorized, object{"error": "unauthorized_client", "error_description": "Client not enabled to retrieve service account"}
	}
	granted := grant{expires: s.now().Add(tokenLifetime), audience: append([]string{"account"}, s.audience...)}
	if id == SyncID {
		granted.role = s.role
	}
	token, err := sign(object{
		"iss": s.Issuer, "typ": "Bearer", "azp": id, "aud": jwt.Audience(granted.audience), "sub": client["id"],
		"jti": rand.Text(), "iat": s.now().Unix(), "exp": granted.expires.Unix(),
	})
	if err != nil {
		s.t.Error(err)
	}
	s.tokens[token] = granted
	return http.StatusOK, object{"access_token": token, "token_type": "Bearer", "expires_in": tokenLifetime.Seconds()}
}

func sign(claims object) (string, error) {
	payload, _ := json.Marshal(claims) // they are strings and numbers
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.RS256, Key: realmKey()}, (&jose.SignerOptions{}).WithType("JWT"))
	if err != nil {
		return "", err
	}
	signed, err := signer.Sign(payload)
	if err != nil {
		return "", err
	}
	return signed.CompactSerialize()
}

func (s *Server) admin(needs Role, handle handler) handler {
	return func(header http.Header, r *http.Request) (int, any) {
		token, isBearer := strings.CutPrefix(r.Header.Get("Authorization"), "Bearer ")
		granted := s.tokens[token]
		switch {
		case !isBearer || !s.now().Before(granted.expires):
			return http.StatusUnauthorized, object{"error": "HTTP 401 Unauthorized"}
		case granted.role != needs && granted.role != ManageClients:
			return http.StatusForbidden, object{"error": "HTTP 403 Forbidden"}
		}
		return handle(header, r)
	}
}

// Token gets an access token as a client would, or "" if the realm refuses.
func (s *Server) Token(clientID, secret string) string {
	s.t.Helper()
	response, err := http.PostForm(s.Issuer+"/protocol/openid-connect/token",
		url.Values{"grant_type": {"client_credentials"}, "client_id": {clientID}, "client_secret": {secret}})
	if err != nil {
		s.t.Fatal(err)
	}
	defer response.Body.Close()
	var granted struct {
		AccessToken string `json:"access_token"`
	}
	if err := json.NewDecoder(response.Body).Decode(&granted); err != nil {
		s.t.Fatal(err)
	}
	return granted.AccessToken
}

// RevokeTokens makes the admin API refuse every token issued so far.
func (s *Server) RevokeTokens() {
	s.mu.Lock()
	defer s.mu.Unlock()
	clear(s.tokens)
}
