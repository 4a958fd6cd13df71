package access

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/subtle"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

const setUpSetting = "set-up token digest"

// Any tells whether anyone can sign in to the admin portal.
func (s *Staff) Any(ctx context.Context) (bool, error) {
	return hasStaff(s.store.Read(ctx))
}

func hasStaff(view change.View) (bool, error) {
	return queries.Exists[model.User](SelectUsers(view, UserFilter{Realm: model.Staff}))
}

// NewSetUpToken makes the secret of the link that creates the first admin. It voids the one before.
func (s *Staff) NewSetUpToken(ctx context.Context) (string, error) {
	token := rand.Text()
	return token, s.store.Write(ctx, func(tx *change.Tx) error { return tx.PutSetting(setUpSetting, s.store.Vault.Digest(token).Bytes()) })
}

// CheckSetUpToken gives model.ErrNotFound unless the token can still create the first admin.
func (s *Staff) CheckSetUpToken(ctx context.Context, token string) error {
	view := s.store.Read(ctx)
	var digest []byte
	if err := view.Setting(setUpSetting, &digest); err != nil {
		return err
	}
	if subtle.ConstantTimeCompare(digest, s.store.Vault.Digest(model.Trim(token)).Bytes()) != 1 {
		return model.ErrNotFound
	}
	return nil
}

// CompleteSetUp creates the first admin for whoever holds the set-up token.
func (s *Staff) CompleteSetUp(ctx context.Context, token, email, password string) (model.User, error) {
	if err := s.CheckSetUpToken(ctx, token); err != nil {
		return model.User{}, err
	}
	return s.CreateFirstAdmin(change.WithActor(ctx, model.Actor{Name: "Set-up link", Channel: model.ViaAdminPortal}), email, password)
}

// CreateFirstAdmin creates an admin if there is no staff yet, and voids the set-up token.
func (s *Staff) CreateFirstAdmin(ctx context.Context, email, password string) (model.User, error) {
	user, v := PrepareUser(s.store.Vault, model.Staff, NewUser{UserSettings: model.UserSettings{Email: email}, Password: password, Active: true})
	return change.Make(ctx, s.store, func(tx *change.Tx) (model.User, error) {
		if done, err := hasStaff(tx.View); err != nil || done {
			return user, cmp.Or(err, model.Refuse("Gatehouse already has an admin."))
		}
		err := tx.DeleteSetting(setUpSetting)
		if err == nil {
			err = saveUser(tx, v, &user, "created the first admin")
		}
		return user, err
	})
}
