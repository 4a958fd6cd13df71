package accountapi

import (
	"math"
	"slices"
	"time"

	"gatehouse/internal/model"
)

// managedKey is Gatehouse's own resource. Unlike 3scale's key it covers user keys, and has an ID, which a key that
// is shown only once needs.
type managedKey struct {
	ID         model.ID      `wire:"id"`
	Kind       model.KeyKind `wire:"kind"`
	Value      *string       `wire:"value"`
	Prefix     string        `wire:"prefix"`
	Label      string        `wire:"label"`
	ExpiresAt  *time.Time    `wire:"expires_at,nullable"`
	Ceiling    *time.Time    `wire:"expiry_ceiling,nullable"`
	ReplacedAt *time.Time    `wire:"replaced_at,nullable"`
	LastUsedAt *time.Time    `wire:"last_used_at,nullable"`
	CreatedAt  time.Time     `wire:"created_at"`
}

func (managedKey) envelope() envelope { return both("credential", "credentials") }

type keyFields struct {
	Label *string `wire:"label"`
	// ExpiresAt is zero if it was sent blank, which removes the expiry.
	ExpiresAt *time.Time `wire:"expires_at"`
}

type rotation struct {
	GraceSeconds int64 `wire:"grace_period,required"`
}

func (c *call) presentManagedKey(key model.Key, err error) (managedKey, error) {
	if err != nil {
		return managedKey{}, err
	}
	c.discloses.addKeys(c.application)
	value, err := c.keyValue(key)
	return managedKey{
		key.ID, key.Kind, value, key.Prefix, key.Label, key.ExpiresAt, key.ExpiryCeiling, key.ReplacedAt, key.LastUsedAt, key.CreatedAt.UTC(),
	}, err
}

func listManagedKeys(c *call) (list[managedKey], error) {
	return listOf(c.presentManagedKey, c.application.Keys, nil)
}

func updateManagedKey(c *call) (managedKey, error) {
	app, err := c.Keys.Update(c.ctx, c.application.ID, c.keyID, func(s *model.KeySettings) {
		s.ExpiresAt = fill(c, keyFields{&s.Label, s.ExpiresAt}).ExpiresAt
		if s.ExpiresAt != nil && s.ExpiresAt.IsZero() {
			s.ExpiresAt = nil
		}
	})
	if err != nil {
		return managedKey{}, err
	}
	return c.presentManagedKey(app.Keys[slices.IndexFunc(app.Keys, func(key model.Key) bool { return key.ID == c.keyID })], nil)
}

// rotateKey answers with the successor.
func rotateKey(c *call) (managedKey, error) {
	// Clamped, so that a huge number cannot wrap around into an allowed period.
	grace := time.Duration(min(max(fill(c, rotation{}).GraceSeconds, 0), math.MaxInt32)) * time.Second
	app, err := c.Keys.Rotate(c.ctx, c.application.ID, c.keyID, grace, fill(c, keyInput{}).Value)
	successor, _ := app.CurrentKey()
	return c.presentManagedKey(successor, err)
}

func deleteManagedKey(c *call) error {
	_, err := c.Keys.Delete(c.ctx, c.application.ID, c.keyID)
	return err
}
