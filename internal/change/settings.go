package change

import (
	"context"

	"gatehouse/internal/storage/database"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

// sealedSetting is part of the stored format.
const sealedSetting vault.Purpose = "setting"

// setting is a sealed JSON value that belongs to the whole installation.
type setting struct {
	Name   string `gorm:"primaryKey"`
	Sealed []byte
}

// HoldsSecrets tells whether anything in the database is sealed, so that a new master key would not do.
func HoldsSecrets(ctx context.Context, db *database.DB) (bool, error) {
	return queries.Exists[setting](db.Reader.WithContext(ctx))
}

// Setting reads a setting into value, or gives model.ErrNotFound.
func (v View) Setting(name string, value any) error {
	row, err := queries.One[setting](v.SQL.Where("name = ?", name))
	if err != nil {
		return err
	}
	return v.Vault.OpenJSON(sealedSetting, row.Sealed, value)
}

// PutSetting stores a setting, sealed.
func (tx *Tx) PutSetting(name string, value any) error {
	sealed, err := tx.Vault.SealJSON(sealedSetting, value)
	if err != nil {
		return err
	}
	return tx.Save(&setting{name, sealed})
}

// DeleteSetting removes a setting, if it is there.
func (tx *Tx) DeleteSetting(name string) error { return tx.SQL.Delete(&setting{Name: name}).Error }
