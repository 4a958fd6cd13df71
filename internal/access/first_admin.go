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

// Any tells whether an admin can sign in. Until then there may still be staff, added through the API or by an import.
func (s *Staff) Any(ctx context.Context) (bool, error) {
	return hasActiveAdmin(s.store.Read(ctx))
}

func hasActiveAdmin(view change.View) (bool, error) {
	admins := SelectUsers(view, UserFilter{Realm: model.Staff, Role: model.RoleAdmin, State: model.UserActive})
	return queries.Exists[model.User](admins.Where("password_hash <> ''"))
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

// CreateFirstAdmin creates an admin if none can sign in yet, and voids the set-up token. One of the staff who has that email becomes the admin.
func (s *Staff) CreateFirstAdmin(ctx context.Context, email, password string) (model.User, error) {
	user, v := PrepareUser(s.store.Vault, model.Staff, NewUser{UserSettings: model.UserSettings{Email: email}, Password: password, Active: true})
	return change.Make(ctx, s.store, func(tx *change.Tx) (model.User, error) {
		if done, err := hasActiveAdmin(tx.View); err != nil || done {
			return user, cmp.Or(err, model.Refuse("Gatehouse already has an admin."))
		}
		known, err := queries.All[model.User](tx.SQL.Where("realm = ? AND email = ?", model.Staff, model.NormalEmail(email)))
		for _, same := range known {
			user.ID, user.Username, user.CreatedAt = same.ID, same.Username, same.CreatedAt
		}
		err = cmp.Or(err, EndSessions(tx, user.ID, ""), tx.DeleteSetting(setUpSetting))
		if err == nil {
			err = saveUser(tx, v, &user, "created the first admin")
		}
		return user, err
	})
}
