package access

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"net/netip"
	"time"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Sessions signs users in and out.
type Sessions struct {
	store  *change.Store
	realms []model.Realm
}

// NewSessions wires Sessions that know only the users of these realms.
func NewSessions(store *change.Store, realms ...model.Realm) *Sessions {
	return &Sessions{store, realms}
}

const (
	// SessionLifetime is the longest that a session lasts, however busy.
	SessionLifetime = 24 * time.Hour
	// SessionIdleTimeout is how long a session lasts without use.
	SessionIdleTimeout = 2 * time.Hour
	// A session in use is extended this often, not on every page.
	sessionRenewal = 5 * time.Minute
)

// Wrong passwords allowed in a throttleWindow. The tight limit is on a user and an address
// together, so that a stranger cannot lock someone out with a few guesses.
const (
	maxGuesses            = 10
	maxGuessesFromAddress = 50
	maxGuessesAtUser      = 100
)

type session struct {
	Digest               []byte `gorm:"primaryKey"`
	UserID               model.ID
	CreatedAt, ExpiresAt time.Time
}

// SignInAttempt is what a sign-in form sends. Login is an email address or a username.
type SignInAttempt struct {
	Realm           model.Realm
	Login, Password string
	From            netip.Addr
}

// SignIn checks a password and starts a session, whose token is stored as a digest only.
// A failure is a *model.Invalid on model.Base, or *Throttled.
func (s *Sessions) SignIn(ctx context.Context, attempt SignInAttempt) (user model.User, token string, err error) {
	ctx = ownAffairs(ctx)
	realm, login, from := string(attempt.Realm), model.NormalEmail(attempt.Login), model.Network(attempt.From)
	pair := newThrottle(s.store.Vault, maxGuesses, "sign in", realm, login, from)
	byAddress := newThrottle(s.store.Vault, maxGuessesFromAddress, "sign in from", realm, from)
	byUser := newThrottle(s.store.Vault, maxGuessesAtUser, "sign in as", realm, login)
	if err := countAttempt(ctx, s.store, pair, byAddress, byUser); err != nil {
		return user, "", err
	}
	user, err = queries.One[model.User](usersByLogin(s.store.Read(ctx), attempt.Realm, login))
	if err != nil && !errors.Is(err, model.ErrNotFound) {
		return user, "", err
	}
	if !s.store.Vault.CheckPassword(user.PasswordHash, attempt.Password) {
		return model.User{}, "", errWrongPassword()
	}
	token, err = change.Make(ctx, s.store, func(tx *change.Tx) (string, error) {
		if err := errors.Join(forgive(tx, pair), refund(tx, byAddress), refund(tx, byUser)); err != nil {
			return "", err
		}
		return s.start(tx, user)
	})
	return user, token, err
}

func errWrongPassword() error {
	return model.NewInvalid(model.Base, "The email or password is not right.")
}

// Start signs in a user who has just proved themselves another way, such as the set-up link.
func (s *Sessions) Start(ctx context.Context, user model.User) (token string, err error) {
	return change.Make(ownAffairs(ctx), s.store, func(tx *change.Tx) (string, error) { return s.start(tx, user) })
}

func (s *Sessions) start(tx *change.Tx, proven model.User) (string, error) {
	// The password may have been replaced while it was being checked.
	user, err := queries.One[model.User](tx.SQL.Where("id = ? AND password_hash = ? AND realm IN ?", proven.ID, proven.PasswordHash, s.realms))
	if errors.Is(err, model.ErrNotFound) {
		return "", errWrongPassword()
	}
	if err := cmp.Or(err, admit(tx.View, user)); err != nil {
		return "", err
	}
	now, token := tx.Now(), rand.Text()
	if err := tx.SQL.Where("expires_at <= ?", now).Delete(&session{}).Error; err != nil {
		return "", err
	}
	return token, tx.SQL.Create(&session{tx.Vault.Digest(token).Bytes(), user.ID, now, now.Add(SessionIdleTimeout)}).Error
}

// admit says why a user may not be signed in, if there is a reason.
func admit(view change.View, user model.User) error {
	if user.State != model.UserActive {
		return model.NewInvalid(model.Base, "Your user is %s. Ask the provider's admin for access.", user.State)
	}
	if user.AccountID == nil {
		return nil
	}
	account, err := FindAccount(view, *user.AccountID)
	switch {
	case err != nil || account.State == model.AccountApproved:
		return err
	case account.State.StopsTraffic():
		return model.NewInvalid(model.Base, "Your account has been %s.", account.State)
	default:
		return model.NewInvalid(model.Base, "Your account is waiting for approval.")
	}
}

// User gives the user signed in with this token, or model.ErrNotFound.
func (s *Sessions) User(ctx context.Context, realm model.Realm, token string) (model.User, error) {
	view, now := s.store.Read(ctx), s.store.Now()
	current, err := queries.One[session](view.SQL.Where("digest = ? AND expires_at > ? AND created_at > ?",
		s.store.Vault.Digest(token).Bytes(), now, now.Add(-SessionLifetime)))
	if err != nil {
		return model.User{}, err
	}
	user, err := queries.One[model.User](view.SQL.Where("id = ? AND realm = ? AND realm IN ?", current.UserID, realm, s.realms))
	if err == nil {
		err = admit(view, user)
	}
	if _, barred := errors.AsType[*model.Invalid](err); barred {
		err = model.ErrNotFound
	}
	if err != nil {
		return model.User{}, err
	}
	if expiry := now.Add(SessionIdleTimeout); expiry.Sub(current.ExpiresAt) > sessionRenewal {
		// If this cannot be written, the session only ends sooner; pages should still be readable.
		_ = s.store.TryWrite(ownAffairs(ctx), func(tx *change.Tx) error {
			return tx.SQL.Model(&session{}).Where("digest = ?", current.Digest).Update("expires_at", expiry).Error
		})
	}
	return user, nil
}

// SignOut ends the session with this token, if there is one.
func (s *Sessions) SignOut(ctx context.Context, token string) error {
	return s.store.Write(ownAffairs(ctx), func(tx *change.Tx) error {
		return tx.SQL.Where("digest = ?", s.store.Vault.Digest(token).Bytes()).Delete(&session{}).Error
	})
}

// EndSessions signs a user out everywhere, but for the session with this token.
func EndSessions(tx *change.Tx, userID model.ID, exceptToken string) error {
	return tx.SQL.Where("user_id = ? AND digest <> ?", userID, tx.Vault.Digest(exceptToken).Bytes()).Delete(&session{}).Error
}

// EndSessionsOfAccount signs all of an account's users out.
func EndSessionsOfAccount(tx *change.Tx, accountID model.ID) error {
	return tx.SQL.Exec("DELETE FROM sessions WHERE user_id IN (SELECT id FROM users WHERE account_id = ?)", accountID).Error
}

// ownAffairs is the context for what every role may do: signing in and out, and setting one's own password.
func ownAffairs(ctx context.Context) context.Context {
	actor := change.ActorOf(ctx)
	actor.ReadOnly = false
	return change.WithActor(ctx, actor)
}
