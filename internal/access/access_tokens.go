package access

import (
	"cmp"
	"context"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

// Tokens keeps the access tokens of the Account Management API.
type Tokens struct {
	store *change.Store
}

// NewTokens wires Tokens.
func NewTokens(store *change.Store) *Tokens {
	return &Tokens{store}
}

const accessTokenDigits = 96

// List lists every admin's tokens, newest first, each with its user.
func (t *Tokens) List(ctx context.Context) ([]model.AccessToken, error) {
	return queries.All[model.AccessToken](t.store.Read(ctx).SQL.Preload("User").Order("id DESC"))
}

// Find finds a token, with its user.
func (t *Tokens) Find(ctx context.Context, id model.ID) (model.AccessToken, error) {
	return queries.One[model.AccessToken](t.store.Read(ctx).SQL.Preload("User").Where("id = ?", id))
}

// Create makes a token for an admin. Its value cannot be had again.
func (t *Tokens) Create(ctx context.Context, owner model.User, settings model.AccessTokenSettings) (token model.AccessToken, value string, err error) {
	if err := settings.Validate(t.store.Now()); err != nil {
		return token, "", err
	}
	value = vault.RandomHex(accessTokenDigits)
	token = model.AccessToken{
		UserID: owner.ID, User: owner, AccessTokenSettings: settings,
		Digest: t.store.Vault.Digest(value).Bytes(), Prefix: model.KeyPrefix(value),
	}
	err = t.store.Write(ctx, func(tx *change.Tx) error {
		if err := tx.Save(&token); err != nil {
			return err
		}
		return tx.Audit(token.Subject(), "created the access token")
	})
	return token, value, err
}

// Delete revokes a token.
func (t *Tokens) Delete(ctx context.Context, id model.ID) error {
	return t.store.Write(ctx, func(tx *change.Tx) error {
		token, err := queries.One[model.AccessToken](tx.SQL.Where("id = ?", id))
		if err != nil {
			return err
		}
		if err := tx.SQL.Delete(&token).Error; err != nil {
			return err
		}
		return tx.Audit(token.Subject(), "deleted the access token")
	})
}

// GrantOf tells what an access token allows. An unknown or expired one, or one of a user who may
// no longer sign in, gives model.ErrNotFound.
func (t *Tokens) GrantOf(ctx context.Context, value string) (model.Grant, error) {
	token, err := queries.One[model.AccessToken](t.store.Read(ctx).SQL.Preload("User").Where("digest = ?", t.store.Vault.Digest(value).Bytes()))
	if err != nil || token.Expired(t.store.Now()) || token.User.Realm != model.Staff || token.User.State != model.UserActive {
		return model.Grant{}, cmp.Or(err, model.ErrNotFound)
	}
	return token.Grant(), nil
}
