package oidc

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"

	"gatehouse/internal/model"
)

// Leeway is how far a provider's clock may differ from ours.
const Leeway = 15 * time.Second

// Token is a verified access token. It is shared between calls and must not be changed.
type Token struct {
	Raw       string
	ClientID  string
	Claims    Claims
	ExpiresAt time.Time
	// SecretStamp is the client secret that a token of the built-in issuer was issued for. It is 0 in any other.
	SecretStamp int64
	// keys is the fingerprint of the set that verified it, or the kid of the built-in issuer's key.
	keys string
	// values counts the names and values in Claims, for the cache to weigh it by.
	values int
}

// Rejection says which check a token failed.
type Rejection struct {
	Reason model.Reason
	// Detail holds nothing of the token but short excerpts of its header and claims.
	Detail string
	// ClientID is set only if the signature was good, so that nobody can put refusals on another's record.
	ClientID string
}

func reject(format string, args ...any) *Rejection {
	return &Rejection{Reason: model.TokenInvalid, Detail: fmt.Sprintf(format, args...)}
}

func quoted(text string) string { return `"` + model.Excerpt(text, 100) + `"` }

// parseSigned reads a token's form and header. Nothing in it is to be believed yet.
func parseSigned(raw string) (*jose.JSONWebSignature, *Rejection) {
	if header, _, _ := strings.Cut(raw, "."); len(raw) > maxToken || len(header) > maxTokenHeader {
		return nil, reject("the token is longer than %d bytes, or its header than %d", maxToken, maxTokenHeader)
	}
	signed, err := jose.ParseSignedCompact(raw, algorithms())
	if unexpected, ok := errors.AsType[*jose.ErrUnexpectedSignatureAlgorithm](err); ok {
		return nil, reject("the algorithm %s is not accepted: a token must be signed with the provider's private key", quoted(string(unexpected.Got)))
	}
	if err != nil {
		return nil, reject("the token is not a signed JWT")
	}
	return signed, nil
}

// newToken reads a payload whose signature is good.
func newToken(raw string, payload []byte, keys string) (*Token, *Rejection) {
	values, err := countValues(payload)
	if err != nil {
		return nil, reject("the token's payload %v", err)
	}
	claims, err := parseClaims(payload)
	if err != nil {
		return nil, reject("the token's payload is not a JSON object")
	}
	// A clone, or the cache would keep the whole request that the token is part of.
	token := &Token{Raw: strings.Clone(raw), Claims: claims, keys: keys, values: values}
	token.ExpiresAt, _ = claims.time("exp")
	return token, nil
}

func checkTimes(claims Claims, now time.Time) *Rejection {
	expiry, ok := claims.time("exp")
	if !ok {
		return reject("the token has no numeric exp")
	}
	if !now.Before(expiry.Add(Leeway)) {
		return &Rejection{Reason: model.TokenExpired, Detail: "the token expired at " + expiry.Format(time.RFC3339)}
	}
	if start, ok := claims.time("nbf"); claims["nbf"] != nil && !ok {
		return reject("the token's nbf is not a number")
	} else if ok && now.Add(Leeway).Before(start) {
		return reject("the token is not valid before %s", start.Format(time.RFC3339))
	}
	return nil
}
