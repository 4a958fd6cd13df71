package consumers

import (
	"bytes"
	"cmp"
	"errors"
	"strings"
	"time"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

const generatedKeyDigits = 32

// issueFirstKeys holds a developer to the ceiling of the application that this one replaces, even if that has passed.
func issueFirstKeys(tx *change.Tx, app *model.Application, input NewApplication, ceiling *time.Time) error {
	if !tx.Actor.IsDeveloper() {
		ceiling = nil
	}
	if app.Service.AuthMode == model.AuthUserKey {
		return issueKeyUntil(tx, app, "user_key", model.Trim(input.UserKey), ceiling)
	}
	for _, chosen := range input.AppKeys {
		if model.Trim(chosen) == "" {
			continue
		}
		if err := IssueKey(tx, app, "application_key", chosen); err != nil {
			return err
		}
	}
	if len(app.Keys) == 0 && (app.Service.RequiresAppKey() || app.Service.AuthMode == model.AuthOIDC || ceiling != nil) {
		return issueKeyUntil(tx, app, "application_key", "", ceiling)
	}
	return nil
}

// IssueKey adds a key, if the application has room for one.
func IssueKey(tx *change.Tx, app *model.Application, field, value string) error {
	return issueKeyUntil(tx, app, field, value, nil)
}

func issueKeyUntil(tx *change.Tx, app *model.Application, field, value string, ceiling *time.Time) error {
	if len(app.Keys) >= app.Service.AuthMode.MaxKeys() {
		return model.NewInvalid(model.Base, model.LimitReached)
	}
	return storeKey(tx, app, field, value, keyTerms{ceiling: ceiling})
}

// keyTerms are what a new key takes over from those before it.
type keyTerms struct {
	label   string
	ceiling *time.Time
}

// storeKey stores a key of the kind that the service uses, generating one if value is empty.
func storeKey(tx *change.Tx, app *model.Application, field, value string, terms keyTerms) error {
	mode := app.Service.AuthMode
	if err := checkChosen(tx, app.Service, value); err != nil {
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
		Digest:        tx.Vault.Digest(value).Bytes(),
		Prefix:        model.KeyPrefix(value),
		KeySettings:   model.KeySettings{Label: terms.label, ExpiresAt: terms.ceiling},
		ExpiryCeiling: terms.ceiling,
		Value:         value,
	}
	if app.Service.KeepsKeys() {
		key.Sealed = tx.Vault.Seal(vault.ForKeys, []byte(value))
	}
	if err := cmp.Or(forgetEnded(tx, key), tidyKeys(tx, app.ID)); err != nil {
		return err
	}
	if taken, err := keyTaken(tx, *app, key, value); err != nil || taken {
		return cmp.Or(err, model.NewInvalid(field, model.Taken))
	}
	if err := tx.Save(&key); err != nil {
		return err
	}
	app.Keys = append(app.Keys, key)
	return nil
}

// keyTaken holds a user key against the whole service, and an app key against its application, ignoring case.
func keyTaken(tx *change.Tx, app model.Application, key model.Key, value string) (bool, error) {
	if key.Kind == model.UserKey {
		return queries.Exists[model.Key](tx.SQL.Where("digest = ? AND service_id = ?", key.Digest, key.ServiceID))
	}
	for _, other := range app.Keys {
		otherValue, err := OpenKey(tx.Vault, other)
		if errors.Is(err, ErrKeyNotKept) {
			err = nil // such a key can only be compared exactly
		}
		if err != nil || strings.EqualFold(otherValue, value) || bytes.Equal(other.Digest, key.Digest) {
			return true, err
		}
	}
	return false, nil
}
