package oidc

import (
	"cmp"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base64"
	"encoding/pem"
	"errors"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"
)

// Assertion describes the JWTs with which a client proves itself to a provider (RFC 7523).
type Assertion struct {
	ClientID string
	// Audience is empty for the default that each call gives.
	Audience string
	Lifetime time.Duration
	Now      func() time.Time
}

// WithSecret signs with HS256. Its error continues the name of the secret's field.
func (a Assertion) WithSecret(secret string) (func(defaultAudience string) (string, error), error) {
	if len(secret) < sha256.Size {
		return nil, errors.New("must have at least 32 characters to sign with")
	}
	return a.signedBy(jose.SigningKey{Algorithm: jose.HS256, Key: []byte(secret)})
}

// WithPrivateKey signs with RS256. The key is PEM, or a base64 data URL of PEM. Its error continues the name of the key's field.
func (a Assertion) WithPrivateKey(text string) (func(defaultAudience string) (string, error), error) {
	encoded := []byte(text)
	if _, data, found := strings.Cut(text, "base64,"); found && strings.HasPrefix(text, "data:") {
		encoded, _ = base64.StdEncoding.DecodeString(data) // what does not decode holds no key
	}
	for block, rest := pem.Decode(encoded); block != nil; block, rest = pem.Decode(rest) {
		key, err := x509.ParsePKCS8PrivateKey(block.Bytes)
		if err != nil {
			key, err = x509.ParsePKCS1PrivateKey(block.Bytes)
		}
		if private, ok := key.(*rsa.PrivateKey); ok && err == nil {
			return a.signedBy(jose.SigningKey{Algorithm: jose.RS256, Key: private})
		}
	}
	return nil, errors.New("must be an unencrypted RSA private key in PEM")
}

func (a Assertion) signedBy(key jose.SigningKey) (func(defaultAudience string) (string, error), error) {
	signer, err := jose.NewSigner(key, new(jose.SignerOptions).WithType("JWT"))
	return func(defaultAudience string) (string, error) {
		now := a.Now()
		return jwt.Signed(signer).Claims(jwt.Claims{
			Issuer: a.ClientID, Subject: a.ClientID, Audience: jwt.Audience{cmp.Or(a.Audience, defaultAudience)}, ID: rand.Text(),
			IssuedAt: jwt.NewNumericDate(now), NotBefore: jwt.NewNumericDate(now), Expiry: jwt.NewNumericDate(now.Add(a.Lifetime)),
		}).Serialize()
	}, err
}
