package oidc

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/go-jose/go-jose/v4"
	"github.com/maypok86/otter/v2"

	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
)

// Verifier checks the access tokens of one deployed version.
type Verifier struct {
	id            uint64
	settings      model.OIDC
	clientIDClaim *template.Template
	provider      *provider
	tokens        *otter.Cache[cacheKey, *Token]
}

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
	if token, ok := v.tokens.GetIfPresent(cacheKey{v.id, raw}); ok {
		if v.provider.now().Before(token.ExpiresAt) && token.keys == v.provider.keys.Load().fingerprint {
			return token, nil
		}
		v.tokens.Invalidate(cacheKey{v.id, raw})
	}
	signed, rejection := parseSigned(raw)
	if rejection != nil {
		return nil, rejection
	}
	payload, set, rejection := v.checkSignature(ctx, raw, signed)
	if rejection != nil {
		return nil, rejection
	}
	token, rejection := newToken(raw, payload, set.fingerprint)
	if rejection != nil {
		return nil, rejection
	}
	token.ClientID = v.clientID(token.Claims)
	headerType, _ := signed.Signatures[0].Protected.ExtraHeaders[jose.HeaderType].(string)
	if rejection := v.checkClaims(token, headerType, set); rejection != nil {
		rejection.ClientID = token.ClientID
		return nil, rejection
	}
	v.tokens.Set(cacheKey{v.id, token.Raw}, token)
	return token, nil
}

func (v *Verifier) checkSignature(ctx context.Context, raw string, signed *jose.JSONWebSignature) ([]byte, *keySet, *Rejection) {
	var payload []byte
	var tried *keySet
	var good bool
	// A wrong signature also asks for the keys again: some providers change a key and keep its kid.
	verifies := func(set *keySet) bool {
		if set != nil && (tried == nil || set.fingerprint != tried.fingerprint) {
			payload, good = set.verify(raw, signed)
			tried = set
		}
		return good
	}
	set, err := v.provider.demand(ctx, verifies)
	header := signed.Signatures[0].Protected
	switch {
	case good || verifies(set):
		return payload, tried, nil
	case set == nil || err != nil && len(set.candidates(header)) == 0:
		return nil, nil, &Rejection{Reason: model.IssuerUnavailable, Detail: "the provider's keys could not be fetched"}
	case header.KeyID == "":
		return nil, nil, reject("the token has no kid, and its signature is that of none of the provider's keys")
	case len(set.byID[header.KeyID]) == 0:
		return nil, nil, reject("the provider publishes no signing key with the kid %s", quoted(header.KeyID))
	default:
		return nil, nil, reject("the signature is not that of the provider's key %s", quoted(header.KeyID))
	}
}

func (v *Verifier) checkClaims(token *Token, headerType string, set *keySet) *Rejection {
	// The issuer comes first, so that nobody is advised to loosen a setting for a token that is not theirs.
	if rejection := cmp.Or(v.checkIssuer(token.Claims.text("iss"), set), v.checkKind(token, headerType), checkTimes(token.Claims, v.provider.now())); rejection != nil {
		return rejection
	}
	switch audience := token.Claims.Texts("aud"); {
	case v.settings.Audience != "" && !slices.Contains(audience, v.settings.Audience):
		return reject("the token's aud does not include %s: it is %s", quoted(v.settings.Audience), quoted(strings.Join(audience, ", ")))
	case token.ClientID == "":
		return reject("the token names no client in %s", cmp.Or(v.settings.ClientIDClaim, "azp, client_id, cid, appid or aud"))
	}
	return nil
}

func (v *Verifier) checkIssuer(issuer string, set *keySet) *Rejection {
	if issuer != "" && (issuer == v.settings.Issuer || issuer == v.settings.PublicIssuer || slices.Contains(set.issuers, issuer)) {
		return nil
	}
	expected := quoted(cmp.Or(v.settings.PublicIssuer, v.settings.Issuer))
	if issuer == "" {
		return reject("the token has no iss, and this service expects %s", expected)
	}
	return reject("the token's iss is %s, but this service expects %s: if both name one provider, enter the first as the public issuer", quoted(issuer), expected)
}

// clientID is the configured claim; else the first of the usual ones, and last an aud that names one party.
func (v *Verifier) clientID(claims Claims) string {
	if !v.clientIDClaim.Plain() {
		rendered, _ := v.clientIDClaim.Render(claims) // empty on failure, which refuses the token
		return strings.TrimSpace(rendered)
	}
	if name := v.settings.ClientIDClaim; name != "" {
		return append(claims.Texts(name), "")[0]
	}
	for _, name := range []string{"azp", "client_id", "cid", "appid", "aud"} {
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
