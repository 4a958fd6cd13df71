package registration_test

import (
	"net/http"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/e2e/harness/oidcprovider"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
)

func restAt(issuer string) model.OIDC {
	return model.OIDC{Issuer: issuer, IssuerType: model.IssuerREST, ClientID: oidcprovider.SyncClient, ClientSecret: oidcprovider.SyncSecret}
}

func (w *world) stage(settings model.OIDC) {
	w.t.Helper()
	w.ok(w.Core().Integrations.SaveAndDeploy(w.t.Context(), w.service.ID, func(in *model.Integration) error {
		in.OIDC = settings
		return nil
	}))
}

func TestApplicationsFromBeforeKeepWhatWorks(t *testing.T) {
	w := startWithoutIssuer(t, oidcprovider.Registration{})
	unused := w.app()
	w.promote(restAt(w.provider.Issuer))
	working, broken := w.app(), w.app()
	w.works(broken)
	w.Restart() // which stores that it has made a call
	w.provider.Delete(unused.AppID)
	w.provider.Delete(broken.AppID)

	w.promote(w.provider.Settings())
	equal(t, "working credentials stay", w.now(working).Key, working.Key)
	w.works(working)
	w.works(w.now(unused))
	equal(t, "used credentials stay", w.now(broken).AppID, broken.AppID)
	w.state(broken, model.SyncFailed, "calls have been made")

	w.ok(w.Core().Syncs.AdoptClients(t.Context(), w.service.ID, w.provider.Issuer))
	w.works(w.retry(broken))
	w.works(working)
}

func TestProductionDecidesWhoIssuesCredentials(t *testing.T) {
	w := start(t)
	app, next := w.app(), oidcprovider.StartRegistrar(t, oidcprovider.Registration{})
	first := w.provider

	w.stage(restAt(next.Issuer))
	later := w.app()
	w.works(later)
	w.provider = next
	equal(t, "staging's issuer is given the same credentials", w.token(later) != "", true)
	w.provider = first

	w.stage(next.Settings())
	equal(t, "clients at staging's registrar", next.Clients(), "[]")
	w.works(app)

	w.promote(next.Settings())
	w.pass(firstRetry)
	equal(t, "clients at the former registrar", first.Clients(), "[]")
	w.provider = next
	w.works(w.now(app))
	w.usable(w.now(app), w.now(later))
}

func TestWaitingEndsWithTheIssuerType(t *testing.T) {
	w := start(t)
	w.ok(w.Core().Syncs.Pause(t.Context(), w.service.ID, w.provider.Issuer, true))
	app := w.app()
	equal(t, "waiting", app.Waiting(), true)
	w.promote(restAt(w.provider.Issuer))
	w.ok(w.Core().Syncs.Pause(t.Context(), w.service.ID, w.provider.Issuer, false))
	w.works(w.now(app))
}

func TestAProviderAtAnotherAddressKeepsItsClients(t *testing.T) {
	w := start(t)
	app, settings := w.app(), w.provider.Settings()
	settings.Issuer, settings.PublicIssuer = w.provider.Address(), settings.Issuer
	w.promote(settings)
	w.pass(firstRetry)
	equal(t, "client ID", w.now(app).AppID, app.AppID)
	w.works(app)
	w.move(app, model.Suspend)
	w.usable()
	equal(t, "failures", w.failures(), "[]")
}

func TestACopyGoesOnOnSeveralNodes(t *testing.T) {
	w := start(t, func(c *server.Config) { c.SecretKey = harness.SecretKey })
	app, url := w.app(), harness.NewDatabase(t, backing.Postgres(t).URL)
	w.Stop()
	harness.Succeeds(t, server.Copy(t.Context(), w.Config.Storage, url, time.Now, func(string, int64, bool) {}))
	harness.WithDatabase(url)(&w.Config)
	w.Config.RedisURL = backing.Redis(t).URL
	w.Restart()
	defer w.Stop()
	other := harness.Start(t, harness.WithDatabase(url), func(c *server.Config) { c.Now, c.RedisURL = w.Clock.Now, w.Config.RedisURL })
	defer other.Stop()

	w.ok(other.Core().Keys.Regenerate(t.Context(), app.ID, ""))
	app = w.now(app)
	equal(t, "clients", len(w.provider.Clients()), 1)
	call := harness.Request{Host: w.service.Host, Target: "/", Headers: map[string]string{"Authorization": "Bearer " + w.token(app)}}
	harness.Eventually(t, "both nodes know the new client", func() bool {
		return w.CallGateway(call).Status == http.StatusOK && other.CallGateway(call).Status == http.StatusOK
	})
}
