package access

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/hex"
	"errors"
	"net/netip"
	"time"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/provider"
	"gatehouse/internal/provider/letters"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

type passwordLink struct {
	Digest string `gorm:"primaryKey"`
	UserID model.ID
	// Fingerprint ends the link when the user's email or password changes, by whatever way.
	Fingerprint string
	// MadeBy is the email of the admin who was shown the link, if one was. It works only while they are an active admin.
	MadeBy    string
	ExpiresAt time.Time
}

func linkDigest(secrets *vault.Vault, token string) string {
	return hex.EncodeToString(secrets.Digest(model.Trim(token)).Bytes())
}

func fingerprint(secrets *vault.Vault, user model.User) string {
	return linkDigest(secrets, user.Email+"\x00"+user.PasswordHash)
}

// NewPasswordLink makes the token of a link by which a user of either realm sets a password, which activates a pending
// one. It ends their earlier links, and works once within model.PasswordLinkLifetime, at model.SetPasswordPath.
func (u *Users) NewPasswordLink(ctx context.Context, userID model.ID) (token string, err error) {
	return change.Make(ctx, u.store, func(tx *change.Tx) (string, error) {
		user, err := queries.One[model.User](tx.SQL.Where("id = ?", userID))
		if err != nil {
			return "", err
		}
		if user.State == model.UserSuspended {
			return "", model.Refuse("%s is suspended. Unsuspend them first.", user.Title())
		}
		if err := endPasswordLinks(tx, userID); err != nil {
			return "", err
		}
		token, err := addPasswordLink(tx, user, model.PasswordLinkLifetime)
		return token, cmp.Or(err, tx.Audit(user.Subject(), "made a link to set the password"))
	})
}

func addPasswordLink(tx *change.Tx, user model.User, lifetime time.Duration) (string, error) {
	if err := tx.SQL.Where("expires_at <= ?", tx.Now()).Delete(&passwordLink{}).Error; err != nil {
		return "", err
	}
	token := rand.Text()
	link := passwordLink{Digest: linkDigest(tx.Vault, token), UserID: user.ID, Fingerprint: fingerprint(tx.Vault, user), ExpiresAt: tx.Now().Add(lifetime)}
	if tx.Actor.Channel == model.ViaAdminPortal {
		link.MadeBy = tx.Actor.Name
	}
	return token, tx.SQL.Create(&link).Error
}

func endPasswordLinks(tx *change.Tx, userID model.ID) error {
	return tx.SQL.Where("user_id = ?", userID).Delete(&passwordLink{}).Error
}

// LinkUser gives the user that a link is for, or model.ErrLinkSpent. It does not use the link up.
func (p *Passwords) LinkUser(ctx context.Context, realm model.Realm, token string) (model.User, error) {
	return passwordLinkUser(p.store.Read(ctx), realm, token)
}

func passwordLinkUser(view change.View, realm model.Realm, token string) (user model.User, err error) {
	link, err := queries.One[passwordLink](view.SQL.Where("digest = ? AND expires_at > ?", linkDigest(view.Vault, token), view.Now()))
	if err == nil && link.MadeBy != "" {
		_, err = queries.One[model.User](SelectUsers(view, UserFilter{Realm: model.Staff, Email: link.MadeBy, Role: model.RoleAdmin, State: model.UserActive}))
	}
	if err == nil {
		user, err = queries.One[model.User](view.SQL.Where("id = ? AND realm = ? AND state <> ?", link.UserID, realm, model.UserSuspended))
	}
	if errors.Is(err, model.ErrNotFound) || err == nil && link.Fingerprint != fingerprint(view.Vault, user) {
		return model.User{}, model.ErrLinkSpent
	}
	return user, err
}

// UseLink sets the password of a link's user, activates them and ends their sessions.
func (p *Passwords) UseLink(ctx context.Context, realm model.Realm, token, password string) (model.User, error) {
	// Only a good link earns the work of hashing.
	user, err := p.LinkUser(ctx, realm, token)
	if err != nil {
		return user, err
	}
	var v model.Invalid
	hash := hashPassword(p.store.Vault, &v, password)
	return change.Make(ownAffairs(change.WithActor(ctx, user.Actor())), p.store, func(tx *change.Tx) (model.User, error) {
		user, err := passwordLinkUser(tx.View, realm, token)
		if err != nil {
			return user, err
		}
		user.PasswordHash, user.State = hash, model.UserActive
		err = saveUser(tx, &v, &user, "set the password with a link")
		return user, cmp.Or(err, endPasswordLinks(tx, user.ID), EndSessions(tx, user.ID, ""))
	})
}

// RequestReset mails a link to the active developer with this address. Its outcome is the same if there is none.
func (p *Passwords) RequestReset(ctx context.Context, email string, from netip.Addr) error {
	portal, err := p.settings.Portal(ctx)
	if err := cmp.Or(err, provider.RequireMail(portal), model.ValidateEmail(&email)); err != nil {
		return err
	}
	// The link shares the throttles' commit, so that writing it takes no telling time.
	return countAttemptAnd(ctx, p.store, func(tx *change.Tx) error {
		user, err := queries.One[model.User](SelectUsers(tx.View, UserFilter{Realm: model.Developers, Email: email, State: model.UserActive}))
		if errors.Is(err, model.ErrNotFound) {
			return nil
		}
		if err != nil {
			return err
		}
		token, err := addPasswordLink(tx, user, model.ResetLinkLifetime)
		p.settings.Post(tx, portal, letters.Reset(portal, email, token))
		return err
	}, newThrottle(p.store.Vault, maxRequestsFromAddress, "reset from", model.Network(from)), newThrottle(p.store.Vault, maxRequestsForEmail, "reset of", email))
}
