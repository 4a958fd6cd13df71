package oidc

import (
	"context"
	"crypto/ed25519"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"

	"gatehouse/internal/model"
)

// keySet is a provider as one fetch found it. It never changes.
type keySet struct {
	discovery Discovery
	all       []jose.JSONWebKey
	// byID may hold several keys under one ID, of different types, or none under that of a key that was skipped.
	byID map[string][]jose.JSONWebKey
	// fingerprint is equal for sets that verify the same tokens.
	fingerprint string
	// issuers are the provider's own names for itself, if one of them is a name that the admin gave it.
	issuers []string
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
		set.issuers = []string{discovery.Issuer, discovery.accessTokenIssuer}
	}
	var parts []string
	for _, raw := range document.Keys {
		if key, ok := signingKey(raw); ok {
			set.all, set.byID[key.KeyID] = append(set.all, key), append(set.byID[key.KeyID], key)
		} else if _, listed := set.byID[key.KeyID]; !listed {
			set.byID[key.KeyID] = nil
		}
		parts = append(parts, string(raw))
	}
	slices.Sort(parts)
	sum := sha256.Sum256(fmt.Append(nil, parts, set.issuers))
	set.fingerprint = string(sum[:])
	return set, nil
}

// candidates are the keys that may have signed a token. A kid is optional, in a token and in a key alike.
func (s *keySet) candidates(header jose.Header) []jose.JSONWebKey {
	keys, listed := s.byID[header.KeyID]
	if header.KeyID == "" {
		keys = s.all
	} else if !listed {
		keys = s.byID[""]
	}
	var fitting []jose.JSONWebKey
	for _, key := range keys {
		if len(fitting) < maxKeysTried && fits(key, header.Algorithm) {
			fitting = append(fitting, key)
		}
	}
	return fitting
}

// verify gives the payload if one of the candidates made the token's signature.
func (s *keySet) verify(raw string, token *jose.JSONWebSignature) (payload []byte, ok bool) {
	signature := token.Signatures[0]
	for _, key := range s.candidates(signature.Protected) {
		if public, isEd := key.Key.(ed25519.PublicKey); isEd && signature.Protected.Algorithm == ed25519Name {
			// go-jose knows the algorithm only as EdDSA. No extension of the header is understood here.
			if signature.Protected.ExtraHeaders["crit"] == nil && ed25519.Verify(public, []byte(raw[:strings.LastIndexByte(raw, '.')]), signature.Signature) {
				return token.UnsafePayloadWithoutVerification(), true
			}
		} else if payload, err := token.Verify(key.Key); err == nil {
			return payload, true
		}
	}
	return nil, false
}
