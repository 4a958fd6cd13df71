package registry_test

import (
	"errors"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/registry"
)

func TestASessionEndsWhenIdleAndInTheEndAnyway(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	r, ctx := g.Registry(), t.Context()
	admin := harness.Must(r.Users(ctx, registry.UserFilter{Realm: model.Staff}))(t)[0]
	idle, busy := harness.Must(r.StartSession(ctx, admin))(t), harness.Must(r.StartSession(ctx, admin))(t)
	notFound(t, harness.ErrorOf(r.SessionUser(ctx, model.Developers, busy)))
	for range registry.SessionLifetime/time.Hour - 1 {
		g.Clock.Advance(time.Hour)
		harness.Must(r.SessionUser(ctx, model.Staff, busy))(t)
	}
	notFound(t, harness.ErrorOf(r.SessionUser(ctx, model.Staff, idle)))
	g.Clock.Advance(time.Hour)
	notFound(t, harness.ErrorOf(r.SessionUser(ctx, model.Staff, busy)))
}

func TestSuspendingAnAccountSignsItsDevelopersOut(t *testing.T) {
	g := harness.Start(t)
	r, ctx, account := g.Registry(), t.Context(), g.NewAccount("Acme", "a good password")
	user := harness.Must(r.Users(ctx, registry.UserFilter{Realm: model.Developers, AccountID: account.ID}))(t)[0]
	attempt := registry.SignInAttempt{Realm: model.Developers, Login: " DEV" + user.Username[3:], Password: "a good password"}
	_, token, err := r.SignIn(ctx, attempt)
	succeeds(t, err)

	harness.Must(r.MoveAccount(ctx, account.ID, model.Suspend))(t)
	notFound(t, harness.ErrorOf(r.SessionUser(ctx, model.Developers, token)))
	_, _, err = r.SignIn(ctx, attempt)
	invalid(t, err, model.Base, "suspended")
	harness.Must(r.MoveAccount(ctx, account.ID, model.Resume))(t)
	notFound(t, harness.ErrorOf(r.SessionUser(ctx, model.Developers, token)))
	refused(t, r.DeleteUser(ctx, account.ID, user.ID), "only admin")
}

func TestParallelGuessesCannotOutrunTheThrottle(t *testing.T) {
	g := harness.Start(t)
	const guesses = 25
	results := make(chan error)
	for range guesses {
		go func() {
			_, _, err := g.Registry().SignIn(t.Context(), registry.SignInAttempt{Realm: model.Staff, Login: "nobody@example.test", Password: "guess"})
			results <- err
		}()
	}
	checked := 0
	for range guesses {
		if _, throttled := errors.AsType[*registry.Throttled](<-results); !throttled {
			checked++
		}
	}
	harness.Equal(t, "passwords checked", checked, 10)
}

func TestAChangeOfPasswordDoesNotUndoAReset(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	r, ctx := g.Registry(), t.Context()
	asLoaded := harness.Must(r.Users(ctx, registry.UserFilter{Realm: model.Staff}))(t)[0]
	harness.Must(r.ResetPassword(ctx, model.Staff, harness.AdminEmail, "the owner's new one"))(t)
	invalid(t, r.ChangePassword(ctx, asLoaded, registry.PasswordChange{Current: harness.AdminPassword, New: "somebody else's"}), "current_password", "changed")
}

func TestAPasswordLinkEndsWithItsMakersRights(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	r, ctx := g.Registry(), t.Context()
	owner := harness.Must(r.Users(ctx, registry.UserFilter{Realm: model.Staff}))(t)[0]
	invited := harness.Must(r.InviteStaff(ctx, "leaver@example.test", model.RoleAdmin))(t)
	leaver := harness.Must(r.UsePasswordLink(ctx, model.Staff, harness.Must(r.NewPasswordLink(ctx, invited.ID))(t), "a good password"))(t)
	kept := harness.Must(r.NewPasswordLink(registry.WithActor(ctx, leaver.Actor()), owner.ID))(t)
	harness.Must(r.PasswordLinkUser(ctx, model.Staff, kept))(t)
	harness.Must(r.DeleteStaff(ctx, leaver.ID))(t)
	if _, err := r.PasswordLinkUser(ctx, model.Staff, kept); !errors.Is(err, model.ErrLinkSpent) {
		t.Errorf("got %v", err)
	}
}
