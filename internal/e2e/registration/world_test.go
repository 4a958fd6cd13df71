// These tests run Dynamic Client Registration against npm's oidc-provider.
package registration_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/oauth2/clientcredentials"

	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/e2e/harness/oidcprovider"
	"gatehouse/internal/model"
)

const (
	initialToken = "initial-access-token-0123456789"
	redirectURL  = "https://till.example.test/back"
	// firstRetry is past the first attempt after a failure.
	firstRetry = 2 * time.Second
)

func TestAgainOnPostgres(t *testing.T) {
	backing.AgainOnPostgres(t, "EveryChange|LostAnswer|LostLease|FromBefore|Production|AnotherAddress")
}

// world is a Gatehouse with one service, whose production registers clients at the provider.
type world struct {
	*harness.Gatehouse
	t        *testing.T
	provider *oidcprovider.Registrar
	service  *harness.Service
}

func start(t *testing.T, options ...harness.Option) *world {
	t.Helper()
	w := startWithoutIssuer(t, oidcprovider.Registration{InitialAccessToken: initialToken}, options...)
	w.promote(w.provider.Settings())
	return w
}

func startWithoutIssuer(t *testing.T, how oidcprovider.Registration, options ...harness.Option) *world {
	t.Helper()
	t.Parallel()
	w := &world{t: t, provider: oidcprovider.StartRegistrar(t, how), Gatehouse: harness.Start(t, options...)}
	w.service = w.NewService(harness.ServiceSpec{Settings: func(s *model.ServiceSettings) { s.AuthMode, s.ServiceAccountsEnabled = model.AuthOIDC, true }})
	return w
}

func (w *world) promote(settings model.OIDC) {
	w.t.Helper()
	w.service.Configure(func(in *model.Integration) { in.OIDC = settings })
	w.settle()
}

func (w *world) create() harness.Application {
	w.t.Helper()
	return w.service.NewApplication(consumers.NewApplication{ApplicationSettings: model.ApplicationSettings{Name: "Till", RedirectURL: redirectURL}})
}

// app creates an application and gives it as it is after its first attempt.
func (w *world) app() harness.Application {
	w.t.Helper()
	return w.now(w.create())
}

// now gives the application as it is once every job has had its turn.
func (w *world) now(app harness.Application) harness.Application {
	w.t.Helper()
	w.settle()
	return w.WithKey(harness.Must(w.Core().Applications.Find(w.t.Context(), app.ID))(w.t))
}

func (w *world) settle() {
	w.t.Helper()
	harness.Eventually(w.t, "no job is due", func() bool {
		for _, turn := range harness.Must(w.Core().Outbox.Schedule(w.t.Context()))(w.t) {
			wait := turn.JobsAt.Sub(w.Clock.Now())
			if !turn.JobsAt.IsZero() && (wait <= 0 || wait.Round(time.Second) == outbox.Lease) {
				return false
			}
		}
		pending, _, err := w.Core().Syncs.Backlog(w.t.Context())
		return err == nil && pending == 0
	})
}

// ok takes the results of a change, and waits for what follows from it.
func (w *world) ok(results ...any) {
	w.t.Helper()
	if err, failed := results[len(results)-1].(error); failed {
		w.t.Fatal(err)
	}
	w.settle()
}

func (w *world) pass(d time.Duration) {
	w.t.Helper()
	w.Clock.Advance(d)
	w.Core().Outbox.Wake()
	w.settle()
}

func (w *world) retry(app harness.Application) harness.Application {
	w.t.Helper()
	w.ok(w.Core().Syncs.Retry(w.t.Context(), app.ID))
	return w.now(app)
}

func (w *world) move(app harness.Application, event model.Event) {
	w.t.Helper()
	w.ok(w.Core().Applications.Move(w.t.Context(), app.ID, event))
}

func (w *world) redirect(app harness.Application, address string) {
	w.t.Helper()
	w.ok(w.Core().Applications.Update(w.t.Context(), app.ID, "", func(s *model.ApplicationSettings) { s.RedirectURL = address }))
}

func (w *world) state(app harness.Application, status model.SyncStatus, reason string) {
	w.t.Helper()
	states := harness.Must(w.Core().Syncs.States(w.t.Context(), app.ID))(w.t)
	if len(states) != 1 || states[0].Status != status || !strings.Contains(states[0].Reason, reason) {
		w.t.Fatalf("got %+v, want %s with %q", states, status, reason)
	}
}

func (w *world) failures() []model.FailedSync {
	w.t.Helper()
	return harness.Must(w.Core().Syncs.Failed(w.t.Context(), 0, model.Paging{Size: 50}))(w.t).Items
}

// token is empty if the provider gives none.
func (w *world) token(app harness.Application) string {
	granted, err := (&clientcredentials.Config{ClientID: app.AppID, ClientSecret: app.Key, TokenURL: w.provider.Issuer + "/token"}).Token(w.t.Context())
	if err != nil {
		return ""
	}
	return granted.AccessToken
}

func (w *world) call(token string) int {
	w.t.Helper()
	return w.service.Call(harness.Request{Target: "/", Headers: map[string]string{"Authorization": "Bearer " + token}}).Status
}

// works expects the application's credentials to get a token that opens the gateway.
func (w *world) works(app harness.Application) {
	w.t.Helper()
	if status := w.call(w.token(app)); status != http.StatusOK {
		w.t.Fatalf("a call as %q got %d; sync says %+v", app.AppID, status, harness.Must(w.Core().Syncs.States(w.t.Context(), app.ID))(w.t))
	}
}

// usable expects these applications' clients, and no others, to have a grant at the provider.
func (w *world) usable(apps ...harness.Application) {
	w.t.Helper()
	var got, want []string
	for _, client := range w.provider.Clients() {
		if len(client.GrantTypes) > 0 {
			got = append(got, client.ID)
		}
	}
	for _, app := range apps {
		want = append(want, app.AppID)
	}
	equal(w.t, "usable clients", slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want)))
}

// equal compares values as they print.
func equal(t *testing.T, what string, got, want any) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}
