package accountapi

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"net/http"

	"gatehouse/internal/model"
)

// authenticate takes an access token or the provider key, each from its parameter or from HTTP Basic.
func (c *call) authenticate() (model.Grant, error) {
	user, password, _ := c.echo.Request().BasicAuth()
	basic := cmp.Or(model.Trim(user), model.Trim(password))
	token := cmp.Or(model.Trim(c.params.Get("access_token").Text), basic)
	switch key := cmp.Or(model.Trim(c.params.Get("provider_key").Text), basic); {
	case sameSecret(token, c.AdminToken):
		return c.Tokens.AdminTokenGrant(c.AdminToken), nil
	case sameSecret(key, c.ProviderKey):
		return model.FullGrant("provider key"), nil
	}
	grant, err := c.Tokens.GrantOf(c.ctx, token, c.AdminToken)
	if errors.Is(err, model.ErrNotFound) {
		return grant, failure{http.StatusForbidden, "Access denied"}
	}
	return grant, err
}

// sameSecret compares hashes, so that its time tells nothing of the secret's length either.
func sameSecret(sent, secret string) bool {
	a, b := sha256.Sum256([]byte(sent)), sha256.Sum256([]byte(secret))
	return secret != "" && subtle.ConstantTimeCompare(a[:], b[:]) == 1
}
