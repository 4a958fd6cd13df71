package access

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"time"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

func addInvitation(tx *change.Tx, invitation model.Invitation, lifetime time.Duration) (token string, err error) {
	if err := tx.SQL.Where("expires_at <= ?", tx.Now()).Delete(&model.Invitation{}).Error; err != nil {
		return "", err
	}
	token = rand.Text()
	invitation.Digest, invitation.ExpiresAt = linkDigest(tx.Vault, token), tx.Now().Add(lifetime)
	return token, tx.SQL.Create(&invitation).Error
}

// Invitation gives what a link invites to, or model.ErrLinkSpent. It does not use the link up.
func (s *SignUps) Invitation(ctx context.Context, token string) (model.Invitation, error) {
	return findInvitation(s.store.Read(ctx), token)
}

func findInvitation(view change.View, token string) (model.Invitation, error) {
	invitation, err := queries.One[model.Invitation](view.SQL.Where("digest = ? AND expires_at > ?", linkDigest(view.Vault, token), view.Now()))
	if err == nil && invitation.InviterID != nil {
		// An invitation is worth no more than its sender's present rights.
		_, err = managedAccount(view, *invitation.InviterID)
	}
	if _, refused := errors.AsType[*model.Refusal](err); refused || errors.Is(err, model.ErrNotFound) {
		return model.Invitation{}, model.ErrLinkSpent
	}
	return invitation, err
}

// AcceptInvitation makes the invited user, with this password, and ends every invitation to their address.
// The fields are the user's, and count for an invitation to a team: a sign-up has brought its own.
func (s *SignUps) AcceptInvitation(ctx context.Context, token, password string, fields model.FieldValues) (model.User, error) {
	// Only a good link and a free address earn the work of hashing.
	var v model.Invalid
	invited, err := acceptableInvitation(s.store.Read(ctx), token)
	if err == nil && invited.AccountID != nil {
		invited.UserFields = fields
		err = checkNewcomersFields(s.store.Read(ctx), &v, &invited)
	}
	if err := cmp.Or(err, v.Merge(model.ValidatePassword(password)), v.Err()); err != nil {
		return model.User{}, err
	}
	hash := s.store.Vault.HashPassword(password)
	return change.Make(ctx, s.store, func(tx *change.Tx) (model.User, error) {
		invitation, err := acceptableInvitation(tx.View, token)
		if err != nil {
			return model.User{}, err
		}
		invitation.UserFields = invited.UserFields
		user, err := s.register(tx, invitation, hash)
		return user, cmp.Or(err, tx.SQL.Where("email = ?", invitation.Email).Delete(&model.Invitation{}).Error)
	})
}

func acceptableInvitation(view change.View, token string) (model.Invitation, error) {
	invitation, err := findInvitation(view, token)
	if err != nil {
		return invitation, err
	}
	taken, err := queries.Exists[model.User](usersByLogin(view, model.Developers, invitation.Email))
	if taken {
		err = model.Refuse("%s already belongs to an account. Sign in with it, or ask for an invitation to another address.", invitation.Email)
	}
	return invitation, err
}
