package oidc

import (
	"bytes"
	"crypto"
	"crypto/ecdsa"
	"crypto/ed25519"
	"crypto/rsa"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"
)

// minRSABits is what RFC 7518 demands.
const minRSABits = 2048

// ed25519Name is RFC 9864's name for EdDSA on that curve.
const ed25519Name = "Ed25519"

// algorithms are those with a public key. With none or HMAC, a caller could sign tokens itself.
func algorithms() []jose.SignatureAlgorithm {
	return []jose.SignatureAlgorithm{
		jose.RS256, jose.RS384, jose.RS512, jose.PS256, jose.PS384, jose.PS512, jose.ES256, jose.ES384, jose.ES512, jose.EdDSA, ed25519Name,
	}
}

// publishedKey is a member of a key set, as loosely as providers write it.
type publishedKey struct {
	publicParts
	ID           string   `json:"kid"`
	Use          string   `json:"use"`
	Algorithm    string   `json:"alg"`
	Operations   []string `json:"key_ops"`
	Certificates any      `json:"x5c"`
	Private      string   `json:"d"`
}

type publicParts struct {
	Type  string `json:"kty"`
	Curve string `json:"crv,omitempty"`
	N     string `json:"n,omitempty"`
	E     string `json:"e,omitempty"`
	X     string `json:"x,omitempty"`
	Y     string `json:"y,omitempty"`
}

// signingKey is false for a key that is not for signatures, is unsafe, or cannot be read.
func signingKey(raw json.RawMessage) (jose.JSONWebKey, bool) {
	var published publishedKey
	if json.Unmarshal(raw, &published) != nil || !published.signs() {
		return jose.JSONWebKey{KeyID: published.ID}, false
	}
	key := jose.JSONWebKey{KeyID: published.ID, Algorithm: published.Algorithm, Key: published.publicKey()}
	switch public := key.Key.(type) {
	case *rsa.PublicKey:
		return key, public.N.BitLen() >= minRSABits && public.N.BitLen() <= maxRSABits
	case *ecdsa.PublicKey, ed25519.PublicKey:
		return key, true
	default:
		return key, false
	}
}

func (k publishedKey) signs() bool {
	switch {
	case k.Private != "": // anyone could sign with it
		return false
	case len(k.Operations) > 0 && !slices.Contains(k.Operations, "verify") && !slices.Contains(k.Operations, "sign"):
		return false
	case k.Algorithm != "" && !slices.Contains(algorithms(), jose.SignatureAlgorithm(k.Algorithm)):
		return false
	default:
		return k.Use == "" || k.Use == "sig"
	}
}

// publicKey is nil if it cannot be read. A certificate adds nothing to the key's own numbers, so it counts only without them.
func (k publishedKey) publicKey() crypto.PublicKey {
	if chain, _ := k.Certificates.([]any); k.N+k.X == "" && len(chain) > 0 {
		if certificate, err := x509.ParseCertificate(decodeNumber(textOf(chain[0]))); err == nil {
			return certificate.PublicKey
		}
		return nil
	}
	parts, coordinateSize := k.publicParts, map[string]int{"P-256": 32, "P-384": 48, "P-521": 66}[k.Curve]
	for _, part := range []*string{&parts.N, &parts.E, &parts.X, &parts.Y} {
		number := decodeNumber(*part)
		// Libraries drop a coordinate's leading zeros, or add one for its sign.
		if short := bytes.TrimLeft(number, "\x00"); len(short) > 0 && len(short) <= coordinateSize {
			number = append(make([]byte, coordinateSize-len(short)), short...)
		}
		*part = base64.RawURLEncoding.EncodeToString(number)
	}
	var key jose.JSONWebKey
	if strict, err := json.Marshal(parts); err != nil || key.UnmarshalJSON(strict) != nil {
		return nil
	}
	return key.Key
}

// decodeNumber takes base64 in either alphabet, padded or not. It gives nil for anything else.
func decodeNumber(text string) []byte {
	decoded, err := base64.RawURLEncoding.DecodeString(strings.NewReplacer("+", "-", "/", "_", "=", "").Replace(text))
	if err != nil {
		return nil
	}
	return decoded
}

// fits tells whether a key can have made a signature of this algorithm.
func fits(key jose.JSONWebKey, algorithm string) bool {
	if _, isEd := key.Key.(ed25519.PublicKey); isEd {
		return algorithm == string(jose.EdDSA) || algorithm == ed25519Name
	}
	if key.Algorithm != "" {
		return key.Algorithm == algorithm
	}
	if _, isRSA := key.Key.(*rsa.PublicKey); isRSA {
		return strings.HasPrefix(algorithm, "RS") || strings.HasPrefix(algorithm, "PS")
	}
	return strings.HasPrefix(algorithm, "ES")
}
