package access

import (
	"cmp"
	"context"
	"errors"
	"net/netip"
	"strings"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/provider"
	"gatehouse/internal/provider/letters"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

// SignUps makes developers of visitors, who sign up or accept an invitation.
type SignUps struct {
	store    *change.Store
	settings *provider.Settings
	open     OpenAccount
}

// NewSignUps wires SignUps.
func NewSignUps(store *change.Store, settings *provider.Settings, open OpenAccount) *SignUps {
	return &SignUps{store, settings, open}
}

// OpenAccount is the step that makes the account of someone who signs up.
type OpenAccount func(tx *change.Tx, orgName string, fields model.FieldValues, state model.AccountState) (model.Account, error)

// Sign-ups allowed in a throttleWindow, and as many requests for a new password.
const (
	maxRequestsFromAddress = 10
	maxRequestsForEmail    = 3
)

// SignUpRequest is what the sign-up form sends.
type SignUpRequest struct {
	OrgName, Email            string
	AccountFields, UserFields model.FieldValues
	// Password counts only while mail is off. With mail it is chosen behind the link, by the address's owner.
	Password string
	// Next is the path on the portal that the link leads on to.
	Next string
	From netip.Addr
}

// SignUp makes an account or, if mail is on, sends the link that will. Its outcome is the same for a taken address.
func (s *SignUps) SignUp(ctx context.Context, request SignUpRequest) error {
	ctx = change.WithActor(ctx, model.Visitor())
	portal, err := s.settings.Portal(ctx)
	if err := cmp.Or(err, requireSignUp(portal)); err != nil {
		return err
	}
	var v model.Invalid
	newcomer := model.Invitation{OrgName: request.OrgName, Email: request.Email, Role: model.RoleAdmin, AccountFields: request.AccountFields, UserFields: request.UserFields}
	if err = v.Merge(newcomer.Validate()); err == nil && !portal.SMTP.On() {
		err = v.Merge(model.ValidatePassword(request.Password))
	}
	if err := cmp.Or(err, checkNewcomersFields(s.store.Read(ctx), &v, &newcomer), v.Err()); err != nil {
		return err
	}
	err = countAttempt(ctx, s.store, newThrottle(s.store.Vault, maxRequestsFromAddress, "sign up from", model.Network(request.From)),
		newThrottle(s.store.Vault, maxRequestsForEmail, "sign up as", newcomer.Email))
	if err != nil {
		return err
	}
	// Both outcomes hash alike and commit one write, so that they take the same time.
	var hash string
	if !portal.SMTP.On() {
		hash = s.store.Vault.HashPassword(request.Password)
	}
	return s.store.Write(ctx, func(tx *change.Tx) error {
		owner, err := queries.One[model.User](usersByLogin(tx.View, model.Developers, newcomer.Email))
		switch {
		case err == nil:
			s.settings.Post(tx, portal, letters.Taken(portal, newcomer.Email))
			return tx.Audit(owner.Subject(), "tried to sign up with the user's address")
		case !errors.Is(err, model.ErrNotFound):
			return err
		case portal.SMTP.On():
			token, err := addInvitation(tx, newcomer, model.SignUpLinkLifetime)
			s.settings.Post(tx, portal, letters.SignUp(portal, newcomer.Email, token, request.Next))
			return err
		default:
			_, err := s.register(tx, newcomer, hash)
			return err
		}
	})
}

// checkNewcomersFields leaves on the invitation only the values that a developer may give.
func checkNewcomersFields(view change.View, v *model.Invalid, invitation *model.Invitation) error {
	fields, err := provider.VisibleFields(view)
	if invitation.AccountID == nil {
		invitation.AccountFields = fields.Apply(v, model.Visitor(), model.FieldEdit{Target: model.OnAccounts, Sent: invitation.AccountFields, New: true})
	}
	invitation.UserFields = fields.Apply(v, model.Visitor(), model.FieldEdit{Target: model.OnUsers, Sent: invitation.UserFields, New: true})
	return err
}

func requireSignUp(portal model.Portal) error {
	if !portal.SignUp.Admits() {
		return model.Refuse("Sign-up is closed. Ask %s for an account.", portal.Name)
	}
	return nil
}

// register makes the user that an invitation describes, and their account if it names none.
func (s *SignUps) register(tx *change.Tx, invitation model.Invitation, passwordHash string) (user model.User, err error) {
	user = model.User{Realm: model.Developers, AccountID: invitation.AccountID, State: model.UserActive, PasswordHash: passwordHash}
	// The definitions may have changed since the form was checked. What no longer fits is dropped, and holds nobody up.
	if err := checkNewcomersFields(tx.View, &model.Invalid{}, &invitation); err != nil {
		return user, err
	}
	user.Email, user.Role, user.Fields = cmp.Or(invitation.WrittenEmail, invitation.Email), invitation.Role, invitation.UserFields
	tx.Actor = user.Actor()
	if user.Username, err = usernameFor(tx, user.Email); err != nil {
		return user, err
	}
	action := "accepted an invitation"
	if user.AccountID == nil {
		account, err := s.openAccount(tx, invitation)
		if err != nil {
			return user, err
		}
		user.AccountID, action = &account.ID, "signed up"
	}
	err = saveUser(tx, &model.Invalid{}, &user, action)
	return user, err
}

// usernameFor ends in random digits: a running number would tell who else has signed up.
func usernameFor(tx *change.Tx, email string) (string, error) {
	const maxStem = 28
	local, _, _ := strings.Cut(email, "@")
	stem := model.Slug(local, "-")
	if stem == "" {
		stem = "user"
	}
	return queries.FirstFree(stem[:min(len(stem), maxStem)]+"-"+vault.RandomHex(4), "-", func(candidate string) (bool, error) {
		return queries.Exists[model.User](usersByLogin(tx.View, model.Developers, candidate))
	})
}

func (s *SignUps) openAccount(tx *change.Tx, newcomer model.Invitation) (model.Account, error) {
	portal, err := s.settings.PortalIn(tx.View)
	if err := cmp.Or(err, requireSignUp(portal)); err != nil {
		return model.Account{}, err
	}
	if portal.SignUp == model.SignUpOpen {
		return s.open(tx, newcomer.OrgName, newcomer.AccountFields, model.AccountApproved)
	}
	return s.open(tx, newcomer.OrgName, newcomer.AccountFields, model.AccountPending)
}
