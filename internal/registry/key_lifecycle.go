package registry

import (
	"context"
	"slices"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/model"
)

// endedKeysKept is how many of an application's ended keys are remembered, by digest, to tell a caller what became of one.
const endedKeysKept = 5

// unended narrows a query on keys to those that have been neither revoked nor replaced for good. Expired ones stay,
// since their expiry can be moved.
func (s store) unended(query *gorm.DB) *gorm.DB {
	return query.Where("NOT revoked AND (replaced_at IS NULL OR expires_at > ?)", s.now())
}

func keyOf(app *model.Application, id model.ID) (*model.Key, error) {
	i := slices.IndexFunc(app.Keys, func(key model.Key) bool { return key.ID == id })
	if i < 0 {
		return nil, model.ErrNotFound
	}
	return &app.Keys[i], nil
}

// liveKeyOf is keyOf for the changes that a client secret does not have.
func liveKeyOf(app *model.Application, id model.ID) (*model.Key, error) {
	if app.Service.AuthMode == model.AuthOIDC {
		return nil, model.Refuse("A client secret has no label, expiry or grace period: the provider holds only one.")
	}
	return keyOf(app, id)
}

// UpdateKey edits a key's label and expiry.
func (r *Registry) UpdateKey(ctx context.Context, applicationID, keyID model.ID, edit func(*model.KeySettings)) (model.Application, error) {
	return r.changeApplication(ctx, applicationID, model.ManageKeys, func(c *change, app *model.Application) (string, error) {
		key, err := liveKeyOf(app, keyID)
		if err != nil {
			return "", err
		}
		// A copy, since edit may write through the pointer.
		before := key.ExpiresAt
		if before != nil {
			key.ExpiresAt = new(*before)
		}
		edit(&key.KeySettings)
		if !key.ExpiresAs(before) {
			if err := key.ExpiryChangedBy(c.actor); err != nil {
				return "", err
			}
		}
		if err := key.Validate(before, c.now()); err != nil {
			return "", err
		}
		if key.ReplacedAt != nil && (key.ExpiresAt == nil || key.ExpiresAt.Sub(*key.ReplacedAt) > model.MaxGrace) {
			return "", model.NewInvalid("expires_at", "of a replaced key must be within %.0f days of its replacement", model.MaxGrace.Hours()/24)
		}
		return "changed a key's label or expiry", c.save(key)
	})
}

// RotateKey issues a successor with the key's label and ceiling: the chosen one, or a new one if that is empty. Both work,
// on the same counters, until the grace period ends or the old key expires. The successor is the last of the result's Keys.
func (r *Registry) RotateKey(ctx context.Context, applicationID, keyID model.ID, grace time.Duration, chosen string) (model.Application, error) {
	return r.changeApplication(ctx, applicationID, model.ManageKeys, func(c *change, app *model.Application) (string, error) {
		old, err := liveKeyOf(app, keyID)
		switch {
		case err != nil:
			return "", err
		case grace <= 0 || grace > model.MaxGrace:
			return "", model.NewInvalid("grace_period", "must be more than zero and at most %.0f days", model.MaxGrace.Hours()/24)
		case old.ReplacedAt != nil:
			return "", model.Refuse("That key has already been replaced. Rotate its successor instead.")
		case len(app.Keys) >= model.MaxAppKeys:
			return "", model.Refuse("An application can have %d keys at once, those in a grace period included. Delete one first.", model.MaxAppKeys)
		}
		now := c.now()
		ceiling, err := c.actor.PassOn(old.ExpiryCeiling, now)
		if err != nil {
			return "", err
		}
		if old.ReplacedAt = &now; !old.Expired(now.Add(grace)) {
			old.ExpiresAt = new(now.Add(grace))
		}
		if err := firstError(old.ExpiryChangedBy(c.actor), c.save(old)); err != nil {
			return "", err
		}
		action := "rotated a key, leaving the old one valid until " + old.ExpiresAt.Format(time.RFC3339)
		err = c.storeKey(app, keyField(app), model.Trim(chosen), keyTerms{old.Label, ceiling})
		app.Keys = slices.DeleteFunc(app.Keys, func(key model.Key) bool { return key.ReplacedAt != nil && key.Expired(now) })
		return action, err
	})
}

// revokeKey ends a key at once, whatever the clock does later. Its digest stays for a while; its value does not.
func (c *change) revokeKey(app *model.Application, key model.Key) error {
	app.Keys = slices.DeleteFunc(app.Keys, func(other model.Key) bool { return other.ID == key.ID })
	if app.Service.AuthMode == model.AuthOIDC {
		return c.sql.Delete(&key).Error
	}
	key.Revoked, key.Sealed, key.ExpiresAt = true, nil, new(c.now())
	if err := c.save(&key); err != nil {
		return err
	}
	return c.tidyKeys(app.ID)
}

// tidyKeys revokes the keys whose grace has run out, and forgets the oldest revoked ones.
func (c *change) tidyKeys(applicationID model.ID) error {
	err := c.sql.Exec(`UPDATE keys SET revoked = TRUE, sealed = NULL
		WHERE application_id = ? AND NOT revoked AND replaced_at IS NOT NULL AND expires_at <= ?`, applicationID, c.now()).Error
	if err != nil {
		return err
	}
	return c.sql.Exec(`DELETE FROM keys WHERE application_id = ? AND revoked AND id NOT IN (
		SELECT id FROM keys WHERE application_id = ? AND revoked ORDER BY expires_at DESC NULLS LAST, id DESC LIMIT ?)`,
		applicationID, applicationID, endedKeysKept).Error
}

// forgetEnded frees a key's value if only an ended key still holds it.
func (c *change) forgetEnded(key model.Key) error {
	query := c.sql.Where("digest = ? AND service_id = ? AND (revoked OR (replaced_at IS NOT NULL AND expires_at <= ?))", key.Digest, key.ServiceID, c.now())
	if key.Kind == model.AppKey {
		query = query.Where("application_id = ?", key.ApplicationID)
	}
	ended, err := all[model.Key](query)
	for _, old := range ended {
		c.touched.applications = append(c.touched.applications, old.ApplicationID)
		err = firstError(err, c.sql.Delete(&old).Error)
	}
	return err
}

// discardKeyValues leaves only the digests and prefixes of a service's keys.
func (c *change) discardKeyValues(service model.Service) error {
	kept := c.sql.Model(&model.Key{}).Where("service_id = ? AND sealed IS NOT NULL", service.ID).Session(&gorm.Session{})
	// The directory holds app keys sealed too.
	var owners []model.ID
	if err := kept.Where("kind = ?", model.AppKey).Pluck("application_id", &owners).Error; err != nil {
		return err
	}
	c.touched.applications = append(c.touched.applications, owners...)
	if err := kept.Update("sealed", nil).Error; err != nil {
		return err
	}
	return c.audit(service.Subject(), "discarded the stored values of all keys")
}
