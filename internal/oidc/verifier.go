package oidc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/maypok86/otter/v2"

	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
)

// Leeway is how far a provider's clock may differ from ours.
const Leeway = 15 * time.Second

// Verifier checks the access tokens of one deployed version.
type Verifier struct {
	id            uint64
	settings      model.OIDC
	clientIDClaim *template.Template
	provider      *provider
	tokens        *otter.Cache[cacheKey, *Token]
}

// Token is a verified access token. It is shared between calls and must not be changed.
type Token struct {
	Raw       string
	ClientID  string
	Claims    Claims
	ExpiresAt time.Time
	// keys is the fingerprint of the set that verified it.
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

// Verifier makes one for these settings, without waiting for the provider.
func (ps *Providers) Verifier(settings model.OIDC) (*Verifier, error) {
	claim, err := template.Compile(settings.ClientIDClaim, settings.ClientIDClaimType)
	if err != nil {
		return nil, fmt.Errorf("the client ID claim %w", err)
	}
	p, err := ps.provider(settings)
	if err != nil {
		return nil, err
	}
	ps.mu.Lock()
	defer ps.mu.Unlock()
	ps.verifiers++
	return &Verifier{id: ps.verifiers, settings: settings, clientIDClaim: claim, provider: p, tokens: ps.tokens}, nil
}

// Verify checks a token's signature and claims. A good one is remembered until it expires or the provider's keys change.
func (v *Verifier) Verify(ctx context.Context, raw string) (*Token, *Rejection) {
	now := v.provider.now()
	if token, ok := v.tokens.GetIfPresent(cacheKey{v.id, raw}); ok {
		if now.Before(token.ExpiresAt) && token.keys == v.provider.keys.Load().fingerprint {
			return token, nil
		}
		v.tokens.Invalidate(cacheKey{v.id, raw})
	}
	payload, set, rejection := v.checkSignature(ctx, raw)
	if rejection != nil {
		return nil, rejection
	}
	values, err := countValues(payload.json)
	if err != nil {
		return nil, reject("the token's payload %v", err)
	}
	claims, err := parseClaims(payload.json)
	if err != nil {
		return nil, reject("the token's payload is not a JSON object")
	}
	// A clone, or the cache would keep the whole request that the token is part of.
	token := &Token{Raw: strings.Clone(raw), ClientID: v.clientID(claims), Claims: claims, keys: set.fingerprint, values: values}
	token.ExpiresAt, _ = claims.time("exp")
	if rejection := v.checkClaims(token, payload.headerType, set, v.provider.now()); rejection != nil {
		rejection.ClientID = token.ClientID
		return nil, rejection
	}
	v.tokens.Set(cacheKey{v.id, token.Raw}, token)
	return token, nil
}

type signedPayload struct {
	json []byte
	// headerType is the typ of the JOSE header.
	headerType string
}

func (v *Verifier) checkSignature(ctx context.Context, raw string) (signedPayload, *keySet, *Rejection) {
	var payload signedPayload
	if header, _, _ := strings.Cut(raw, "."); len(raw) > maxToken || len(header) > maxTokenHeader {
		return payload, nil, reject("the token is longer than %d bytes, or its header than %d", maxToken, maxTokenHeader)
	}
	signed, err := jose.ParseSignedCompact(raw, algorithms())
	if unexpected, ok := errors.AsType[*jose.ErrUnexpectedSignatureAlgorithm](err); ok {
		return payload, nil, reject("the algorithm %s is not accepted: a token must be signed with the provider's private key", quoted(string(unexpected.Got)))
	}
	if err != nil {
		return payload, nil, reject("the token is not a signed JWT")
	}
	header := signed.Signatures[0].Protected
	if header.KeyID == "" {
		return payload, nil, reject("the token's header has no kid")
	}
	hasKey := func(set *keySet) bool { return len(set.byID[header.KeyID]) > 0 }
	set, err := v.provider.demand(ctx, hasKey)
	switch {
	case set == nil || err != nil && !hasKey(set):
		return payload, nil, &Rejection{Reason: model.IssuerUnavailable, Detail: "the provider's keys could not be fetched"}
	case !hasKey(set):
		return payload, nil, reject("the provider publishes no signing key with the kid %s", quoted(header.KeyID))
	case len(set.discovery.Algorithms) > 0 && !slices.Contains(set.discovery.Algorithms, header.Algorithm):
		return payload, nil, reject("the provider does not list the algorithm %s", header.Algorithm)
	}
	var ok bool
	if payload.json, ok = set.verify(signed); !ok {
		return payload, nil, reject("the signature is not that of the provider's key %s", quoted(header.KeyID))
	}
	payload.headerType, _ = header.ExtraHeaders[jose.HeaderType].(string)
	return payload, set, nil
}

func (v *Verifier) checkClaims(token *Token, headerType string, set *keySet, now time.Time) *Rejection {
	claims := token.Claims
	if kind := otherKind(claims, headerType); kind != "" {
		return reject("this is %s, not an access token", kind)
	}
	if issuer := claims.text("iss"); issuer == "" || issuer != v.settings.Issuer && issuer != v.settings.PublicIssuer && issuer != set.issuer {
		return reject("the token's iss is %s, which is not this service's issuer", quoted(issuer))
	}
	if rejection := checkTimes(claims, now); rejection != nil {
		return rejection
	}
	switch {
	case claims["sub"] == nil:
		return reject("the token has no sub")
	case v.settings.Audience != "" && !slices.Contains(claims.Texts("aud"), v.settings.Audience):
		return reject("the token's aud does not include %s", quoted(v.settings.Audience))
	case token.ClientID == "":
		return reject("the token names no client in %s", cmp.Or(v.settings.ClientIDClaim, "azp, client_id or aud"))
	}
	return nil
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
	if issued, ok := claims.time("iat"); claims["iat"] != nil && (!ok || issued.Unix() <= 0) {
		return reject("the token's iat is not a time")
	}
	return nil
}

// clientID is the configured claim; else azp, then client_id, then an aud that names one party.
func (v *Verifier) clientID(claims Claims) string {
	if !v.clientIDClaim.Plain() {
		rendered, _ := v.clientIDClaim.Render(claims) // empty on failure, which refuses the token
		return strings.TrimSpace(rendered)
	}
	if name := v.settings.ClientIDClaim; name != "" {
		return append(claims.Texts(name), "")[0]
	}
	for _, name := range []string{"azp", "client_id", "aud"} {
		if claims[name] == nil || claims[name] == "" {
			continue
		}
		if texts := claims.Texts(name); len(texts) == 1 {
			return texts[0]
		}
		break
	}
	return ""
}
