package consumers

import (
	"context"
	"errors"
	"slices"
	"time"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Keys changes and opens applications' keys.
type Keys struct {
	store *change.Store
}

// NewKeys wires Keys.
func NewKeys(store *change.Store) *Keys {
	return &Keys{store}
}

// Regenerate replaces an application's user key or client secret with the chosen one, or with a new one
// if that is empty. The old one stops working before it returns. Where the provider issues secrets, the application waits for a new client.
func (k *Keys) Regenerate(ctx context.Context, applicationID model.ID, chosen string) (model.Application, error) {
	return changeApplication(ctx, k.store, applicationID, model.ManageKeys, func(tx *change.Tx, app *model.Application) (string, error) {
		if app.Service.AuthMode == model.AuthAppID {
			return "", model.Refuse("App keys are not regenerated: add a new one, then delete the old one.")
		}
		if app.Service.RegistersClients {
			return replaceClient(tx, app, chosen)
		}
		if chosen != "" {
			return "set the key", replaceKeys(tx, app, chosen)
		}
		return "regenerated the key", replaceKeys(tx, app, "")
	})
}

func replaceKeys(tx *change.Tx, app *model.Application, chosen string) error {
	current, _ := app.CurrentKey()
	ceiling, err := tx.Actor.PassOn(app.ExpiryCeiling(), tx.Now())
	if err != nil {
		return err
	}
	for _, key := range slices.Clone(app.Keys) {
		key.ReplacedAt = new(tx.Now())
		if err := RevokeKey(tx, app, key); err != nil {
			return err
		}
	}
	return storeKey(tx, app, KeyField(app), chosen, keyTerms{current.Label, ceiling})
}

// isCurrentKey tells whether a value is that of the application's newest key.
func isCurrentKey(tx *change.Tx, app model.Application, value string) bool {
	current, _ := app.CurrentKey()
	same, err := KeyWithValue(tx.Vault, app, model.Trim(value))
	return err == nil && same.ID == current.ID
}

// ErrOutdatedCopy refuses a user key that comes in a copy of the application from before its latest change.
var ErrOutdatedCopy = errors.New("the copy of the application is out of date")

// checkCopyIsCurrent keeps a replaced key from being written back. A copy tells its time only to the second, so a key that
// was replaced within that second is looked for too.
func checkCopyIsCurrent(tx *change.Tx, app model.Application, copiedAt time.Time, userKey string) error {
	if copiedAt.IsZero() {
		return nil
	}
	former, err := queries.All[model.Key](tx.SQL.Where("application_id = ? AND digest = ?", app.ID, tx.Vault.Digest(model.Trim(userKey)).Bytes()))
	replacedSince := func(key model.Key) bool { return key.ReplacedAt != nil && key.ReplacedAt.Unix() >= copiedAt.Unix() }
	if copiedAt.Unix() != app.UpdatedAt.Unix() || slices.ContainsFunc(former, replacedSince) {
		return ErrOutdatedCopy
	}
	return err
}

// KeyField is the name under which a chosen key comes.
func KeyField(app *model.Application) string {
	if app.Service.AuthMode == model.AuthUserKey {
		return "user_key"
	}
	return "key"
}

// Add gives an application another key: the chosen one, or a new one if that is empty.
// Faults in it are reported under "key".
func (k *Keys) Add(ctx context.Context, applicationID model.ID, chosen string) (model.Application, error) {
	return changeApplication(ctx, k.store, applicationID, model.ManageKeys, func(tx *change.Tx, app *model.Application) (string, error) {
		if app.Service.AuthMode == model.AuthUserKey {
			return "", model.NewInvalid(model.Base, "Applications of %s have one API key and no app keys", app.Service.Name)
		}
		if app.Service.RegistersClients && (len(app.Keys) == 0 || chosen != "") {
			return replaceClient(tx, app, chosen)
		}
		if !tx.Actor.IsDeveloper() {
			return "added a key", IssueKey(tx, app, "key", chosen)
		}
		ceiling, err := tx.Actor.PassOn(app.ExpiryCeiling(), tx.Now())
		if err != nil {
			return "", err
		}
		return "added a key", issueKeyUntil(tx, app, "key", chosen, ceiling)
	})
}

// Delete deletes one of an application's app keys, but not the last if its service requires one.
// It also ends the grace period of a replaced key of either kind.
func (k *Keys) Delete(ctx context.Context, applicationID, keyID model.ID) (model.Application, error) {
	return changeApplication(ctx, k.store, applicationID, model.ManageKeys, func(tx *change.Tx, app *model.Application) (string, error) {
		key, err := keyOf(app, keyID)
		switch last := app.CurrentKeys() == 1; {
		case err != nil:
			return "", err
		case app.Service.RegistersClients:
			return replaceClient(tx, app, "")
		case key.ReplacedAt != nil:
			return "ended a key's grace period", RevokeKey(tx, app, *key)
		case key.Kind != model.AppKey:
			return "", model.ErrNotFound
		case last && app.Service.RequiresAppKey():
			return "", model.Refuse("The last key can't be deleted, because %s requires one. Add another key first.", app.Service.Name)
		case last && key.ExpiryCeiling != nil && tx.Actor.IsDeveloper():
			return "", model.Refuse("The last key can't be deleted, because the provider has set its expiry. Add another key first.")
		case last && len(app.Keys) > 1:
			return "", model.Refuse("The last key can't be deleted while the one it replaces still works. End that grace period first.")
		}
		return "deleted a key", RevokeKey(tx, app, *key)
	})
}
