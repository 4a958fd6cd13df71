package e2e_test

import (
	"net/http"
	"strconv"
	"testing"
	"time"

	"gatehouse/internal/access"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func TestWhatWasCountedUnderAClockThatRanAheadLapses(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	s := g.NewService(harness.ServiceSpec{Limits: map[model.Period]int64{model.Minute: 1}})
	app, right := s.NewApplication(consumers.NewApplication{}), g.Clock.Now()
	signIn := func(password string) error {
		_, _, err := g.Core().Sessions.SignIn(t.Context(), access.SignInAttempt{Realm: model.Staff, Login: harness.AdminEmail, Password: password})
		return err
	}
	g.Clock.Advance(48 * time.Hour)
	expectStatus(t, "the one call", s.Get("/?user_key="+app.Key), http.StatusOK)
	for range 10 {
		_ = signIn("wrong")
	}
	g.Stop()
	g.Clock.Set(right)
	g.Restart()

	refused := s.Get("/?user_key=" + app.Key)
	expectStatus(t, "a second call", refused, http.StatusTooManyRequests)
	g.Restart()
	g.Clock.Advance(time.Duration(harness.Must(strconv.Atoi(refused.Header.Get("Retry-After")))(t)) * time.Second)
	expectStatus(t, "a call after Retry-After", s.Get("/?user_key="+app.Key), http.StatusOK)
	g.Restart()
	stored := harness.Must(g.Core().Applications.Find(t.Context(), app.ID))(t)
	if used, called := stored.Keys[0].LastUsedAt, stored.FirstDailyTrafficAt; used.After(g.Clock.Now()) || called.After(g.Clock.Now()) {
		t.Errorf("at %s, the key was last used at %s, and the application at %s", g.Clock.Now(), used, called)
	}
	if err := signIn(harness.AdminPassword); err != nil {
		t.Errorf("signing in: %v", err)
	}
}
