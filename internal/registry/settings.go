package registry

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
	"gatehouse/internal/storage/vault"
)

const providerKeySetting = "provider key"

// setting is a sealed JSON value that belongs to the whole installation.
type setting struct {
	Name   string `gorm:"primaryKey"`
	Sealed []byte
}

// HoldsSecrets tells whether anything in the database is sealed, so that a new master key would not do.
func HoldsSecrets(ctx context.Context, db *database.DB) (bool, error) {
	return exists[setting](db.Reader.WithContext(ctx))
}

// Unlock proves that the master key is this database's, and gives the generated provider key.
// In a new database it makes that key, which binds the database to the master key.
// With another master key the error matches vault.ErrCannotOpen.
func (r *Registry) Unlock(ctx context.Context) (providerKey string, err error) {
	if err := r.read(ctx).setting(providerKeySetting, &providerKey); !errors.Is(err, model.ErrNotFound) {
		return providerKey, err
	}
	return changed(ctx, r, func(c *change) (key string, err error) {
		// Another node may have been quicker.
		if err := c.setting(providerKeySetting, &key); !errors.Is(err, model.ErrNotFound) {
			return key, err
		}
		key = vault.RandomHex(32)
		return key, c.putSetting(providerKeySetting, key)
	})
}

func (s store) setting(name string, value any) error {
	row, err := one[setting](s.sql.Where("name = ?", name))
	if err != nil {
		return err
	}
	return s.openJSON(sealedSetting, row.Sealed, value)
}

func (c *change) putSetting(name string, value any) error {
	sealed, err := c.sealJSON(sealedSetting, value)
	if err != nil {
		return err
	}
	return c.save(&setting{name, sealed})
}

func (r *Registry) sealJSON(purpose vault.Purpose, value any) ([]byte, error) {
	var plain bytes.Buffer
	encoder := json.NewEncoder(&plain)
	// Escaping would alter policies' raw configurations, which are compared byte for byte.
	encoder.SetEscapeHTML(false)
	if err := encoder.Encode(value); err != nil {
		return nil, err
	}
	return r.vault.Seal(purpose, plain.Bytes()), nil
}

func (r *Registry) openJSON(purpose vault.Purpose, sealed []byte, value any) error {
	plain, err := r.vault.Open(purpose, sealed)
	if err != nil {
		return err
	}
	return json.Unmarshal(plain, value)
}

// IsEmpty tells whether no service or account has ever been made.
func (r *Registry) IsEmpty(ctx context.Context) (bool, error) {
	s := r.read(ctx)
	// The audit log remembers what was deleted, but forgets what is old.
	audited, auditErr := exists[model.AuditEntry](s.sql.Where("subject_kind IN ?", []string{"service", "account"}))
	services, servicesErr := exists[model.Service](s.sql)
	accounts, accountsErr := exists[model.Account](s.sql)
	return !audited && !services && !accounts, firstError(auditErr, servicesErr, accountsErr)
}
