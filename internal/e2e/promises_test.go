package e2e_test

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/hex"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gatehouse/internal/access"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func expectStatus(t *testing.T, what string, reply harness.Reply, want int) {
	t.Helper()
	if reply.Status != want {
		t.Errorf("%s: got %d %q, want %d", what, reply.Status, reply.Body, want)
	}
}

func TestRevokedMeansRevoked(t *testing.T) {
	g := harness.Start(t)
	r := g.Core()
	type revoke func(context.Context, harness.Application) error
	moveAccount := func(event model.Event) revoke {
		return func(ctx context.Context, app harness.Application) error {
			return harness.ErrorOf(r.Accounts.Move(ctx, app.AccountID, event))
		}
	}
	for name, revoke := range map[string]revoke{
		"regenerate": func(ctx context.Context, app harness.Application) error {
			return harness.ErrorOf(r.Keys.Regenerate(ctx, app.ID, ""))
		},
		"suspend": func(ctx context.Context, app harness.Application) error {
			return harness.ErrorOf(r.Applications.Move(ctx, app.ID, model.Suspend))
		},
		"delete":          func(ctx context.Context, app harness.Application) error { return r.Applications.Delete(ctx, app.ID) },
		"suspend account": moveAccount(model.Suspend),
		"reject account":  moveAccount(model.Reject),
		"delete account":  func(ctx context.Context, app harness.Application) error { return r.Accounts.Delete(ctx, app.AccountID) },
		"delete service":  func(ctx context.Context, app harness.Application) error { return r.Services.Delete(ctx, app.ServiceID) },
	} {
		s := g.NewService(harness.ServiceSpec{})
		app := s.NewApplication(consumers.NewApplication{})
		expectStatus(t, "before "+name, s.Get("/?user_key="+app.Key), http.StatusOK)
		if err := revoke(t.Context(), app); err != nil {
			t.Fatal(err)
		}
		want := http.StatusForbidden
		if name == "delete service" {
			want = http.StatusNotFound
		}
		expectStatus(t, "after "+name, s.Get("/?user_key="+app.Key), want)
	}
}

func TestChangesNeverInterruptAKeyTheyLeaveAlone(t *testing.T) {
	g := harness.Start(t)
	s := g.NewService(harness.ServiceSpec{})
	app := s.NewApplication(consumers.NewApplication{})
	call := harness.Request{Host: s.Host, Target: "/?user_key=" + app.Key}
	var done atomic.Bool
	var calling sync.WaitGroup
	calling.Go(func() {
		for !done.Load() {
			reply, err := harness.Send(g.GatewayURL(), call)
			if err != nil || reply.Status != http.StatusOK {
				t.Errorf("got %d, %v", reply.Status, err)
				return
			}
		}
	})
	defer calling.Wait()
	defer done.Store(true)
	for i := range 10 {
		plan := harness.Must(g.Core().Plans.Create(t.Context(), s.ID, "", model.PlanSettings{Name: "Next"}))(t)
		harness.Must(g.Core().Applications.ChangePlan(t.Context(), app.ID, plan.ID))(t)
		s.Configure(func(in *model.Integration) { in.NoMatch.Status = 400 + i })
	}
}

func TestAThousandParallelCallsAgainstALimitOfAHundred(t *testing.T) {
	g, upstream := harness.Start(t), harness.NewUpstream(t)
	s := g.NewService(harness.ServiceSpec{Upstream: upstream.URL, Limits: map[model.Period]int64{model.Minute: 100, model.Day: 5000}})
	app := s.NewApplication(consumers.NewApplication{})

	start, statuses := make(chan struct{}), make(chan int)
	for range 1000 {
		go func() {
			<-start
			reply, err := harness.Send(g.GatewayURL(), harness.Request{Host: s.Host, Target: "/?user_key=" + app.Key})
			if err != nil {
				t.Error(err)
			}
			statuses <- reply.Status
		}()
	}
	close(start)
	answered := map[int]int{}
	for range 1000 {
		answered[<-statuses]++
	}
	if reached := len(upstream.Take()); reached != 100 || answered[http.StatusOK] != 100 || answered[http.StatusTooManyRequests] != 900 {
		t.Errorf("%d calls reached the upstream, and the answers were %v", reached, answered)
	}
}

func TestCountersOutliveKeysAndRestartsButNotTheirWindow(t *testing.T) {
	g := harness.Start(t)
	g.Clock.Set(time.Date(2030, 5, 6, 10, 0, 20, 0, time.UTC))
	s := g.NewService(harness.ServiceSpec{Limits: map[model.Period]int64{model.Minute: 2, model.Eternity: 3}})
	app := s.NewApplication(consumers.NewApplication{})
	expectStatus(t, "first", s.Get("/?user_key="+app.Key), http.StatusOK)
	target := "/?user_key=" + g.WithKey(harness.Must(g.Core().Keys.Regenerate(t.Context(), app.ID, ""))(t)).Key
	expectStatus(t, "second, with a new key", s.Get(target), http.StatusOK)

	g.Restart()
	if reply := s.Get(target); reply.Status != http.StatusTooManyRequests || reply.Header.Get("Retry-After") != "40" {
		t.Errorf("after a restart: %d, Retry-After %q", reply.Status, reply.Header.Get("Retry-After"))
	}
	g.Clock.Advance(40 * time.Second)
	expectStatus(t, "in the next minute", s.Get(target), http.StatusOK)
	if reply := s.Get(target); reply.Status != http.StatusTooManyRequests || reply.Header["Retry-After"] != nil {
		t.Errorf("past the eternal limit: %d, Retry-After %q", reply.Status, reply.Header["Retry-After"])
	}
}

func TestUsageOfADeletedApplicationDoesNotHoldUpOthers(t *testing.T) {
	g := harness.Start(t)
	s := g.NewService(harness.ServiceSpec{Limits: map[model.Period]int64{model.Day: 1}})
	gone, kept := s.NewApplication(consumers.NewApplication{}), s.NewApplication(consumers.NewApplication{})
	s.Get("/?user_key=" + gone.Key)
	s.Get("/?user_key=" + kept.Key)
	if err := g.Core().Applications.Delete(t.Context(), gone.ID); err != nil {
		t.Fatal(err)
	}
	g.Restart()
	expectStatus(t, "a second call", s.Get("/?user_key="+kept.Key), http.StatusTooManyRequests)
}

// expectNoSecrets searches the data directory, but for the master key, and the log.
func expectNoSecrets(t *testing.T, g *harness.Gatehouse, secrets map[string]string) {
	t.Helper()
	places := map[string][]byte{"the log": []byte(g.Log.String())}
	for _, path := range harness.Must(filepath.Glob(filepath.Join(g.Config.DataDir, "*.db*")))(t) {
		places[filepath.Base(path)] = harness.Must(os.ReadFile(path))(t)
	}
	if len(places) < 2 {
		t.Fatal("there is no database to search")
	}
	for name, secret := range secrets {
		spellings := [][]byte{[]byte(secret), []byte(hex.EncodeToString([]byte(secret))), []byte(base64.RawStdEncoding.EncodeToString([]byte(secret)))}
		if raw, err := hex.DecodeString(secret); err == nil {
			spellings = append(spellings, raw)
		}
		for place, content := range places {
			for _, spelling := range spellings {
				if bytes.Contains(content, spelling) {
					t.Errorf("the %s is in %s", name, place)
				}
			}
		}
	}
}

func TestNoSecretIsInTheDatabaseOrTheLog(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	r, ctx := g.Core(), t.Context()
	// Nothing listens at this upstream, so that calls also take the path that logs.
	keyed := g.NewService(harness.ServiceSpec{Upstream: harness.DeadAddress(t)})
	paired := g.NewService(harness.ServiceSpec{Settings: func(s *model.ServiceSettings) { s.AuthMode = model.AuthAppID }})
	first, pair := keyed.NewApplication(consumers.NewApplication{}), paired.NewApplication(consumers.NewApplication{})
	expectStatus(t, "a dead upstream", keyed.Get("/?user_key="+first.Key), http.StatusBadGateway)
	second := g.WithKey(harness.Must(r.Keys.Regenerate(ctx, first.ID, "chosen-key"))(t))
	keyed.Get("/?user_key=" + first.Key)
	paired.Get("/?app_id=" + pair.AppID + "&app_key=" + pair.Key)
	harness.Must(r.Keys.Reveal(ctx, pair.ID, pair.Keys[0].ID))(t)
	_, session, err := r.Sessions.SignIn(ctx, access.SignInAttempt{Realm: model.Staff, Login: harness.AdminEmail, Password: harness.AdminPassword})
	if err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(g.Log.String(), "connection refused") {
		t.Errorf("the log lacks the upstream's fault: %s", g.Log)
	}

	secrets := map[string]string{
		"replaced key": first.Key, "chosen key": second.Key, "app key": pair.Key, "service token": keyed.Token,
		"secret token": harness.Must(r.Integrations.Rollout(ctx, keyed.ID))(t).Draft.SecretToken,
		"provider key": harness.Must(r.Settings.Unlock(ctx))(t), "password": harness.AdminPassword, "session": session,
	}
	expectNoSecrets(t, g, secrets)
	g.Stop()
	expectNoSecrets(t, g, secrets)
}
