package consumers

import (
	"bytes"
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

// RecordReveals notes, in one entry, that the actor is being given the keys of these applications.
func (k *Keys) RecordReveals(ctx context.Context, applications []model.Subject) error {
	const mostNamed = 20
	if len(applications) == 0 {
		return nil
	}
	return k.store.Write(ctx, func(tx *change.Tx) error {
		if len(applications) == 1 {
			return tx.Audit(applications[0], "revealed the keys")
		}
		var ids []string
		for _, app := range applications[:min(len(applications), mostNamed)] {
			ids = append(ids, app.ID.String())
		}
		named := strings.Join(ids, ", ")
		if more := len(applications) - len(ids); more > 0 {
			named += fmt.Sprintf(" and %d more", more)
		}
		several := model.Subject{Kind: applications[0].Kind, Name: fmt.Sprintf("%d applications", len(applications))}
		return tx.Audit(several, "revealed the keys of the applications %s", named)
	})
}

// ErrKeyNotKept refuses to show a key of which only the digest is stored.
var ErrKeyNotKept = model.Refuse("This key was shown only once, when it was made. If it is lost, replace it.")

// KeyWithValue finds which of an application's keys has this value.
func KeyWithValue(secrets *vault.Vault, app model.Application, value string) (model.Key, error) {
	digest := secrets.Digest(value).Bytes()
	if i := slices.IndexFunc(app.Keys, func(key model.Key) bool { return bytes.Equal(key.Digest, digest) }); i >= 0 {
		return app.Keys[i], nil
	}
	return model.Key{}, model.ErrNotFound
}

// OpenKey opens a key for a program that is entitled to it. Showing one to a person goes through Keys.Reveal.
func OpenKey(secrets *vault.Vault, key model.Key) (string, error) {
	if key.Value != "" {
		return key.Value, nil
	}
	if !key.Kept() {
		return "", ErrKeyNotKept
	}
	value, err := secrets.Open(vault.ForKeys, key.Sealed)
	return string(value), err
}

// Reveal opens one of an application's keys and records who saw it.
func (k *Keys) Reveal(ctx context.Context, applicationID, keyID model.ID) (string, error) {
	return change.Make(ctx, k.store, func(tx *change.Tx) (string, error) {
		app, err := FindApplication(tx.View, applicationID)
		i := slices.IndexFunc(app.Keys, func(key model.Key) bool { return key.ID == keyID })
		if err != nil || i < 0 {
			return "", cmp.Or(err, model.ErrNotFound)
		}
		value, err := OpenKey(k.store.Vault, app.Keys[i])
		return value, cmp.Or(err, tx.Audit(app.Subject(), "revealed a key"))
	})
}

// VerificationKey is 3scale's provider_verification_key: a fixed value by which an application could recognise
// the provider. It opens nothing here.
func (k *Keys) VerificationKey(applicationID model.ID) string {
	return hex.EncodeToString(k.store.Vault.Digest("verification key of " + applicationID.String()).Bytes())[:generatedKeyDigits]
}

// TrialCredentials opens an application's credentials for a request that is only tried. They must not be shown.
func (k *Keys) TrialCredentials(ctx context.Context, serviceID, applicationID model.ID) (model.Credentials, error) {
	const field = "application_id"
	if err := change.Permit(ctx); err != nil {
		return model.Credentials{}, err
	}
	app, err := firstApplication(k.store.Read(ctx), ApplicationFilter{ID: applicationID, ServiceID: serviceID})
	switch {
	case errors.Is(err, model.ErrNotFound):
		return model.Credentials{}, model.NewInvalid(field, "must be those of one of this service's applications")
	case err != nil:
		return model.Credentials{}, err
	case app.Service.AuthMode == model.AuthOIDC:
		return model.Credentials{}, model.NewInvalid(model.Base, "Only the identity provider can make a token. Paste one in an Authorization header.")
	}
	var value string
	if key, ok := app.CurrentKey(); ok {
		value, err = OpenKey(k.store.Vault, key)
	}
	if errors.Is(err, ErrKeyNotKept) {
		err = model.NewInvalid(field, "can't be filled in, because this key was shown only once. Type it into the request instead")
	}
	if app.Service.AuthMode == model.AuthUserKey {
		return model.Credentials{UserKey: value}, err
	}
	return model.Credentials{AppID: app.AppID, AppKey: value}, err
}

// Value is OpenKey.
func (k *Keys) Value(key model.Key) (string, error) { return OpenKey(k.store.Vault, key) }

// WithValue is KeyWithValue.
func (k *Keys) WithValue(app model.Application, value string) (model.Key, error) {
	return KeyWithValue(k.store.Vault, app, value)
}
