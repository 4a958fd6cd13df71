package registry

import (
	"context"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

const accessTokenDigits = 96

// AccessTokens lists every admin's tokens, newest first, each with its user.
func (r *Registry) AccessTokens(ctx context.Context) ([]model.AccessToken, error) {
	return all[model.AccessToken](r.read(ctx).sql.Preload("User").Order("id DESC"))
}

// AccessToken finds a token, with its user.
func (r *Registry) AccessToken(ctx context.Context, id model.ID) (model.AccessToken, error) {
	return one[model.AccessToken](r.read(ctx).sql.Preload("User").Where("id = ?", id))
}

// CreateAccessToken makes a token for an admin. Its value cannot be had again.
func (r *Registry) CreateAccessToken(ctx context.Context, owner model.User, settings model.AccessTokenSettings) (token model.AccessToken, value string, err error) {
	if err := settings.Validate(r.now()); err != nil {
		return token, "", err
	}
	value = vault.RandomHex(accessTokenDigits)
	token = model.AccessToken{
		UserID: owner.ID, User: owner, AccessTokenSettings: settings,
		Digest: r.vault.Digest(value).Bytes(), Prefix: model.KeyPrefix(value),
	}
	err = r.change(ctx, func(c *change) error {
		if err := c.save(&token); err != nil {
			return err
		}
		return c.audit(token.Subject(), "created the access token")
	})
	return token, value, err
}

// DeleteAccessToken revokes a token.
func (r *Registry) DeleteAccessToken(ctx context.Context, id model.ID) error {
	return r.change(ctx, func(c *change) error {
		token, err := one[model.AccessToken](c.sql.Where("id = ?", id))
		if err != nil {
			return err
		}
		if err := c.sql.Delete(&token).Error; err != nil {
			return err
		}
		return c.audit(token.Subject(), "deleted the access token")
	})
}

// GrantOf tells what an access token allows. An unknown or expired one, or one of a user who may
// no longer sign in, gives model.ErrNotFound.
func (r *Registry) GrantOf(ctx context.Context, value string) (model.Grant, error) {
	token, err := one[model.AccessToken](r.read(ctx).sql.Preload("User").Where("digest = ?", r.vault.Digest(value).Bytes()))
	if err != nil || token.Expired(r.now()) || token.User.Realm != model.Staff || token.User.State != model.UserActive {
		return model.Grant{}, firstError(err, model.ErrNotFound)
	}
	return token.Grant(), nil
}
