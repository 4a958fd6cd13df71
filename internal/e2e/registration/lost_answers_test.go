package registration_test

import (
	"context"
	"net/http"
	"os"
	"sync"
	"testing"

	"gatehouse/internal/clientsync"
	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/oidcprovider"
	"gatehouse/internal/model"
)

func TestALostAnswerLeavesOneUsableClient(t *testing.T) {
	for _, method := range []string{http.MethodPost, http.MethodPut} {
		t.Run(method, func(t *testing.T) {
			w := start(t)
			w.provider.OnNext(method, oidcprovider.Lose)
			app := w.app()
			w.state(app, model.SyncFailed, "cannot be reached")
			equal(t, "waiting", app.Waiting(), true)
			w.pass(firstRetry)
			app = w.now(app)
			w.state(app, model.SyncSynced, "")
			w.works(app)
			w.usable(app)
		})
	}
}

func TestALostAnswerWithTheNextTokenKeepsTheCredentials(t *testing.T) {
	w := start(t)
	app := w.app()
	w.provider.OnNext(http.MethodPut, oidcprovider.Lose)
	w.redirect(app, redirectURL+"/2")
	w.pass(firstRetry)
	w.state(app, model.SyncSynced, "")
	w.redirect(app, redirectURL+"/3")
	w.state(app, model.SyncFailed, "no registration token that works")
	w.works(app)
	w.usable(app)
}

func TestALostAnswerToASuspensionEndsInANewClient(t *testing.T) {
	w := start(t)
	app := w.app()
	w.provider.OnNext(http.MethodPut, oidcprovider.Lose)
	w.move(app, model.Suspend)
	w.pass(firstRetry)
	w.state(app, model.SyncSynced, "")
	w.move(app, model.Resume)
	w.works(w.now(app))
	w.usable(w.now(app))
	equal(t, "failures", w.failures(), "[]")
}

func TestALostAnswerToADeletionIsNoFailure(t *testing.T) {
	w := start(t)
	app := w.app()
	w.provider.OnNext(http.MethodDelete, oidcprovider.Lose)
	w.ok(w.Core().Applications.Delete(t.Context(), app.ID))
	equal(t, "failures at first", len(w.failures()), 1)
	w.pass(firstRetry)
	equal(t, "failures", w.failures(), "[]")
}

// hold keeps the next answer to a request of the method back. It gives a channel that closes then, and what lets the answer go.
func (w *world) hold(method string) (held chan struct{}, release func()) {
	held, released := make(chan struct{}), make(chan struct{})
	w.provider.OnNext(method, func(*oidcprovider.Answer) bool {
		close(held)
		select {
		case <-released:
		case <-w.t.Context().Done():
		}
		return true
	})
	return held, func() { close(released) }
}

func TestALostLeaseLeavesOneClientThatCanBeManaged(t *testing.T) {
	for _, method := range []string{http.MethodPost, http.MethodPut} {
		t.Run(method, func(t *testing.T) {
			w := start(t)
			held, release := w.hold(method)
			app := w.create()
			<-held
			w.Clock.Advance(outbox.Lease)
			stop := w.secondWorker()
			harness.Eventually(t, "the second worker is done", func() bool {
				return harness.Must(w.Core().Syncs.States(t.Context(), app.ID))(t)[0].Status == model.SyncSynced
			})
			stop()
			release()
			w.Restart() // which waits for the first worker
			app = w.now(app)
			w.works(app)
			equal(t, "clients", len(w.provider.Clients()), 1)
			w.move(app, model.Suspend)
			w.usable()
		})
	}
}

func TestAnApplicationDeletedMeanwhileLeavesNoClient(t *testing.T) {
	w := start(t)
	held, release := w.hold(http.MethodPost)
	app := w.create()
	<-held
	harness.Succeeds(t, w.Core().Applications.Delete(t.Context(), app.ID))
	release()
	w.settle()
	equal(t, "clients", w.provider.Clients(), "[]")
}

func TestACrashBeforeTheCommitLeavesOneUsableClient(t *testing.T) {
	w := start(t)
	binary := harness.Must(harness.Build(t.TempDir()))(t)
	var apps []harness.Application
	for _, method := range []string{http.MethodPost, http.MethodPut} {
		harness.Succeeds(t, w.Core().Syncs.Pause(t.Context(), w.service.ID, w.provider.Issuer, true))
		app := w.create()
		w.Stop()
		held, release := w.hold(method)
		process := binary.Serve(t, harness.Invocation{
			Args: []string{"--data", w.Config.DataDir}, Env: []string{"GATEHOUSE_ADMIN_EMAIL=" + harness.AdminEmail, "GATEHOUSE_ADMIN_PASSWORD=" + harness.AdminPassword},
		})
		harness.Visit(t, process.AdminURL).Press("Sign in", "login", harness.AdminEmail, "password", harness.AdminPassword).
			Open("/services/" + w.service.ID.String()).Follow("Identity provider").Press("Switch on " + w.provider.Issuer)
		<-held
		process.Stop(os.Kill)
		release()

		w.Restart()
		apps = append(apps, w.now(app))
		w.works(w.now(app))
		w.usable(apps...)
	}
}

// secondWorker stands for another node.
func (w *world) secondWorker() (stop func()) {
	ctx, cancel := context.WithCancel(w.t.Context())
	var running sync.WaitGroup
	running.Go(func() { clientsync.Worker{Outbox: w.Core().Outbox, Log: w.Config.Log, Now: w.Clock.Now}.Run(ctx) })
	return func() {
		cancel()
		running.Wait()
	}
}
