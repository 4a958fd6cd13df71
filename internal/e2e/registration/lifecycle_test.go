package registration_test

import (
	"bytes"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"gatehouse/internal/change"
	"gatehouse/internal/clientsync"
	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/oidcprovider"
	"gatehouse/internal/model"
)

func TestEveryChangeReachesTheRegistrar(t *testing.T) {
	w := start(t)
	ctx, r := t.Context(), w.Core()
	created := w.create()
	equal(t, "a new application waits, with no key", []any{created.Waiting(), created.Key}, []any{true, ""})
	app := w.now(created)
	w.works(app)
	equal(t, "created", w.provider.Clients(), []oidcprovider.Client{{
		ID: app.AppID, Secret: app.Key, Name: "Till", RedirectURIs: []string{redirectURL}, GrantTypes: []string{"authorization_code", "client_credentials", "refresh_token"},
	}})
	audit := harness.Must(r.AuditLog.List(ctx, change.AuditFilter{Channel: model.ViaClientSync}))(t).Items
	if len(audit) != 1 || audit[0].Action != "received the client "+app.AppID+" from the identity provider" {
		t.Errorf("audit log: %+v", audit)
	}

	w.provider.Change(app.AppID, map[string]any{"logo_uri": "https://till.example.test/logo.png"})
	w.redirect(app, redirectURL+"/2")
	client := w.provider.Clients()[0]
	equal(t, "edited", []any{client.RedirectURIs, client.LogoURI}, "[["+redirectURL+"/2] https://till.example.test/logo.png]")
	w.ok(r.Services.Update(ctx, w.service.ID, func(s *model.ServiceSettings) { s.StandardFlowEnabled, s.ImplicitFlowEnabled = false, true }))
	equal(t, "flows", w.provider.Clients()[0].GrantTypes, "[implicit client_credentials]")
	w.redirect(app, "")
	equal(t, "flows without a redirect URL", w.provider.Clients()[0].GrantTypes, "[client_credentials]")

	w.move(app, model.Suspend)
	w.usable()
	equal(t, "a suspended client's token", w.token(app), "")
	w.Restart()
	r = w.Core()
	w.move(app, model.Resume)
	w.works(app)

	token := w.token(app)
	equal(t, "regenerating waits", harness.Must(r.Keys.Regenerate(ctx, app.ID, ""))(t).Waiting(), true)
	equal(t, "the old client's token", w.call(token), http.StatusForbidden)
	renewed := w.now(app)
	w.works(renewed)
	w.usable(renewed)
	equal(t, "the ID has changed", renewed.AppID != app.AppID, true)

	w.ok(r.Applications.Delete(ctx, app.ID))
	equal(t, "clients left", w.provider.Clients(), "[]")
	equal(t, "failures", w.failures(), "[]")
}

func TestAPendingApplicationIsRegisteredOnceAccepted(t *testing.T) {
	w := start(t)
	plan := harness.Must(w.Core().Plans.Create(t.Context(), w.service.ID, "", model.PlanSettings{Name: "Vetted", ApprovalRequired: true}))(t)
	app := w.now(w.service.NewApplication(consumers.NewApplication{PlanID: plan.ID}))
	equal(t, "before", []any{app.Waiting(), w.provider.Clients()}, "[true []]")
	harness.IsRefused(t, harness.ErrorOf(w.Core().Keys.Regenerate(t.Context(), app.ID, "")), "is waiting")
	w.move(app, model.Accept)
	w.works(w.now(app))
}

func TestCredentialsCannotBeChosen(t *testing.T) {
	w := start(t)
	ctx, r, app := t.Context(), w.Core(), w.app()
	_, err := r.Applications.Create(ctx, consumers.NewApplication{AccountID: app.AccountID, PlanID: app.PlanID, AppID: "mine", AppKeys: []string{"my-secret"}})
	harness.IsInvalid(t, err, "application_id", "can't be chosen")
	harness.IsInvalid(t, err, "application_key", "can't be chosen")
	harness.IsInvalid(t, harness.ErrorOf(r.Keys.Regenerate(ctx, app.ID, "my-secret")), "key", "can't be chosen")
	harness.IsInvalid(t, harness.ErrorOf(r.Keys.Add(ctx, app.ID, "my-secret")), "key", "can't be chosen")
	w.works(w.now(app))
}

func TestARefusedClientWaitsWithTheProvidersReason(t *testing.T) {
	w := start(t)
	passwords := func(on bool) {
		w.ok(w.Core().Services.Update(t.Context(), w.service.ID, func(s *model.ServiceSettings) { s.DirectAccessGrantsEnabled = on }))
	}
	passwords(true)
	app := w.retry(w.app())
	w.state(app, model.SyncFailed, "grant_types can only contain")
	equal(t, "waiting", app.Waiting(), true)
	passwords(false)
	w.works(w.now(app))
	equal(t, "clients", len(w.provider.Clients()), 1)
}

func TestAProviderThatTakesNoClosedClient(t *testing.T) {
	w := start(t)
	var refusals atomic.Int32
	w.provider.OnAnswer(func(a *oidcprovider.Answer) bool {
		if a.Method == http.MethodPost && len(a.Body["grant_types"].([]any)) == 0 {
			refusals.Add(1)
			a.Status, a.Body = http.StatusBadRequest, map[string]any{"error": "invalid_client_metadata"}
		}
		return true
	})
	first, second := w.app(), w.app()
	w.works(second)
	w.usable(first, second)
	equal(t, "closed clients asked for", refusals.Load(), 1)
}

func TestASuspendedClientThatKeepsItsGrantsIsLocked(t *testing.T) {
	w := start(t)
	app := w.app()
	// RFC 7592 lets a provider ignore an empty value.
	w.provider.OnNext(http.MethodPut, func(a *oidcprovider.Answer) bool {
		a.Body["grant_types"] = []string{"client_credentials"}
		return true
	})
	w.move(app, model.Suspend)
	w.state(app, model.SyncSynced, "")
	w.usable(app)
	equal(t, "a token for the secret", w.token(app), "")
	w.move(app, model.Resume)
	w.works(app)
}

func TestManyApplicationsAtOnceGetOneClientEach(t *testing.T) {
	w := start(t)
	w.pause(true)
	apps := make([]harness.Application, 60)
	for i := range apps {
		apps[i] = w.create()
	}
	w.pause(false)
	for i, app := range apps {
		apps[i] = w.now(app)
	}
	w.usable(apps...)
	equal(t, "clients", len(w.provider.Clients()), len(apps))
}

func TestDriftIsRepaired(t *testing.T) {
	w := start(t)
	edited, rekeyed, deleted := w.app(), w.app(), w.app()
	w.provider.Change(edited.AppID, map[string]any{"grant_types": []string{"authorization_code"}})
	w.provider.Change(rekeyed.AppID, map[string]any{"client_secret": "a-secret-of-the-provider"})
	w.provider.Delete(deleted.AppID)
	w.pass(outbox.DriftInterval)
	harness.Eventually(t, "the deleted client is replaced", func() bool { return w.now(deleted).AppID != deleted.AppID })
	w.Clock.Set(time.Now()) // the provider's tokens go by the real time
	w.works(edited)
	equal(t, "the new secret", w.now(rekeyed).Key, "a-secret-of-the-provider")
	w.works(w.now(deleted))
	w.usable(edited, rekeyed, w.now(deleted))
	equal(t, "failures", w.failures(), "[]")
}

func TestAnExpiredSecretIsReported(t *testing.T) {
	w := start(t)
	app, expiry := w.app(), w.Clock.Now().Add(time.Minute).Truncate(time.Second)
	w.provider.Change(app.AppID, map[string]any{"client_secret_expires_at": expiry.Unix()})
	equal(t, "expiry", w.retry(app).Keys[0].ExpiresAs(&expiry), true)
	w.pass(time.Minute)
	w.state(w.retry(app), model.SyncFailed, "secret expired")

	// A provider may renew it on an update.
	w.provider.OnNext(http.MethodPut, func(a *oidcprovider.Answer) bool {
		a.Body["client_secret"], a.Body["client_secret_expires_at"] = "a-renewed-secret", 0
		return true
	})
	app = w.retry(app)
	w.state(app, model.SyncSynced, "")
	equal(t, "renewed", []any{app.Key, app.Keys[0].ExpiresAt}, "[a-renewed-secret <nil>]")
}

func TestAProviderWithoutManagement(t *testing.T) {
	w := startWithoutIssuer(t, oidcprovider.Registration{NoManagement: true})
	w.promote(w.provider.Settings())
	app, other := w.app(), w.app()
	w.works(app)
	w.usable(app, other)
	equal(t, "clients, of which one is closed", len(w.provider.Clients()), 3)

	w.move(app, model.Suspend)
	w.state(app, model.SyncFailed, "cannot close")
	equal(t, "a suspended application's call", w.call(w.token(app)), http.StatusForbidden)
	w.move(app, model.Resume)
	w.state(app, model.SyncSynced, "")
	w.redirect(app, redirectURL+"/2")
	w.state(app, model.SyncFailed, "cannot change")

	w.ok(w.Core().Applications.Delete(t.Context(), app.ID))
	if failed := w.failures(); len(failed) != 1 || !failed[0].Removal || !strings.Contains(failed[0].Reason, "cannot delete the client "+app.AppID) {
		t.Fatalf("failures: %+v", failed)
	}
	w.provider.Delete(app.AppID)
	w.ok(w.Core().Syncs.RetryAllFailed(t.Context(), 0))
	equal(t, "failures", w.failures(), "[]")
}

func TestTheTokenGoesToNoOtherServer(t *testing.T) {
	w := start(t)
	other := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) { t.Errorf("another server got %s %s", r.Method, r.URL) }))
	defer other.Close()
	w.provider.OnAnswer(func(a *oidcprovider.Answer) bool {
		a.Body["registration_client_uri"] = other.URL + "/reg/client"
		return true
	})
	app := w.app()
	w.works(app)
	w.move(app, model.Suspend)
	w.state(app, model.SyncFailed, "cannot close")
}

func TestSecretsStayOutOfReasonsLogsAndFiles(t *testing.T) {
	w := start(t)
	var mu sync.Mutex
	secrets := []string{initialToken}
	w.provider.OnAnswer(func(a *oidcprovider.Answer) bool {
		mu.Lock()
		defer mu.Unlock()
		secrets = append(secrets, a.Body["registration_access_token"].(string), a.Body["client_secret"].(string))
		return true
	})
	app := w.app()
	w.provider.OnAnswer(func(a *oidcprovider.Answer) bool {
		a.Status, a.Body = http.StatusBadRequest, map[string]any{"error_description": "bad " + a.Body["registration_access_token"].(string) + " for " + app.Key}
		return true
	})
	w.state(w.retry(app), model.SyncFailed, "bad [secret] for [secret]")

	written := [][]byte{[]byte(w.Log.String())}
	for _, name := range harness.Must(filepath.Glob(filepath.Join(w.Config.DataDir, "gatehouse.db*")))(t) {
		written = append(written, harness.Must(os.ReadFile(name))(t))
	}
	equal(t, "the database was read", bytes.Contains(bytes.Join(written[1:], nil), []byte(app.AppID)), true)
	mu.Lock()
	defer mu.Unlock()
	for _, secret := range append(secrets, "/reg/"+app.AppID) {
		equal(t, secret+" is in the clear", bytes.Contains(bytes.Join(written, nil), []byte(secret)), false)
	}
}

func TestTheConnectionTestRegistersNothing(t *testing.T) {
	w := startWithoutIssuer(t, oidcprovider.Registration{InitialAccessToken: initialToken})
	settings := w.provider.Settings()
	harness.Succeeds(t, clientsync.CheckRights(t.Context(), settings))
	for want, wrong := range map[string]model.OIDC{
		"may be wrong, expired or used up": {Issuer: settings.Issuer, InitialAccessToken: "another-token"},
		"may want an initial access token": {Issuer: settings.Issuer},
		"may register clients":             {Issuer: settings.Issuer, ClientID: oidcprovider.SyncClient, ClientSecret: oidcprovider.SyncSecret},
		"names no registration endpoint":   {Issuer: oidcprovider.Start(t).Issuer},
	} {
		wrong.IssuerType = model.IssuerDCR
		if err := clientsync.CheckRights(t.Context(), wrong); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	equal(t, "clients", w.provider.Clients(), "[]")
}
