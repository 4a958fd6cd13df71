package access

import (
	"cmp"
	"context"
	"errors"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/provider"
	"gatehouse/internal/provider/letters"
	"gatehouse/internal/storage/queries"
)

// Teams lets an account's admins invite and remove its members.
type Teams struct {
	store    *change.Store
	settings *provider.Settings
}

// NewTeams wires Teams.
func NewTeams(store *change.Store, settings *provider.Settings) *Teams {
	return &Teams{store, settings}
}

// Invitations allowed to one account in a throttleWindow.
const maxInvitations = 20

// Team is an account's users and open invitations.
type Team struct {
	Account     model.Account
	Members     []model.User
	Invitations []model.Invitation
}

// Of gives the team that a developer belongs to.
func (t *Teams) Of(ctx context.Context, member model.User) (team Team, err error) {
	if member.AccountID == nil {
		return team, model.ErrNotFound
	}
	view := t.store.Read(ctx)
	if team.Account, err = FindAccount(view, *member.AccountID); err != nil {
		return team, err
	}
	if team.Members, err = queries.All[model.User](SelectUsers(view, UserFilter{Realm: model.Developers, AccountID: team.Account.ID}).Order("id")); err != nil {
		return team, err
	}
	team.Invitations, err = queries.All[model.Invitation](view.SQL.Where("account_id = ? AND expires_at > ?", team.Account.ID, t.store.Now()).Order("email"))
	return team, err
}

// managedAccount is the account whose team a user may change, as things stand now.
func managedAccount(view change.View, userID model.ID) (model.Account, error) {
	user, err := queries.One[model.User](view.SQL.Where("id = ? AND account_id IS NOT NULL", userID))
	if err != nil {
		return model.Account{}, err
	}
	account, err := FindAccount(view, *user.AccountID)
	if err == nil && (user.Role != model.RoleAdmin || user.State != model.UserActive || account.State != model.AccountApproved) {
		err = model.Refuse("Only the account's admins can change its team or its details.")
	}
	return account, err
}

// Invite asks someone to join the inviter's account, in place of any earlier invitation. If mail is on, only they get
// the link and the result is empty. Whether the address belongs to another account makes no difference.
func (t *Teams) Invite(ctx context.Context, inviter model.User, email string, role model.Role) (link string, err error) {
	account, err := managedAccount(t.store.Read(ctx), inviter.ID)
	if err != nil {
		return "", err
	}
	invitation := model.Invitation{AccountID: &account.ID, InviterID: &inviter.ID, OrgName: account.OrgName, Email: email, Role: role}
	if err := invitation.Validate(); err != nil {
		return "", err
	}
	err = countAttemptAnd(ctx, t.store, func(tx *change.Tx) (err error) {
		link, err = t.invite(tx, inviter, invitation)
		return err
	}, newThrottle(t.store.Vault, maxInvitations, "invite to", account.ID.String()),
		newThrottle(t.store.Vault, maxRequestsForEmail, "invite", account.ID.String(), invitation.Email))
	return link, err
}

func (t *Teams) invite(tx *change.Tx, inviter model.User, invitation model.Invitation) (string, error) {
	account, accountErr := managedAccount(tx.View, inviter.ID)
	portal, portalErr := t.settings.PortalIn(tx.View)
	member, err := queries.Exists[model.User](SelectUsers(tx.View, UserFilter{Realm: model.Developers, AccountID: *invitation.AccountID, Email: invitation.Email}))
	if member {
		err = model.NewInvalid("email", "is already in your team")
	}
	if err := cmp.Or(accountErr, portalErr, err); err != nil {
		return "", err
	}
	if err := endInvitation(tx, account.ID, invitation.Email); err != nil && !errors.Is(err, model.ErrNotFound) {
		return "", err
	}
	token, err := addInvitation(tx, invitation, model.InvitationLifetime)
	link := model.LinkURL(portal.URL(), model.InvitationPath, token, "")
	if portal.SMTP.On() {
		t.settings.Post(tx, portal, letters.Invitation(portal, invitation, inviter.Title(), link))
		link = ""
	}
	return link, cmp.Or(err, tx.Audit(account.Subject(), "invited %s as %s", invitation.Email, invitation.Role))
}

func endInvitation(tx *change.Tx, accountID model.ID, email string) error {
	result := tx.SQL.Where("account_id = ? AND email = ?", accountID, email).Delete(&model.Invitation{})
	if result.Error == nil && result.RowsAffected == 0 {
		return model.ErrNotFound
	}
	return result.Error
}

// WithdrawInvitation ends the invitation of an address to the admin's account.
func (t *Teams) WithdrawInvitation(ctx context.Context, admin model.User, email string) error {
	email = model.NormalEmail(email)
	return t.store.Write(ctx, func(tx *change.Tx) error {
		account, err := managedAccount(tx.View, admin.ID)
		if err != nil {
			return err
		}
		return cmp.Or(endInvitation(tx, account.ID, email), tx.Audit(account.Subject(), "withdrew the invitation of %s", email))
	})
}

// RemovableMember finds a user whom the admin may remove. That is never the admin, so an account always keeps one.
func (t *Teams) RemovableMember(ctx context.Context, admin model.User, id model.ID) (model.User, error) {
	return removableMember(t.store.Read(ctx), admin, id)
}

func removableMember(view change.View, admin model.User, id model.ID) (model.User, error) {
	account, err := managedAccount(view, admin.ID)
	if err != nil {
		return model.User{}, err
	}
	if id == admin.ID {
		return model.User{}, model.Refuse("You cannot remove yourself. Another admin of the account can.")
	}
	return findUser(view, account.ID, id)
}

// RemoveMember deletes a user of the admin's account, with their sessions and the invitations that they sent.
func (t *Teams) RemoveMember(ctx context.Context, admin model.User, id model.ID) error {
	return t.store.Write(ctx, func(tx *change.Tx) error {
		member, err := removableMember(tx.View, admin, id)
		if err != nil {
			return err
		}
		return cmp.Or(tx.SQL.Delete(&member).Error, tx.Audit(member.Subject(), "removed the user from the team"))
	})
}
