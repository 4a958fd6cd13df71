package access

import (
	"cmp"
	"context"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/provider"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

// Passwords lets users set their own passwords.
type Passwords struct {
	store    *change.Store
	settings *provider.Settings
}

// NewPasswords wires Passwords.
func NewPasswords(store *change.Store, settings *provider.Settings) *Passwords {
	return &Passwords{store, settings}
}

// hashPassword notes on v why a password will not do, or hashes it.
func hashPassword(secrets *vault.Vault, v *model.Invalid, password string) string {
	if err := model.ValidatePassword(password); err != nil {
		_ = v.Merge(err) // always a model.Invalid
		return ""
	}
	return secrets.HashPassword(password)
}

// PasswordChange is a signed-in user's request for a new password.
type PasswordChange struct {
	Current, New string
	// KeepSession is the token of the one session that stays signed in.
	KeepSession string
}

// Change replaces a user's password and ends their other sessions. Its faults are reported
// under current_password and password; too many wrong guesses give *Throttled.
func (p *Passwords) Change(ctx context.Context, user model.User, request PasswordChange) error {
	ctx = ownAffairs(ctx)
	guesses := newThrottle(p.store.Vault, maxGuesses, "change password", user.ID.String())
	if err := countAttempt(ctx, p.store, guesses); err != nil {
		return err
	}
	var v model.Invalid
	if !p.store.Vault.CheckPassword(user.PasswordHash, request.Current) {
		v.Add("current_password", "is not right")
	} else if err := p.store.Write(ctx, func(tx *change.Tx) error { return forgive(tx, guesses) }); err != nil {
		return err
	}
	hash := hashPassword(p.store.Vault, &v, request.New)
	if err := v.Err(); err != nil {
		return err
	}
	return p.store.Write(ctx, func(tx *change.Tx) error {
		return setPassword(tx, user, hash, request.KeepSession, "changed the password")
	})
}

// ResetPassword gives a user a new password without asking for the old one, ends their sessions
// and lifts the throttles on signing in.
func (u *Users) ResetPassword(ctx context.Context, realm model.Realm, login, password string) (model.User, error) {
	var v model.Invalid
	hash := hashPassword(u.store.Vault, &v, password)
	return change.Make(ctx, u.store, func(tx *change.Tx) (model.User, error) {
		user, err := queries.One[model.User](usersByLogin(tx.View, realm, login))
		if err := cmp.Or(err, v.Err()); err != nil {
			return user, err
		}
		if err := tx.SQL.Exec("DELETE FROM throttles").Error; err != nil {
			return user, err
		}
		return user, setPassword(tx, user, hash, "", "reset the password")
	})
}

func setPassword(tx *change.Tx, user model.User, hash, keepSession, action string) error {
	// A reset made while the old password was being checked must stand.
	result := tx.SQL.Model(&user).Where("password_hash = ?", user.PasswordHash).Update("password_hash", hash)
	if result.Error != nil || result.RowsAffected == 0 {
		return cmp.Or(result.Error, model.NewInvalid("current_password", "has just been changed"))
	}
	if err := EndSessions(tx, user.ID, keepSession); err != nil {
		return err
	}
	return tx.Audit(user.Subject(), "%s", action)
}
