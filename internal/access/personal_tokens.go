package access

import (
	"context"
	"errors"

	"gorm.io/gorm"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// ErrNoPersonalTokens refuses the provider key, which is nobody's and is handed to plugins.
var ErrNoPersonalTokens = errors.New("the credential has no personal tokens")

func (t *Tokens) personal(ctx context.Context, grant model.Grant) (*gorm.DB, error) {
	switch query := t.store.Read(ctx).SQL; {
	case grant.UserID != nil:
		return query.Where("user_id = ?", *grant.UserID), nil
	case len(grant.AdminTokenDigest) > 0:
		return query.Where("admin_token_digest = ?", grant.AdminTokenDigest), nil
	default:
		return nil, ErrNoPersonalTokens
	}
}

// ListPersonal lists the tokens of the grant's owner, oldest first: all, or those with the name.
func (t *Tokens) ListPersonal(ctx context.Context, grant model.Grant, name string) ([]model.AccessToken, error) {
	query, err := t.personal(ctx, grant)
	if err != nil {
		return nil, err
	}
	return queries.All[model.AccessToken](queries.Where(query, "name", model.Trim(name)).Order("id"))
}

// FindPersonal finds a token of the grant's owner by its ID or its value.
func (t *Tokens) FindPersonal(ctx context.Context, grant model.Grant, idOrValue string) (model.AccessToken, error) {
	query, err := t.personal(ctx, grant)
	if err != nil {
		return model.AccessToken{}, err
	}
	if id, err := model.ParseID(idOrValue); err == nil {
		return queries.One[model.AccessToken](query.Where("id = ?", id))
	}
	return queries.One[model.AccessToken](query.Where("digest = ?", t.store.Vault.Digest(idOrValue).Bytes()))
}

// CreatePersonal makes another token for the grant's owner, which allows no more than the grant.
func (t *Tokens) CreatePersonal(ctx context.Context, grant model.Grant, settings model.AccessTokenSettings) (token model.AccessToken, value string, err error) {
	if _, err := t.personal(ctx, grant); err != nil {
		return token, "", err
	}
	if err := grant.Delegate(&settings); err != nil {
		return token, "", err
	}
	return t.issue(ctx, model.AccessToken{UserID: grant.UserID, AdminTokenDigest: grant.AdminTokenDigest, AccessTokenSettings: settings})
}
