package portal_test

import (
	"errors"
	"net/http"
	"testing"

	"gatehouse/internal/access"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func TestOnlyAnAccountsAdminsChangeItsTeam(t *testing.T) {
	e := startEntrance(t, model.SignUpClosed)
	r, ctx, admin := e.Core(), t.Context(), e.signIn(owner, firstPassword)
	admin.Open("/team").Press("Invite", "email", owner).Gets(http.StatusUnprocessableEntity, "already in your team")
	link := shownLink(admin.Press("Invite", "email", newcomer))
	member := choose(harness.Visit(t, link).Sees("Shop"), "Accept invitation", secondPassword)
	member.Open("/team").Sees(owner).Lacks("Invite someone", "Remove").Open(link).Gets(http.StatusGone, spent)

	e.NewAccount("Other", "")
	users := harness.Must(r.Users.List(ctx, access.UserFilter{Realm: model.Developers}))(t)
	boss, plain, outsider := users[0], users[1], users[2]
	open := shownLink(admin.Open("/team").Press("Invite", "email", "third@example.test"))
	_, inviteErr := r.Teams.Invite(ctx, plain, "friend@example.test", model.RoleAdmin)
	for i, err := range []error{
		inviteErr, r.Teams.RemoveMember(ctx, plain, boss.ID), r.Teams.WithdrawInvitation(ctx, plain, "third@example.test"), r.Teams.RemoveMember(ctx, boss, boss.ID),
	} {
		if _, refused := errors.AsType[*model.Refusal](err); !refused {
			t.Errorf("change %d: %v", i, err)
		}
	}
	for _, err := range []error{r.Teams.RemoveMember(ctx, outsider, plain.ID), r.Teams.WithdrawInvitation(ctx, outsider, "third@example.test")} {
		if !errors.Is(err, model.ErrNotFound) {
			t.Errorf("another account's admin: %v", err)
		}
	}
	admin.Open("/team").Press("Withdraw third@example.test").Open(open).Gets(http.StatusGone)

	link = shownLink(admin.Open("/team").Press("Invite", "email", outsider.Email))
	choose(harness.Visit(t, link), "Accept invitation", secondPassword).Gets(http.StatusUnprocessableEntity, "already belongs to an account")
	admin.Open("/team").Follow("Remove " + newcomer).Press("Remove member").Lacks(newcomer)
	member.Open("/team").Sees("Your session has ended")
}

func TestAMailedInvitationIsNotShownAndDoesNotLast(t *testing.T) {
	e := startEntrance(t, model.SignUpClosed)
	mail := e.withMail()
	invite := func() string {
		e.signIn(owner, firstPassword).Open("/team").Press("Invite", "email", newcomer).Sees("on its way").Lacks("token=")
		return mail.Next(newcomer).Link()
	}
	v := harness.Visit(t, invite()).Sees("Join your team")
	e.Clock.Advance(model.InvitationLifetime)
	choose(v, "Accept invitation", secondPassword).Gets(http.StatusGone)
	link := invite()
	e.SignedInAdmin().Open("/accounts/1/users/2/suspend").Press("Suspend user")
	harness.Visit(t, link).Gets(http.StatusGone)
}
