package registry

import (
	"context"
	"errors"
	"net/netip"
	"strings"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

// Sign-ups allowed in a throttleWindow, and as many requests for a new password.
const (
	maxRequestsFromAddress = 10
	maxRequestsForEmail    = 3
)

// SignUpRequest is what the sign-up form sends.
type SignUpRequest struct {
	OrgName, Email string
	// Password counts only while mail is off. With mail it is chosen behind the link, by the address's owner.
	Password string
	// Next is the path on the portal that the link leads on to.
	Next string
	From netip.Addr
}

// SignUp makes an account or, if mail is on, sends the link that will. Its outcome is the same for a taken address.
func (r *Registry) SignUp(ctx context.Context, request SignUpRequest) error {
	portal, err := r.Portal(ctx)
	if err := firstError(err, requireSignUp(portal)); err != nil {
		return err
	}
	var v model.Invalid
	newcomer := model.Invitation{OrgName: request.OrgName, Email: request.Email, Role: model.RoleAdmin}
	if err = v.Merge(newcomer.Validate()); err == nil && !portal.SMTP.On() {
		err = v.Merge(model.ValidatePassword(request.Password))
	}
	if err := firstError(err, v.Err()); err != nil {
		return err
	}
	err = r.attempt(ctx, r.throttle(maxRequestsFromAddress, "sign up from", network(request.From)),
		r.throttle(maxRequestsForEmail, "sign up as", newcomer.Email))
	if err != nil {
		return err
	}
	// Both outcomes hash alike and commit one write, so that they take the same time.
	var hash string
	if !portal.SMTP.On() {
		hash = r.vault.HashPassword(request.Password)
	}
	return r.change(WithActor(ctx, model.Actor{Name: "A visitor", Channel: model.ViaDeveloperPortal}), func(c *change) error {
		owner, err := one[model.User](c.usersByLogin(model.Developers, newcomer.Email))
		switch {
		case err == nil:
			c.post(portal, portal.TakenLetter(newcomer.Email))
			return c.audit(owner.Subject(), "tried to sign up with the user's address")
		case !errors.Is(err, model.ErrNotFound):
			return err
		case portal.SMTP.On():
			token, err := c.addInvitation(newcomer, model.SignUpLinkLifetime)
			c.post(portal, portal.SignUpLetter(newcomer.Email, token, request.Next))
			return err
		default:
			_, err := c.register(newcomer, hash)
			return err
		}
	})
}

func requireSignUp(portal model.Portal) error {
	if !portal.SignUp.Admits() {
		return model.Refuse("Sign-up is closed. Ask %s for an account.", portal.Name)
	}
	return nil
}

// register makes the user that an invitation describes, and their account if it names none.
func (c *change) register(invitation model.Invitation, passwordHash string) (user model.User, err error) {
	user = model.User{Realm: model.Developers, AccountID: invitation.AccountID, State: model.UserActive, PasswordHash: passwordHash}
	user.Email, user.Role = invitation.Email, invitation.Role
	c.actor = user.Actor()
	if user.Username, err = c.usernameFor(user.Email); err != nil {
		return user, err
	}
	action := "accepted an invitation"
	if user.AccountID == nil {
		account, err := c.openAccount(invitation.OrgName)
		if err != nil {
			return user, err
		}
		user.AccountID, action = &account.ID, "signed up"
	}
	err = c.saveUser(&model.Invalid{}, &user, action)
	return user, err
}

func (c *change) openAccount(orgName string) (model.Account, error) {
	account := model.Account{State: model.AccountPending}
	account.AccountSettings = model.AccountSettings{OrgName: orgName, MonthlyBillingEnabled: true, MonthlyChargingEnabled: true}
	portal, err := c.portal()
	if err := firstError(err, requireSignUp(portal), account.Validate()); err != nil {
		return account, err
	}
	if portal.SignUp == model.SignUpOpen {
		account.State = model.AccountApproved
	}
	if err := c.save(&account); err != nil {
		return account, err
	}
	return account, c.accountChanged(account, "created the account by signing up")
}

// usernameFor ends in random digits: a running number would tell who else has signed up.
func (c *change) usernameFor(email string) (string, error) {
	const maxStem = 28
	local, _, _ := strings.Cut(email, "@")
	stem := model.Slug(local, "-")
	if stem == "" {
		stem = "user"
	}
	return firstFree(stem[:min(len(stem), maxStem)]+"-"+vault.RandomHex(4), "-", func(candidate string) (bool, error) {
		return exists[model.User](c.usersByLogin(model.Developers, candidate))
	})
}
