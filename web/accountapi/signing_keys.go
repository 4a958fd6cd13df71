package accountapi

import (
	"time"

	"gatehouse/internal/model"
)

type signingKey struct {
	KID       string                `wire:"kid"`
	State     model.SigningKeyState `wire:"state"`
	SignsFrom time.Time             `wire:"signs_from"`
	RetiresAt *time.Time            `wire:"retires_at"`
	CreatedAt time.Time             `wire:"created_at"`
}

func (signingKey) envelope() envelope { return both("signing_key", "signing_keys") }

type signingKeyRotation struct {
	// Revoke refuses every token issued so far.
	Revoke bool `wire:"revoke"`
}

func presentSigningKey(key model.SigningKeyStatus, err error) (signingKey, error) {
	return signingKey{key.KID, key.State, key.SignsFrom, key.RetiresAt, key.CreatedAt}, err
}

func listSigningKeys(c *call) (list[signingKey], error) {
	keys, err := c.SigningKeys.List(c.ctx, c.service.ID)
	return listOf(presentSigningKey, keys, err)
}

func rotateSigningKey(c *call) (list[signingKey], error) {
	keys, err := c.SigningKeys.Rotate(c.ctx, c.service.ID, fill(c, signingKeyRotation{}).Revoke)
	return listOf(presentSigningKey, keys, err)
}
