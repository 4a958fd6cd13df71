package consumers

import (
	"cmp"
	"context"
	"slices"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// endedKeysKept is how many of an application's ended keys are remembered, by digest, to tell a caller what became of one.
const endedKeysKept = 5

// withoutEndedKeys narrows a query on keys to those that have been neither revoked nor replaced for good. Expired ones stay,
// since their expiry can be moved.
func withoutEndedKeys(view change.View, query *gorm.DB) *gorm.DB {
	return query.Where("NOT revoked AND (replaced_at IS NULL OR expires_at > ?)", view.Now())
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

// Update edits a key's label and expiry.
func (k *Keys) Update(ctx context.Context, applicationID, keyID model.ID, edit func(*model.KeySettings)) (model.Application, error) {
	return changeApplication(ctx, k.store, applicationID, model.ManageKeys, func(tx *change.Tx, app *model.Application) (string, error) {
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
			if err := key.ExpiryChangedBy(tx.Actor); err != nil {
				return "", err
			}
		}
		if err := key.Validate(before, tx.Now()); err != nil {
			return "", err
		}
		if key.ReplacedAt != nil && (key.ExpiresAt == nil || key.ExpiresAt.Sub(*key.ReplacedAt) > model.MaxGrace) {
			return "", model.NewInvalid("expires_at", "of a replaced key must be within %.0f days of its replacement", model.MaxGrace.Hours()/24)
		}
		return "changed a key's label or expiry", tx.Save(key)
	})
}

// Rotate issues a successor with the key's label and ceiling: the chosen one, or a new one if that is empty. Both work,
// on the same counters, until the grace period ends or the old key expires. The successor is the last of the result's Keys.
func (k *Keys) Rotate(ctx context.Context, applicationID, keyID model.ID, grace time.Duration, chosen string) (model.Application, error) {
	return changeApplication(ctx, k.store, applicationID, model.ManageKeys, func(tx *change.Tx, app *model.Application) (string, error) {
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
		now := tx.Now()
		ceiling, err := tx.Actor.PassOn(old.ExpiryCeiling, now)
		if err != nil {
			return "", err
		}
		if old.ReplacedAt = &now; !old.Expired(now.Add(grace)) {
			old.ExpiresAt = new(now.Add(grace))
		}
		if err := cmp.Or(old.ExpiryChangedBy(tx.Actor), tx.Save(old)); err != nil {
			return "", err
		}
		action := "rotated a key, leaving the old one valid until " + old.ExpiresAt.Format(time.RFC3339)
		err = storeKey(tx, app, KeyField(app), model.Trim(chosen), keyTerms{old.Label, ceiling})
		app.Keys = slices.DeleteFunc(app.Keys, func(key model.Key) bool { return key.ReplacedAt != nil && key.Expired(now) })
		return action, err
	})
}

// RevokeKey ends a key at once, whatever the clock does later. Its digest stays for a while; its value does not.
func RevokeKey(tx *change.Tx, app *model.Application, key model.Key) error {
	app.Keys = slices.DeleteFunc(app.Keys, func(other model.Key) bool { return other.ID == key.ID })
	if app.Service.AuthMode == model.AuthOIDC {
		return tx.SQL.Delete(&key).Error
	}
	key.Revoked, key.Sealed, key.ExpiresAt = true, nil, new(tx.Now())
	if err := tx.Save(&key); err != nil {
		return err
	}
	return tidyKeys(tx, app.ID)
}

// tidyKeys revokes the keys whose grace has run out, and forgets the oldest revoked ones.
func tidyKeys(tx *change.Tx, applicationID model.ID) error {
	err := tx.SQL.Exec(`UPDATE keys SET revoked = TRUE, sealed = NULL
		WHERE application_id = ? AND NOT revoked AND replaced_at IS NOT NULL AND expires_at <= ?`, applicationID, tx.Now()).Error
	if err != nil {
		return err
	}
	return tx.SQL.Exec(`DELETE FROM keys WHERE application_id = ? AND revoked AND id NOT IN (
		SELECT id FROM keys WHERE application_id = ? AND revoked ORDER BY expires_at DESC NULLS LAST, id DESC LIMIT ?)`,
		applicationID, applicationID, endedKeysKept).Error
}

// forgetEnded frees a key's value if only an ended key still holds it.
func forgetEnded(tx *change.Tx, key model.Key) error {
	query := tx.SQL.Where("digest = ? AND service_id = ? AND (revoked OR (replaced_at IS NOT NULL AND expires_at <= ?))", key.Digest, key.ServiceID, tx.Now())
	if key.Kind == model.AppKey {
		query = query.Where("application_id = ?", key.ApplicationID)
	}
	ended, err := queries.All[model.Key](query)
	for _, old := range ended {
		tx.TouchApplications(old.ApplicationID)
		err = cmp.Or(err, tx.SQL.Delete(&old).Error)
	}
	return err
}
