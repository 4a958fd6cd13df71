package access_test

import (
	"errors"
	"testing"
	"time"

	"gatehouse/internal/access"
	"gatehouse/internal/change"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func TestASessionEndsWhenIdleAndInTheEndAnyway(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	r, ctx := g.Core(), t.Context()
	admin := harness.Must(r.Users.List(ctx, access.UserFilter{Realm: model.Staff}))(t)[0]
	idle, busy := harness.Must(r.Sessions.Start(ctx, admin))(t), harness.Must(r.Sessions.Start(ctx, admin))(t)
	harness.IsNotFound(t, harness.ErrorOf(r.Sessions.User(ctx, model.Developers, busy)))
	for range access.SessionLifetime/time.Hour - 1 {
		g.Clock.Advance(time.Hour)
		harness.Must(r.Sessions.User(ctx, model.Staff, busy))(t)
	}
	harness.IsNotFound(t, harness.ErrorOf(r.Sessions.User(ctx, model.Staff, idle)))
	g.Clock.Advance(time.Hour)
	harness.IsNotFound(t, harness.ErrorOf(r.Sessions.User(ctx, model.Staff, busy)))
}

func TestSuspendingAnAccountSignsItsDevelopersOut(t *testing.T) {
	g := harness.Start(t)
	r, ctx, account := g.Core(), t.Context(), g.NewAccount("Acme", "a good password")
	user := harness.Must(r.Users.List(ctx, access.UserFilter{Realm: model.Developers, AccountID: account.ID}))(t)[0]
	attempt := access.SignInAttempt{Realm: model.Developers, Login: " DEV" + user.Username[3:], Password: "a good password"}
	_, token, err := r.Sessions.SignIn(ctx, attempt)
	harness.Succeeds(t, err)

	harness.Must(r.Accounts.Move(ctx, account.ID, model.Suspend))(t)
	harness.IsNotFound(t, harness.ErrorOf(r.Sessions.User(ctx, model.Developers, token)))
	_, _, err = r.Sessions.SignIn(ctx, attempt)
	harness.IsInvalid(t, err, model.Base, "suspended")
	harness.Must(r.Accounts.Move(ctx, account.ID, model.Resume))(t)
	harness.IsNotFound(t, harness.ErrorOf(r.Sessions.User(ctx, model.Developers, token)))
	harness.IsRefused(t, r.Users.Delete(ctx, account.ID, user.ID), "only admin")
}

func TestParallelGuessesCannotOutrunTheThrottle(t *testing.T) {
	g := harness.Start(t)
	const guesses = 25
	results := make(chan error)
	for range guesses {
		go func() {
			_, _, err := g.Core().Sessions.SignIn(t.Context(), access.SignInAttempt{Realm: model.Staff, Login: "nobody@example.test", Password: "guess"})
			results <- err
		}()
	}
	checked := 0
	for range guesses {
		if _, throttled := errors.AsType[*access.Throttled](<-results); !throttled {
			checked++
		}
	}
	harness.Equal(t, "passwords checked", checked, 10)
}

func TestAChangeOfPasswordDoesNotUndoAReset(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	r, ctx := g.Core(), t.Context()
	asLoaded := harness.Must(r.Users.List(ctx, access.UserFilter{Realm: model.Staff}))(t)[0]
	harness.Must(r.Users.ResetPassword(ctx, model.Staff, harness.AdminEmail, "the owner's new one"))(t)
	harness.IsInvalid(t, r.Passwords.Change(ctx, asLoaded, access.PasswordChange{Current: harness.AdminPassword, New: "somebody else's"}), "current_password", "changed")
}

func TestAPasswordLinkEndsWithItsMakersRights(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	r, ctx := g.Core(), t.Context()
	owner := harness.Must(r.Users.List(ctx, access.UserFilter{Realm: model.Staff}))(t)[0]
	invited := harness.Must(r.Staff.Invite(ctx, "leaver@example.test", model.RoleAdmin))(t)
	leaver := harness.Must(r.Passwords.UseLink(ctx, model.Staff, harness.Must(r.Users.NewPasswordLink(ctx, invited.ID))(t), "a good password"))(t)
	kept := harness.Must(r.Users.NewPasswordLink(change.WithActor(ctx, leaver.Actor()), owner.ID))(t)
	harness.Must(r.Passwords.LinkUser(ctx, model.Staff, kept))(t)
	harness.Must(r.Staff.Delete(ctx, leaver.ID))(t)
	if _, err := r.Passwords.LinkUser(ctx, model.Staff, kept); !errors.Is(err, model.ErrLinkSpent) {
		t.Errorf("got %v", err)
	}
}

func TestTheDeveloperPortalsSessionsKnowNoStaff(t *testing.T) {
	core := harness.Start(t, harness.WithAdmin).Core()
	attempt := access.SignInAttempt{Realm: model.Staff, Login: harness.AdminEmail, Password: harness.AdminPassword}
	admin, token, err := core.Sessions.SignIn(t.Context(), attempt)
	harness.Succeeds(t, err)
	harness.IsNotFound(t, harness.ErrorOf(core.DeveloperSessions.User(t.Context(), model.Staff, token)))
	harness.IsInvalid(t, harness.ErrorOf(core.DeveloperSessions.Start(t.Context(), admin)), model.Base, "not right")
}

func TestASessionIsReadWhileAChangeIsUnderWay(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	_, token, err := g.Core().Sessions.SignIn(t.Context(), access.SignInAttempt{Realm: model.Staff, Login: harness.AdminEmail, Password: harness.AdminPassword})
	harness.Succeeds(t, err)
	g.Clock.Advance(time.Hour)
	harness.Succeeds(t, g.Core().Store.Write(t.Context(), func(*change.Tx) error {
		return harness.ErrorOf(g.Core().Sessions.User(t.Context(), model.Staff, token))
	}))
}
