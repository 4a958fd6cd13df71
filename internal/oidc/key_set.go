package oidc

import (
	"context"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"

	"github.com/go-jose/go-jose/v4"

	"gatehouse/internal/model"
)

// minRSABits is what RFC 7518 demands.
const minRSABits = 2048

// algorithms are those with a public key. With none or HMAC, a caller could sign tokens itself.
func algorithms() []jose.SignatureAlgorithm {
	return []jose.SignatureAlgorithm{
		jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512, jose.ES256, jose.ES384, jose.ES512, jose.EdDSA,
	}
}

// keySet is a provider as one fetch found it. It never changes.
type keySet struct {
	discovery Discovery
	// byID may hold several keys under one ID, of different types.
	byID map[string][]jose.JSONWebKey
	// fingerprint is equal for sets that verify the same tokens.
	fingerprint string
	// issuer is the provider's own spelling of a name that the admin gave it, or empty.
	issuer string
}

// fetchKeys skips the keys that it cannot use, so that one of them does not lock everyone out.
func fetchKeys(ctx context.Context, client *http.Client, discovery Discovery, settings model.OIDC) (*keySet, error) {
	if discovery.KeysURL == "" {
		return nil, errors.New("the discovery document has no jwks_uri")
	}
	var document struct {
		Keys []json.RawMessage `json:"keys"`
	}
	if err := getJSON(ctx, client, discovery.KeysURL, &document); err != nil {
		return nil, err
	}
	if document.Keys == nil {
		return nil, errors.New(discovery.KeysURL + " did not answer with a key set")
	}
	set := &keySet{discovery: discovery, byID: map[string][]jose.JSONWebKey{}}
	if discovery.names(settings) {
		set.issuer = discovery.Issuer
	}
	var parts []string
	for _, raw := range document.Keys {
		if key, ok := signingKey(raw); ok && len(set.byID[key.KeyID]) < maxKeysPerID {
			set.byID[key.KeyID] = append(set.byID[key.KeyID], key)
			parts = append(parts, string(raw))
		}
	}
	slices.Sort(parts)
	sum := sha256.Sum256(fmt.Append(nil, parts, set.issuer, discovery.Algorithms))
	set.fingerprint = string(sum[:])
	return set, nil
}

func signingKey(raw json.RawMessage) (key jose.JSONWebKey, ok bool) {
	var members map[string]json.RawMessage
	if json.Unmarshal(raw, &members) != nil {
		return key, false
	}
	var operations []string
	if listed, found := members["key_ops"]; found && (json.Unmarshal(listed, &operations) != nil || !slices.Contains(operations, "verify")) {
		return key, false
	}
	// Certificates add nothing to the key itself, and some providers' are in forms that go-jose refuses.
	for _, name := range []string{"x5c", "x5t", "x5t#S256", "x5u"} {
		delete(members, name)
	}
	bare, err := json.Marshal(members)
	if err != nil || key.UnmarshalJSON(bare) != nil || key.KeyID == "" || key.Use != "" && key.Use != "sig" {
		return key, false
	}
	if key.Algorithm != "" && !slices.Contains(algorithms(), jose.SignatureAlgorithm(key.Algorithm)) {
		return key, false
	}
	switch public := key.Key.(type) {
	case *rsa.PublicKey:
		return key, public.N.BitLen() >= minRSABits && public.N.BitLen() <= maxRSABits
	case *ecdsa.PublicKey, ed25519.PublicKey:
		return key, true
	default:
		return key, false
	}
}

// verify gives the payload if a key of the token's ID made its signature.
func (s *keySet) verify(token *jose.JSONWebSignature) (payload []byte, ok bool) {
	header := token.Signatures[0].Protected
	for _, key := range s.byID[header.KeyID] {
		if key.Algorithm != "" && key.Algorithm != header.Algorithm {
			continue
		}
		if payload, err := token.Verify(key.Key); err == nil {
			return payload, true
		}
	}
	return nil, false
}
