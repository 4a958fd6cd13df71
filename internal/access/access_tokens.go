package access

import (
	"bytes"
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
	return t.issue(ctx, model.AccessToken{UserID: &owner.ID, User: owner, AccessTokenSettings: settings})
}

func (t *Tokens) issue(ctx context.Context, token model.AccessToken) (_ model.AccessToken, value string, err error) {
	if err := token.Validate(t.store.Now()); err != nil {
		return token, "", err
	}
	value = vault.RandomHex(accessTokenDigits)
	token.Digest, token.Prefix = t.store.Vault.Digest(value).Bytes(), model.KeyPrefix(value)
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

// GrantOf tells what an access token allows, given the present GATEHOUSE_ADMIN_TOKEN. An unknown or expired one, or one whose
// owner could not use the API now, gives model.ErrNotFound.
func (t *Tokens) GrantOf(ctx context.Context, value, adminToken string) (model.Grant, error) {
	token, err := queries.One[model.AccessToken](t.store.Read(ctx).SQL.Preload("User").Where("digest = ?", t.store.Vault.Digest(value).Bytes()))
	if err != nil || token.Expired(t.store.Now()) || !t.ownerStands(token, adminToken) {
		return model.Grant{}, cmp.Or(err, model.ErrNotFound)
	}
	return token.Grant(), nil
}

// ownerStands tells whether the token's owner can use the API. It knows no sections, so a member with limited permissions cannot.
func (t *Tokens) ownerStands(token model.AccessToken, adminToken string) bool {
	if token.UserID == nil {
		return adminToken != "" && bytes.Equal(token.AdminTokenDigest, t.store.Vault.Digest(adminToken).Bytes())
	}
	return token.User.Realm == model.Staff && token.User.State == model.UserActive && !token.User.Allowed().Limited()
}

// AdminTokenGrant is what GATEHOUSE_ADMIN_TOKEN allows.
func (t *Tokens) AdminTokenGrant(adminToken string) model.Grant {
	grant := model.FullGrant(model.AdminTokenName)
	grant.AdminTokenDigest = t.store.Vault.Digest(adminToken).Bytes()
	return grant
}
