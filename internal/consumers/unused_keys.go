package consumers

import (
	"cmp"
	"context"

	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

func unusedKeysOf(view change.View, applicationID model.ID) *gorm.DB {
	return view.SQL.Where("application_id = ?", applicationID)
}

// ListUnused opens those of an application's unused keys that are kept, oldest first.
func (k *Keys) ListUnused(ctx context.Context, app model.Application) ([]model.UnusedKey, error) {
	keys, err := queries.All[model.UnusedKey](unusedKeysOf(k.store.Read(ctx), app.ID).Where("sealed IS NOT NULL").Order("id"))
	for i := 0; i < len(keys) && err == nil; i++ {
		keys[i].Value, err = OpenKey(k.store.Vault, model.Key{Sealed: keys[i].Sealed})
	}
	return keys, err
}

// AddUnused stores an app key, chosen or else generated, for an application that has a user key. Faults in it are reported under "key".
func (k *Keys) AddUnused(ctx context.Context, applicationID model.ID, chosen string) (model.Application, error) {
	return change.Make(ctx, k.store, func(tx *change.Tx) (model.Application, error) {
		value := cmp.Or(chosen, vault.RandomHex(generatedKeyDigits))
		app, err := applicationToChange(tx, applicationID, model.Administer)
		if err := cmp.Or(err, model.AppKey.Validate("key", &value)); err != nil {
			return app, err
		}
		key := model.UnusedKey{ApplicationID: app.ID, Digest: tx.Vault.Digest(value).Bytes()}
		if app.Service.KeepsKeys() {
			key.Sealed = tx.Vault.Seal(vault.ForKeys, []byte(value))
		}
		held, countErr := queries.Count[model.UnusedKey](unusedKeysOf(tx.View, app.ID))
		taken, err := queries.Exists[model.UnusedKey](unusedKeysOf(tx.View, app.ID).Where("digest = ?", key.Digest))
		switch _, notAUserKey := KeyWithValue(tx.Vault, app, value); {
		case countErr != nil || err != nil:
			return app, cmp.Or(countErr, err)
		case taken || notAUserKey == nil:
			return app, model.NewInvalid("key", model.Taken)
		case held >= model.MaxAppKeys:
			return app, model.NewInvalid(model.Base, model.LimitReached)
		}
		return app, cmp.Or(tx.Save(&key), tx.Audit(app.Subject(), "added an app key, which its service does not use"))
	})
}

// DeleteUnused deletes an unused key by its value.
func (k *Keys) DeleteUnused(ctx context.Context, applicationID model.ID, value string) error {
	return k.store.Write(ctx, func(tx *change.Tx) error {
		app, err := applicationToChange(tx, applicationID, model.Administer)
		if err != nil {
			return err
		}
		key, err := queries.One[model.UnusedKey](unusedKeysOf(tx.View, app.ID).Where("digest = ?", tx.Vault.Digest(value).Bytes()))
		if err != nil {
			return err
		}
		return cmp.Or(tx.SQL.Delete(&key).Error, tx.Audit(app.Subject(), "deleted an app key, which its service does not use"))
	})
}
