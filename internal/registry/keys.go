package registry

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

const generatedKeyDigits = 32

// ErrKeyNotKept refuses to show a key of which only the digest is stored.
var ErrKeyNotKept = model.Refuse("This key was shown only once, when it was made. If it is lost, replace it.")

// Regenerate replaces an application's user key or client secret with the chosen one, or with a new one
// if that is empty. The old one stops working before it returns.
func (r *Registry) Regenerate(ctx context.Context, applicationID model.ID, chosen string) (model.Application, error) {
	return r.changeApplication(ctx, applicationID, model.ManageKeys, func(c *change, app *model.Application) (string, error) {
		if app.Service.AuthMode == model.AuthAppID {
			return "", model.Refuse("App keys are not regenerated: add a new one, then delete the old one.")
		}
		if chosen != "" {
			return "set the key", c.replaceKeys(app, chosen)
		}
		return "regenerated the key", c.replaceKeys(app, "")
	})
}

func (c *change) replaceKeys(app *model.Application, chosen string) error {
	current, _ := app.CurrentKey()
	ceiling, err := c.actor.PassOn(app.ExpiryCeiling(), c.now())
	if err != nil {
		return err
	}
	for _, key := range slices.Clone(app.Keys) {
		key.ReplacedAt = new(c.now())
		if err := c.revokeKey(app, key); err != nil {
			return err
		}
	}
	return c.storeKey(app, keyField(app), chosen, keyTerms{current.Label, ceiling})
}

// isCurrentKey tells whether a value is that of the application's newest key.
func (c *change) isCurrentKey(app model.Application, value string) bool {
	current, _ := app.CurrentKey()
	same, err := c.KeyWithValue(app, model.Trim(value))
	return err == nil && same.ID == current.ID
}

// keyField is the name under which a chosen key comes.
func keyField(app *model.Application) string {
	if app.Service.AuthMode == model.AuthUserKey {
		return "user_key"
	}
	return "key"
}

// AddAppKey gives an application another key: the chosen one, or a new one if that is empty.
// Faults in it are reported under "key".
func (r *Registry) AddAppKey(ctx context.Context, applicationID model.ID, chosen string) (model.Application, error) {
	return r.changeApplication(ctx, applicationID, model.ManageKeys, func(c *change, app *model.Application) (string, error) {
		if app.Service.AuthMode == model.AuthUserKey {
			return "", model.NewInvalid(model.Base, "Applications of %s have one API key and no app keys", app.Service.Name)
		}
		if !c.actor.IsDeveloper() {
			return "added a key", c.issueKey(app, "key", chosen)
		}
		ceiling, err := c.actor.PassOn(app.ExpiryCeiling(), c.now())
		if err != nil {
			return "", err
		}
		return "added a key", c.issueKeyUntil(app, "key", chosen, ceiling)
	})
}

// DeleteAppKey deletes one of an application's app keys, but not the last if its service requires one.
// It also ends the grace period of a replaced key of either kind.
func (r *Registry) DeleteAppKey(ctx context.Context, applicationID, keyID model.ID) (model.Application, error) {
	return r.changeApplication(ctx, applicationID, model.ManageKeys, func(c *change, app *model.Application) (string, error) {
		key, err := keyOf(app, keyID)
		switch last := app.CurrentKeys() == 1; {
		case err != nil:
			return "", err
		case key.ReplacedAt != nil:
			return "ended a key's grace period", c.revokeKey(app, *key)
		case key.Kind != model.AppKey:
			return "", model.ErrNotFound
		case last && app.Service.RequiresAppKey():
			return "", model.Refuse("The last key can't be deleted, because %s requires one. Add another key first.", app.Service.Name)
		case last && key.ExpiryCeiling != nil && c.actor.IsDeveloper():
			return "", model.Refuse("The last key can't be deleted, because the provider has set its expiry. Add another key first.")
		case last && len(app.Keys) > 1:
			return "", model.Refuse("The last key can't be deleted while the one it replaces still works. End that grace period first.")
		}
		return "deleted a key", c.revokeKey(app, *key)
	})
}

// KeyWithValue finds which of an application's keys has this value.
func (r *Registry) KeyWithValue(app model.Application, value string) (model.Key, error) {
	digest := r.vault.Digest(value).Bytes()
	if i := slices.IndexFunc(app.Keys, func(key model.Key) bool { return bytes.Equal(key.Digest, digest) }); i >= 0 {
		return app.Keys[i], nil
	}
	return model.Key{}, model.ErrNotFound
}

// KeyValue opens a key for a program that is entitled to it. Showing one to a person goes through RevealKey.
func (r *Registry) KeyValue(key model.Key) (string, error) {
	if key.Value != "" {
		return key.Value, nil
	}
	if !key.Kept() {
		return "", ErrKeyNotKept
	}
	value, err := r.vault.Open(vault.ForKeys, key.Sealed)
	return string(value), err
}

// RevealKey opens one of an application's keys and records who saw it.
func (r *Registry) RevealKey(ctx context.Context, applicationID, keyID model.ID) (string, error) {
	return changed(ctx, r, func(c *change) (string, error) {
		app, err := c.application(applicationID)
		i := slices.IndexFunc(app.Keys, func(key model.Key) bool { return key.ID == keyID })
		if err != nil || i < 0 {
			return "", firstError(err, model.ErrNotFound)
		}
		value, err := r.KeyValue(app.Keys[i])
		return value, firstError(err, c.audit(app.Subject(), "revealed a key"))
	})
}

// issueFirstKeys holds a developer to the ceiling of the application that this one replaces, even if that has passed.
func (c *change) issueFirstKeys(app *model.Application, input NewApplication, ceiling *time.Time) error {
	if !c.actor.IsDeveloper() {
		ceiling = nil
	}
	if app.Service.AuthMode == model.AuthUserKey {
		return c.issueKeyUntil(app, "user_key", model.Trim(input.UserKey), ceiling)
	}
	for _, chosen := range input.AppKeys {
		if model.Trim(chosen) == "" {
			continue
		}
		if err := c.issueKey(app, "application_key", chosen); err != nil {
			return err
		}
	}
	if len(app.Keys) == 0 && (app.Service.RequiresAppKey() || app.Service.AuthMode == model.AuthOIDC || ceiling != nil) {
		return c.issueKeyUntil(app, "application_key", "", ceiling)
	}
	return nil
}

// issueKey adds a key, if the application has room for one.
func (c *change) issueKey(app *model.Application, field, value string) error {
	return c.issueKeyUntil(app, field, value, nil)
}

func (c *change) issueKeyUntil(app *model.Application, field, value string, ceiling *time.Time) error {
	if len(app.Keys) >= app.Service.AuthMode.MaxKeys() {
		return model.NewInvalid(model.Base, model.LimitReached)
	}
	return c.storeKey(app, field, value, keyTerms{ceiling: ceiling})
}

// keyTerms are what a new key takes over from those before it.
type keyTerms struct {
	label   string
	ceiling *time.Time
}

// storeKey stores a key of the kind that the service uses, generating one if value is empty.
func (c *change) storeKey(app *model.Application, field, value string, terms keyTerms) error {
	mode := app.Service.AuthMode
	if err := c.checkChosen(app.Service, value); err != nil {
		return err
	}
	if value == "" {
		value = vault.RandomHex(generatedKeyDigits)
	}
	if err := mode.KeyKind().Validate(field, &value); err != nil {
		return err
	}
	key := model.Key{
		ApplicationID: app.ID,
		ServiceID:     app.ServiceID,
		Kind:          mode.KeyKind(),
		Digest:        c.vault.Digest(value).Bytes(),
		Prefix:        model.KeyPrefix(value),
		KeySettings:   model.KeySettings{Label: terms.label, ExpiresAt: terms.ceiling},
		ExpiryCeiling: terms.ceiling,
		Value:         value,
	}
	if app.Service.KeepsKeys() {
		key.Sealed = c.vault.Seal(vault.ForKeys, []byte(value))
	}
	if err := firstError(c.forgetEnded(key), c.tidyKeys(app.ID)); err != nil {
		return err
	}
	if taken, err := c.keyTaken(*app, key, value); err != nil || taken {
		return firstError(err, model.NewInvalid(field, model.Taken))
	}
	if err := c.save(&key); err != nil {
		return err
	}
	app.Keys = append(app.Keys, key)
	return nil
}

// keyTaken holds a user key against the whole service, and an app key against its application, ignoring case.
func (c *change) keyTaken(app model.Application, key model.Key, value string) (bool, error) {
	if key.Kind == model.UserKey {
		return exists[model.Key](c.sql.Where("digest = ? AND service_id = ?", key.Digest, key.ServiceID))
	}
	for _, other := range app.Keys {
		otherValue, err := c.KeyValue(other)
		if errors.Is(err, ErrKeyNotKept) {
			err = nil // such a key can only be compared exactly
		}
		if err != nil || strings.EqualFold(otherValue, value) || bytes.Equal(other.Digest, key.Digest) {
			return true, err
		}
	}
	return false, nil
}
