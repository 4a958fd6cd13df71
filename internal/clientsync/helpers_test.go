package clientsync_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/keycloak"
	"gatehouse/internal/model"
)

// world is a Gatehouse with one OpenID Connect service, and a fake realm that it syncs to.
type world struct {
	*harness.Gatehouse
	t       *testing.T
	realm   *keycloak.Server
	service *harness.Service
}

func start(t *testing.T, prefix string) *world {
	t.Helper()
	t.Parallel()
	w := &world{t: t, Gatehouse: harness.Start(t)}
	w.realm = keycloak.Start(t, prefix)
	w.service = w.serviceAt(w.realm.Settings())
	return w
}

// serviceAt names the issuer in the draft only, so that the gateway's requests for keys do not mix with the sync's.
func (w *world) serviceAt(settings model.OIDC) *harness.Service {
	service := w.NewService(harness.ServiceSpec{Settings: func(s *model.ServiceSettings) { s.AuthMode = model.AuthOIDC }})
	w.draft(service, settings)
	return service
}

func (w *world) draft(service *harness.Service, settings model.OIDC) {
	w.t.Helper()
	harness.Must(w.Core().Integrations.SaveDraft(w.t.Context(), service.ID, func(in *model.Integration) error {
		in.OIDC = settings
		return nil
	}))(w.t)
}

// app creates an application and waits for its first attempt.
func (w *world) app(service *harness.Service, clientID string) harness.Application {
	w.t.Helper()
	app := service.NewApplication(consumers.NewApplication{
		AppID: clientID, ApplicationSettings: model.ApplicationSettings{Name: "Till", RedirectURL: "https://till.example.test/back"},
	})
	w.settle()
	return app
}

func (w *world) settle() {
	w.t.Helper()
	w.AwaitSync()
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

func (w *world) edit(app harness.Application, edit func(*model.ApplicationSettings)) {
	w.t.Helper()
	w.ok(w.Core().Applications.Update(w.t.Context(), app.ID, "", edit))
}

func (w *world) state(app harness.Application, status model.SyncStatus, reason string) model.SyncState {
	w.t.Helper()
	return w.SyncState(app, status, reason)
}

func (w *world) failures() []model.FailedSync {
	w.t.Helper()
	return harness.Must(w.Core().Syncs.Failed(w.t.Context(), 0, model.Paging{Size: 500}))(w.t).Items
}

func (w *world) has(clientID string, fields keycloak.Client) {
	w.t.Helper()
	client := w.realm.Client(clientID)
	for field, want := range fields {
		equal(w.t, clientID+"'s "+field, client[field], want)
	}
}

func (w *world) exists(realm *keycloak.Server, clientID string, want bool) {
	w.t.Helper()
	equal(w.t, clientID+" exists", realm.Client(clientID) != nil, want)
}

// equal compares values as they print, so that a list from JSON equals one of strings.
func equal(t *testing.T, what string, got, want any) {
	t.Helper()
	if fmt.Sprint(got) != fmt.Sprint(want) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

func isWrite(r keycloak.Request) bool {
	return r.Method != http.MethodGet && strings.Contains(r.Target, "/admin/")
}

func writes(requests []keycloak.Request) (methods []string) {
	for _, request := range requests {
		if isWrite(request) {
			methods = append(methods, request.Method)
		}
	}
	return methods
}
