package oidc

import (
	"crypto/rand"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/go-jose/go-jose/v4/jwt"

	"gatehouse/internal/model"
)

// BuiltinAlgorithm is what the built-in issuer signs with.
const BuiltinAlgorithm = jose.RS256

// Grant is what a token of the built-in issuer says.
type Grant struct {
	Issuer, Audience, ClientID string
	SecretStamp                int64
}

// Sign makes an access token as RFC 9068 has it.
func (g Grant) Sign(keys model.SigningKeys, now time.Time) (string, error) {
	key := keys.Current(now)
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: BuiltinAlgorithm, Key: jose.JSONWebKey{Key: key.Private, KeyID: key.KID}},
		new(jose.SignerOptions).WithType("at+jwt"))
	if err != nil {
		return "", err
	}
	return jwt.Signed(signer).Claims(struct {
		jwt.Claims
		ClientID string `json:"client_id"`
		// APIcast looks for the client here.
		AuthorizedParty string `json:"azp"`
		SecretStamp     int64  `json:"secret_id"`
	}{jwt.Claims{
		Issuer: g.Issuer, Subject: g.ClientID, Audience: jwt.Audience{g.Audience}, ID: rand.Text(),
		IssuedAt: jwt.NewNumericDate(now), Expiry: jwt.NewNumericDate(now.Add(model.TokenLifetime)),
	}, g.ClientID, g.ClientID, g.SecretStamp}).Serialize()
}

// VerifyBuiltin checks a token against one service's own keys. They sign nothing else, so its iss and aud need no
// check, and it outlives a change of the portal's address. Whether its secret still stands is the engine's to say.
func (ps *Providers) VerifyBuiltin(keys model.SigningKeys, raw string) (*Token, *Rejection) {
	now := ps.now()
	if token, ok := ps.tokens.GetIfPresent(cacheKey{token: raw}); ok && now.Before(token.ExpiresAt) && keys.Find(token.keys, now) != nil {
		return token, nil
	}
	signed, rejection := parseSigned(raw)
	if rejection != nil {
		return nil, rejection
	}
	header := signed.Signatures[0].Protected
	key := keys.Find(header.KeyID, now)
	if key == nil {
		return nil, reject("this service's built-in issuer has no signing key with the kid %s: the token is another issuer's, or its key has retired",
			quoted(header.KeyID))
	}
	payload, err := signed.Verify(&key.Private.PublicKey)
	if err != nil || header.Algorithm != string(BuiltinAlgorithm) {
		return nil, reject("the signature is not that of the built-in issuer's key %s", quoted(key.KID))
	}
	token, rejection := newToken(raw, payload, key.KID)
	if rejection != nil {
		return nil, rejection
	}
	secretStamp, _ := token.Claims["secret_id"].(int64)
	if token.ClientID, token.SecretStamp = token.Claims.text("client_id"), secretStamp; secretStamp <= 0 {
		return nil, reject("the token names no client secret")
	}
	if rejection := checkTimes(token.Claims, now); rejection != nil {
		rejection.ClientID = token.ClientID
		return nil, rejection
	}
	ps.tokens.Set(cacheKey{token: token.Raw}, token)
	return token, nil
}
