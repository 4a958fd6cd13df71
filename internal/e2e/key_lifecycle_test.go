package e2e_test

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/views/wording"
)

// inBothKeyModes runs a test with user keys and with app keys. call makes a call with a key of the application.
func inBothKeyModes(t *testing.T, spec harness.ServiceSpec, test func(*testing.T, *harness.Gatehouse, harness.Application, func(key string) harness.Reply)) {
	for _, mode := range []model.AuthMode{model.AuthUserKey, model.AuthAppID} {
		t.Run(wording.AuthMode(mode), func(t *testing.T) {
			g := harness.Start(t)
			g.Clock.Set(time.Date(2030, 5, 6, 10, 0, 0, 0, time.UTC))
			spec.Settings = func(s *model.ServiceSettings) { s.AuthMode, s.MandatoryAppKey = mode, false }
			s := g.NewService(spec)
			app := s.NewApplication(consumers.NewApplication{AppKeys: []string{"the-first-key"}})
			test(t, g, app, func(key string) harness.Reply {
				return s.Get(fmt.Sprintf("/?user_key=%s&app_id=%s&app_key=%[1]s", key, app.AppID))
			})
		})
	}
}

func TestRotationSharesCountersUntilTheGraceEnds(t *testing.T) {
	spec := harness.ServiceSpec{Limits: map[model.Period]int64{model.Minute: 2}}
	inBothKeyModes(t, spec, func(t *testing.T, g *harness.Gatehouse, old harness.Application, call func(string) harness.Reply) {
		r, ctx := g.Core(), t.Context()
		harness.Must(r.Keys.Update(ctx, old.ID, old.Keys[0].ID, func(key *model.KeySettings) { key.Label = " CI " }))(t)
		next := g.WithKey(harness.Must(r.Keys.Rotate(ctx, old.ID, old.Keys[0].ID, time.Hour, ""))(t))
		expectStatus(t, "the old key", call(old.Key), http.StatusOK)
		expectStatus(t, "the new key", call(next.Key), http.StatusOK)
		expectStatus(t, "a third call", call(old.Key), http.StatusTooManyRequests)

		g.Restart()
		g.Clock.Advance(time.Hour - time.Second)
		expectStatus(t, "at the end of the grace", call(old.Key), http.StatusOK)
		g.Clock.Advance(time.Second)
		expectRefusal(t, g, call(old.Key), old.ID, model.KeyReplaced, "2030-05-06 11:00:00 UTC")
		expectStatus(t, "the new key afterwards", call(next.Key), http.StatusOK)

		g.Restart()
		keys := harness.Must(g.Core().Applications.Find(ctx, old.ID))(t).Keys
		if len(keys) != 1 || keys[0].Label != "CI" || keys[0].LastUsedAt == nil || !keys[0].LastUsedAt.Equal(g.Clock.Now()) {
			t.Errorf("the keys are %+v", keys)
		}
	})
}

func TestEndingAGraceIsImmediateWhateverTheClockDoes(t *testing.T) {
	inBothKeyModes(t, harness.ServiceSpec{}, func(t *testing.T, g *harness.Gatehouse, old harness.Application, call func(string) harness.Reply) {
		r, ctx := g.Core(), t.Context()
		next := harness.Must(r.Keys.Rotate(ctx, old.ID, old.Keys[0].ID, time.Hour, ""))(t)
		if _, err := r.Keys.Delete(ctx, old.ID, next.Keys[1].ID); err == nil {
			t.Error("the successor could be deleted")
		}
		harness.Must(r.Keys.Delete(ctx, old.ID, old.Keys[0].ID))(t)
		g.Clock.Advance(-time.Hour)
		expectRefusal(t, g, call(old.Key), old.ID, model.KeyReplaced, "replaced")
	})
}

func TestAnExpiredKeyIsRefusedAndOpensNothing(t *testing.T) {
	inBothKeyModes(t, harness.ServiceSpec{}, func(t *testing.T, g *harness.Gatehouse, app harness.Application, call func(string) harness.Reply) {
		expireIn := func(d time.Duration) error {
			return harness.ErrorOf(g.Core().Keys.Update(t.Context(), app.ID, app.Keys[0].ID, func(key *model.KeySettings) { key.ExpiresAt = new(g.Clock.Now().Add(d)) }))
		}
		if past, future := expireIn(-time.Second), expireIn(time.Minute); past == nil || future != nil {
			t.Fatalf("an expiry in the past: %v; in the future: %v", past, future)
		}
		expectStatus(t, "before", call(app.Key), http.StatusOK)
		g.Clock.Advance(time.Minute)
		expectRefusal(t, g, call(app.Key), app.ID, model.KeyExpired, "expired at 2030-05-06 10:01:00 UTC")
		expectStatus(t, "any other key", call("anything"), http.StatusForbidden)
		if err := expireIn(time.Hour); err != nil {
			t.Fatal(err)
		}
		expectStatus(t, "once the expiry is moved", call(app.Key), http.StatusOK)
	})
}

func TestRegenerateEndsEveryKeyAndFreesItsValue(t *testing.T) {
	g := harness.Start(t)
	r, ctx, s := g.Core(), t.Context(), g.NewService(harness.ServiceSpec{})
	first := s.NewApplication(consumers.NewApplication{})
	second := g.WithKey(harness.Must(r.Keys.Rotate(ctx, first.ID, first.Keys[0].ID, time.Hour, ""))(t))
	harness.Must(r.Applications.Update(ctx, first.ID, second.Key, func(*model.ApplicationSettings) {}))(t)
	expectStatus(t, "after the current key was sent back", s.Get("/?user_key="+first.Key), http.StatusOK)

	harness.Must(r.Keys.Regenerate(ctx, first.ID, second.Key))(t)
	expectStatus(t, "after the current key was set", s.Get("/?user_key="+first.Key), http.StatusForbidden)

	harness.Must(r.Keys.Regenerate(ctx, first.ID, ""))(t)
	for _, key := range []string{first.Key, second.Key} {
		expectRefusal(t, g, s.Get("/?user_key="+key), first.ID, model.KeyReplaced, "replaced")
		if _, err := r.Applications.First(ctx, consumers.ApplicationFilter{UserKey: key}); !errors.Is(err, model.ErrNotFound) {
			t.Errorf("finding by a replaced key: %v", err)
		}
	}
	target := fmt.Sprintf("/transactions/authrep.xml?service_token=%s&service_id=%d&user_key=%s", s.Token, s.ID, first.Key)
	if reply := g.CallAdmin(harness.Request{Target: target}); !strings.Contains(reply.Body, `code="user_key_invalid"`) {
		t.Errorf("authrep.xml gave %s", reply.Body)
	}
	s.NewApplication(consumers.NewApplication{UserKey: first.Key})
	harness.Must(r.Applications.Move(ctx, first.ID, model.Suspend))(t)
	expectStatus(t, "the value in another application", s.Get("/?user_key="+first.Key), http.StatusOK)
}

func TestUnderShowOnceOnlyTheDigestStays(t *testing.T) {
	inBothKeyModes(t, harness.ServiceSpec{}, func(t *testing.T, g *harness.Gatehouse, old harness.Application, call func(string) harness.Reply) {
		r, ctx := g.Core(), t.Context()
		harness.Must(r.Services.Update(ctx, old.ServiceID, func(s *model.ServiceSettings) { s.ShowKeysOnce = true }))(t)
		next := g.WithKey(harness.Must(r.Keys.Rotate(ctx, old.ID, old.Keys[0].ID, time.Hour, ""))(t))
		harness.Must(r.Services.Update(ctx, old.ServiceID, func(s *model.ServiceSettings) { s.ShowKeysOnce = false }))(t)
		for _, key := range harness.Must(r.Applications.Find(ctx, old.ID))(t).Keys {
			if _, err := r.Keys.Reveal(ctx, old.ID, key.ID); key.Kept() || !errors.Is(err, consumers.ErrKeyNotKept) {
				t.Errorf("key %d is kept, or revealing it gave %v", key.ID, err)
			}
		}
		expectStatus(t, "the old key", call(old.Key), http.StatusOK)
		expectStatus(t, "the new key", call(next.Key), http.StatusOK)
		listed := g.CallAdmin(harness.Request{
			Target:  fmt.Sprintf("/transactions/authorize.xml?provider_key=%s&app_id=%s&app_key=%s", harness.ProviderKey, old.AppID, next.Key),
			Headers: header{"3scale-options": "list_app_keys=1"},
		})
		if strings.Contains(listed.Body, old.Key) || strings.Contains(listed.Body, next.Key) {
			t.Errorf("list_app_keys gave %s", listed.Body)
		}
	})
}
