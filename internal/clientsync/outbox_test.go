package clientsync_test

import (
	"fmt"
	"net/http"
	"net/url"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/keycloak"
	"gatehouse/internal/model"
)

// holdWrites stalls the realm's writes. It gives a channel that tells when one has come, and the way to let them go on.
func holdWrites(t *testing.T, realm *keycloak.Server) (arrived <-chan struct{}, release func()) {
	came, gate := make(chan struct{}), make(chan struct{})
	announce, release := sync.OnceFunc(func() { close(came) }), sync.OnceFunc(func() { close(gate) })
	t.Cleanup(release)
	realm.Intercept(func(_ http.ResponseWriter, r keycloak.Request) bool {
		if isWrite(r) {
			announce()
			<-gate
		}
		return false
	})
	return came, release
}

func TestAChangeDuringAPushIsNotLost(t *testing.T) {
	w := start(t, "/auth")
	arrived, release := holdWrites(t, w.realm)
	edited := w.service.NewApplication(consumers.NewApplication{AppID: "till"})
	<-arrived
	harness.Must(w.Core().Keys.Regenerate(t.Context(), edited.ID, "the-later-secret"))(t)
	release()
	w.settle()
	w.has("till", keycloak.Client{"secret": "the-later-secret"})

	arrived, release = holdWrites(t, w.realm)
	deleted := w.service.NewApplication(consumers.NewApplication{AppID: "brief"})
	<-arrived
	err := w.Core().Applications.Delete(t.Context(), deleted.ID)
	release()
	w.ok(err)
	w.exists(w.realm, "brief", false)
}

func TestAnIDUsedAgainGetsAFreshClient(t *testing.T) {
	w := start(t, "")
	first := w.app(w.service, "till")
	w.realm.Set("till", keycloak.Client{"consentRequired": true})
	w.realm.Intercept(keycloak.Down)
	w.ok(w.Core().Applications.Delete(t.Context(), first.ID))
	second := w.app(w.service, "till")
	w.realm.Intercept(nil)
	w.realm.Take()
	w.pass(time.Minute)
	equal(t, "writes", writes(w.realm.Take()), "[DELETE POST]")
	w.has("till", keycloak.Client{"secret": second.Key, "consentRequired": nil})
}

func TestAnOutageIsRetriedWithBackoffAndOneRequest(t *testing.T) {
	w := start(t, "")
	w.realm.Intercept(keycloak.Down)
	var app harness.Application
	for i := range 60 {
		app = w.service.NewApplication(consumers.NewApplication{AppID: fmt.Sprint("till-", i)})
	}
	w.settle()
	for _, seconds := range []time.Duration{1, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300} {
		state := w.state(app, model.SyncFailed, "503")
		equal(t, "the wait", state.NextAttemptAt.Sub(w.Clock.Now()).Round(time.Second), seconds*time.Second)
		w.realm.Take()
		w.pass(seconds*time.Second + time.Millisecond)
		equal(t, "requests", len(w.realm.Take()), 1)
	}
	pending, failed, err := w.Core().Syncs.Backlog(t.Context())
	equal(t, "backlog", fmt.Sprint(pending, failed, err), "0 60 <nil>")

	w.realm.Intercept(nil)
	w.ok(w.Core().Syncs.Retry(t.Context(), app.ID))
	equal(t, "failures after one success", w.failures(), "[]")
	equal(t, "requests: discovery, a token, and a read and a write for each", len(w.realm.Take()), 122)
}

func TestARefusalIsShownWithoutSecretsAndNotRepeated(t *testing.T) {
	w := start(t, "")
	w.realm.Intercept(func(out http.ResponseWriter, r keycloak.Request) bool {
		if !isWrite(r) || !strings.Contains(r.Body, "refused") {
			return false
		}
		_, fromSecret, _ := strings.Cut(r.Body, `"secret"`)
		said := fmt.Sprint("Not allowed:\n", fromSecret[:35], r.Header.Get("Authorization"), keycloak.SyncSecret, url.QueryEscape(keycloak.SyncSecret), strings.Repeat("!", 9999))
		keycloak.Reply(out, http.StatusBadRequest, map[string]string{"error": "invalid_input", "error_description": said})
		return true
	})
	app := w.app(w.service, "refused")
	w.state(w.app(w.service, "accepted"), model.SyncSynced, "")
	state := w.state(app, model.SyncFailed, "400 Bad Request (Not allowed: ")
	for _, secret := range []string{app.Key, "s3cret", keycloak.Token} {
		if strings.Contains(state.Reason+w.Log.String(), secret) || len(state.Reason) > 700 {
			t.Errorf("the reason is too long, or it or the log holds %s: %s", secret, state.Reason)
		}
	}
	w.realm.Take()
	w.pass(20 * time.Minute)
	equal(t, "requests in twenty minutes", len(w.realm.Take()), 0)

	w.realm.Intercept(nil)
	w.ok(w.Core().Syncs.Retry(t.Context(), app.ID))
	w.state(app, model.SyncSynced, "")
}

func TestOneClientThatFailsHoldsUpNoOther(t *testing.T) {
	for _, status := range []int{http.StatusInternalServerError, http.StatusBadGateway} {
		t.Run(http.StatusText(status), func(t *testing.T) {
			w := start(t, "")
			w.realm.Intercept(keycloak.Down)
			poison, sound := w.app(w.service, "poison"), w.app(w.service, "sound")
			w.realm.Intercept(func(out http.ResponseWriter, r keycloak.Request) bool {
				fails := strings.Contains(r.Body, "poison")
				if fails {
					keycloak.Reply(out, status, nil)
				}
				return fails
			})
			w.pass(time.Minute)
			w.pass(time.Minute)
			w.state(poison, model.SyncFailed, http.StatusText(status))
			w.state(sound, model.SyncSynced, "")
		})
	}
}

func TestAProviderThatHangsDelaysNoOther(t *testing.T) {
	w := start(t, "")
	arrived, _ := holdWrites(t, w.realm)
	stalled := w.service.NewApplication(consumers.NewApplication{})
	<-arrived
	other := keycloak.Start(t, "")
	w.serviceAt(other.Settings()).NewApplication(consumers.NewApplication{AppID: "till"})
	harness.Eventually(t, "the other realm has its client", func() bool { return other.Client("till") != nil })
	w.state(stalled, model.SyncPending, "")
}

func TestFailedRemovalsOutliveTheirService(t *testing.T) {
	w := start(t, "")
	ctx, r := t.Context(), w.Core()
	for _, id := range []string{"abandoned", "first", "second"} {
		w.app(w.service, id)
	}
	w.realm.Intercept(keycloak.Down)
	w.ok(r.Services.Delete(ctx, w.service.ID))
	failures := w.failures()
	if len(failures) != 3 || !failures[0].Removal || failures[0].ClientID != "abandoned" || failures[0].ServiceID != 0 || failures[0].Issuer != w.realm.Issuer {
		t.Fatalf("got %+v", failures)
	}
	equal(t, "another service's failures", harness.Must(r.Syncs.Failed(ctx, w.service.ID+1, model.Paging{}))(t).Total, 0)
	w.ok(r.Syncs.Abandon(ctx, failures[0].ID))
	w.ok(r.Syncs.RetryFailed(ctx, failures[1].ID))
	w.realm.Intercept(nil)
	w.ok(r.Syncs.RetryAllFailed(ctx, 0))
	w.exists(w.realm, "abandoned", true)
	w.exists(w.realm, "first", false)
	w.exists(w.realm, "second", false)
}

func TestALeaseKeepsOtherNodesOutUntilItEnds(t *testing.T) {
	w := start(t, "")
	ctx, r := t.Context(), w.Core()
	target := harness.Must(r.Outbox.Schedule(ctx))(t)[0].TargetID
	lost := harness.Must(r.Outbox.Claim(ctx, target))(t)
	app := w.service.NewApplication(consumers.NewApplication{})
	if lost == nil || harness.Must(r.Outbox.Claim(ctx, target))(t) != nil {
		t.Fatal("want the first claim to succeed, and only that")
	}
	w.state(app, model.SyncPending, "")
	w.pass(outbox.Lease)
	w.state(app, model.SyncSynced, "")
}

func TestJobsSurviveSIGKILL(t *testing.T) {
	w := start(t, "")
	binary := harness.Must(harness.Build(t.TempDir()))(t)
	w.Stop()
	serve := harness.Invocation{Args: []string{"--data", w.Config.DataDir}, Env: []string{"GATEHOUSE_ADMIN_TOKEN=" + harness.AdminToken}}
	process := binary.Serve(t, serve)
	create := func(id string) {
		reply := harness.Must(harness.Send(process.AdminURL, harness.Request{
			Method: http.MethodPost, Target: fmt.Sprintf("/admin/api/accounts/%d/applications.json", w.service.Account.ID),
			Headers: map[string]string{"Content-Type": "application/x-www-form-urlencoded"},
			Body:    fmt.Sprintf("access_token=%s&plan_id=%d&name=Till&application_id=%s&application_key=secret-of-%[3]s", harness.AdminToken, w.service.Plan.ID, id),
		}))(t)
		equal(t, reply.Body, reply.Status, http.StatusCreated)
	}

	w.realm.Intercept(keycloak.Down)
	create("failed")
	harness.Eventually(t, "the push fails", func() bool { return strings.Contains(process.Log.String(), "503") })
	// The process dies holding a lease, with one request under way and one job not begun.
	hanging, killed := make(chan struct{}, 8), make(chan struct{})
	w.realm.Intercept(func(out http.ResponseWriter, r keycloak.Request) bool {
		hanging <- struct{}{}
		<-killed
		return keycloak.Down(out, r)
	})
	create("running")
	<-hanging
	create("waiting")
	process.Stop(os.Kill)
	close(killed)

	w.realm.Intercept(nil)
	binary.Serve(t, serve)
	for _, id := range []string{"failed", "running", "waiting"} {
		harness.Eventually(t, id+" reaches the realm", func() bool { return w.realm.Client(id)["secret"] == "secret-of-"+id })
	}
}
