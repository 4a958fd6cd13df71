// Package provider keeps the settings of whoever runs the installation: the provider key, and how the developer portal looks,
// admits developers and writes to them.
package provider

import (
	"context"
	"errors"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

const keySetting = "provider key"

// Settings reads and changes them.
type Settings struct {
	store     *change.Store
	portalURL string
	mailer    Mailer
}

// NewSettings takes the address of the developer portal's listener, which stands in for a public one.
func NewSettings(store *change.Store, portalURL string, mailer Mailer) *Settings {
	return &Settings{store, portalURL, mailer}
}

// Unlock proves that the master key is this database's, and gives the generated provider key.
// In a new database it makes that key, which binds the database to the master key.
// With another master key the error matches vault.ErrCannotOpen.
func (s *Settings) Unlock(ctx context.Context) (providerKey string, err error) {
	if err := s.store.Read(ctx).Setting(keySetting, &providerKey); !errors.Is(err, model.ErrNotFound) {
		return providerKey, err
	}
	return change.Make(ctx, s.store, func(tx *change.Tx) (key string, err error) {
		// Another node may have been quicker.
		if err := tx.Setting(keySetting, &key); !errors.Is(err, model.ErrNotFound) {
			return key, err
		}
		key = vault.RandomHex(32)
		return key, tx.PutSetting(keySetting, key)
	})
}

// RecordKeyReveal notes who saw the provider key. The key in force is the server's to know.
func (s *Settings) RecordKeyReveal(ctx context.Context) error {
	return s.store.Write(ctx, func(tx *change.Tx) error {
		return tx.Audit(model.Subject{Kind: "setting", Name: keySetting}, "revealed the provider key")
	})
}
