package access

import (
	"cmp"
	"context"
	"maps"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/provider"
	"gatehouse/internal/storage/queries"
)

// SetOwnFields changes a developer's own values.
func (t *Teams) SetOwnFields(ctx context.Context, developer model.User, sent model.FieldValues) error {
	return t.store.Write(change.WithActor(ctx, developer.Actor()), func(tx *change.Tx) error {
		user, err := queries.One[model.User](tx.SQL.Where("realm = ? AND id = ?", model.Developers, developer.ID))
		if err != nil {
			return err
		}
		var v model.Invalid
		stored := user.Fields
		if err := editUser(tx, &v, &user, func(s *model.UserSettings) { s.Fields = sent }); err != nil || maps.Equal(user.Fields, stored) {
			return cmp.Or(err, v.Err())
		}
		return saveUser(tx, &v, &user, "changed their own details")
	})
}

// SetAccountFields changes the values of the account of which the developer is an admin.
func (t *Teams) SetAccountFields(ctx context.Context, admin model.User, sent model.FieldValues) error {
	return t.store.Write(change.WithActor(ctx, admin.Actor()), func(tx *change.Tx) error {
		account, err := managedAccount(tx.View, admin.ID)
		if err != nil {
			return err
		}
		var v model.Invalid
		stored := account.Fields
		account.Fields, err = provider.ApplyFields(tx.View, &v, model.FieldEdit{Target: model.OnAccounts, Stored: stored, Sent: sent})
		if err := cmp.Or(err, v.Err()); err != nil || maps.Equal(account.Fields, stored) {
			return err
		}
		tx.TouchAccount(account.ID)
		return cmp.Or(tx.Save(&account), tx.Audit(account.Subject(), "changed the account's details"))
	})
}
