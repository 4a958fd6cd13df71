// Package issuer is a small OpenID provider for tests. It publishes keys and signs whatever it is asked to.
package issuer

import (
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"encoding/pem"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

// Issuer serves discovery, keys and introspection on loopback until the test ends.
type Issuer struct {
	// URL is where it is reached. CA is its certificate, if it was started with TLS.
	URL, CA string
	// Key is published from the start, and signs Token's tokens.
	Key Key
	// Down makes every request fail.
	Down atomic.Bool
	// KeyFetches counts the requests for the key set.
	KeyFetches atomic.Int64

	t   testing.TB
	now func() time.Time

	mu         sync.Mutex
	name       string
	published  []any
	introspect func(*http.Request) bool
}

// Key is a private key with the header that its tokens get.
type Key struct {
	ID        string
	Algorithm jose.SignatureAlgorithm
	Private   crypto.Signer
}

// Claims are a token's payload. A nil value removes a default one.
type Claims map[string]any

// Start runs an issuer whose tokens are dated by now.
func Start(t testing.TB, now func() time.Time) *Issuer { return start(t, now, httptest.NewServer) }

// StartTLS is Start with a certificate from a CA of its own.
func StartTLS(t testing.TB, now func() time.Time) *Issuer {
	return start(t, now, httptest.NewTLSServer)
}

func start(t testing.TB, now func() time.Time, serve func(http.Handler) *httptest.Server) *Issuer {
	i := &Issuer{t: t, now: now, Key: NewKey(t, "first", jose.ES256)}
	server := serve(http.HandlerFunc(i.serve))
	t.Cleanup(server.Close)
	i.URL = server.URL + "/realms/test"
	if certificate := server.Certificate(); certificate != nil {
		i.CA = string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate.Raw}))
	}
	i.Rename(i.URL)
	i.Publish(i.Key.Public())
	return i
}

// NewKey generates a key that fits the algorithm.
func NewKey(t testing.TB, id string, algorithm jose.SignatureAlgorithm) Key {
	t.Helper()
	key := Key{ID: id, Algorithm: algorithm}
	var err error
	curves := map[jose.SignatureAlgorithm]elliptic.Curve{jose.ES256: elliptic.P256(), jose.ES384: elliptic.P384(), jose.ES512: elliptic.P521()}
	switch {
	case algorithm == jose.EdDSA:
		_, key.Private, err = ed25519.GenerateKey(rand.Reader)
	case curves[algorithm] != nil:
		key.Private, err = ecdsa.GenerateKey(curves[algorithm], rand.Reader)
	default:
		key.Private, err = rsa.GenerateKey(rand.Reader, 2048)
	}
	if err != nil {
		t.Fatal(err)
	}
	return key
}

// Public is the key as it is published: without alg or use, which are optional.
func (k Key) Public() jose.JSONWebKey { return jose.JSONWebKey{Key: k.Private.Public(), KeyID: k.ID} }

// Publish replaces the key set.
func (i *Issuer) Publish(keys ...any) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.published = keys
}

// Rename sets the address that the issuer gives for itself, in discovery and in tokens.
func (i *Issuer) Rename(public string) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.name = public
}

// OnIntrospect sets what decides whether a token is active.
func (i *Issuer) OnIntrospect(active func(*http.Request) bool) {
	i.mu.Lock()
	defer i.mu.Unlock()
	i.introspect = active
}

func (i *Issuer) serve(w http.ResponseWriter, r *http.Request) {
	i.mu.Lock()
	defer i.mu.Unlock()
	var answer any
	switch r.URL.Path {
	case "/realms/test/.well-known/openid-configuration":
		base := strings.TrimSuffix(i.name, "/")
		answer = map[string]string{
			"issuer": i.name, "jwks_uri": base + "/keys", "introspection_endpoint": base + "/introspect",
			"authorization_endpoint": base + "/auth", "token_endpoint": base + "/token",
		}
	case "/realms/test/keys":
		i.KeyFetches.Add(1)
		answer = map[string]any{"keys": i.published}
	case "/realms/test/introspect":
		answer = map[string]bool{"active": i.introspect != nil && i.introspect(r)}
	}
	if answer == nil || i.Down.Load() {
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	_ = json.NewEncoder(w).Encode(answer) // the caller notices
}

// Token is an access token for the client that lasts an hour, with the changes made.
func (i *Issuer) Token(clientID string, changes Claims) string {
	i.t.Helper()
	return i.Sign(jose.SigningKey{Algorithm: i.Key.Algorithm, Key: i.Key.Private}, i.Key.ID, "JWT", clientID, changes)
}

// TokenBy is Token with another key.
func (i *Issuer) TokenBy(key Key, clientID string) string {
	i.t.Helper()
	return i.Sign(jose.SigningKey{Algorithm: key.Algorithm, Key: key.Private}, key.ID, "JWT", clientID, nil)
}

// Sign is Token with every part of the header chosen.
func (i *Issuer) Sign(key jose.SigningKey, keyID, headerType, clientID string, changes Claims) string {
	i.t.Helper()
	i.mu.Lock()
	claims := Claims{"iss": i.name, "sub": "someone", "aud": "account", "azp": clientID, "exp": i.now().Add(time.Hour).Unix(), "jti": rand.Text()}
	i.mu.Unlock()
	maps.Copy(claims, changes)
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
	signer, err := jose.NewSigner(key, new(jose.SignerOptions).WithType(jose.ContentType(headerType)).WithHeader("kid", keyID))
	if err != nil {
		i.t.Fatal(err)
	}
	token, err := jwt.Signed(signer).Claims(map[string]any(claims)).Serialize()
	if err != nil {
		i.t.Fatal(err)
	}
	return token
}
