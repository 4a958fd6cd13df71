// These tests run against Keycloak itself. They are one package so that it starts once.
package realkeycloak_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/e2e/harness/realkeycloak"
	"gatehouse/internal/model"
)

var keycloak realkeycloak.Server

type object = realkeycloak.Object

const redirectURL = "https://till.example.test/back"

// world is a Gatehouse with one OpenID Connect service, whose draft names a realm by way of a tap.
type world struct {
	*harness.Gatehouse
	t       *testing.T
	realm   *realkeycloak.Realm
	tap     *tap
	issuer  model.OIDC
	service *harness.Service
}

func start(t *testing.T, options ...harness.Option) *world {
	t.Helper()
	w := &world{t: t, realm: keycloak.NewRealm(t)}
	w.tap, w.issuer = newTap(t, w.realm), w.realm.AddSyncClient("manage-clients")
	w.issuer.Issuer = w.tap.issuer
	w.Gatehouse = harness.Start(t, options...)
	w.service = w.serviceAt(w.issuer)
	return w
}

// onBothDatabases is for tests that run much of the outbox's SQL.
func onBothDatabases(t *testing.T, test func(*testing.T, *world)) {
	t.Run("SQLite", func(t *testing.T) { test(t, start(t)) })
	t.Run("PostgreSQL", func(t *testing.T) { test(t, start(t, harness.WithDatabase(backing.Postgres(t).URL))) })
}

func (w *world) serviceAt(issuer model.OIDC) *harness.Service {
	service := w.NewService(harness.ServiceSpec{Settings: func(s *model.ServiceSettings) { s.AuthMode = model.AuthOIDC }})
	w.draft(service, issuer)
	return service
}

func (w *world) draft(service *harness.Service, issuer model.OIDC) {
	w.t.Helper()
	w.ok(w.Core().Integrations.SaveDraft(w.t.Context(), service.ID, func(in *model.Integration) error {
		in.OIDC = issuer
		return nil
	}))
}

// promote takes the draft, with any edits, to production.
func (w *world) promote(edits ...func(*model.Integration)) {
	w.t.Helper()
	w.service.Configure(func(in *model.Integration) {
		for _, edit := range edits {
			edit(in)
		}
	})
	w.AwaitSync()
}

// app creates an application and waits for its first attempt.
func (w *world) app(clientID string) harness.Application {
	w.t.Helper()
	app := w.service.NewApplication(consumers.NewApplication{
		AppID: clientID, ApplicationSettings: model.ApplicationSettings{Name: "Till", RedirectURL: redirectURL},
	})
	w.AwaitSync()
	return app
}

// ok takes the results of a change, and waits for what follows from it.
func (w *world) ok(results ...any) {
	w.t.Helper()
	if err, failed := results[len(results)-1].(error); failed {
		w.t.Fatal(err)
	}
	w.AwaitSync()
}

func (w *world) pass(d time.Duration) {
	w.t.Helper()
	w.Clock.Advance(d)
	w.Core().Outbox.Wake()
	w.AwaitSync()
}

func (w *world) redirect(app harness.Application, to string) {
	w.t.Helper()
	w.ok(w.Core().Applications.Update(w.t.Context(), app.ID, "", func(s *model.ApplicationSettings) { s.RedirectURL = to }))
}

func (w *world) allow(flows model.Flows) {
	w.t.Helper()
	w.ok(w.Core().Services.Update(w.t.Context(), w.service.ID, func(s *model.ServiceSettings) { s.Flows = flows }))
}

func (w *world) failures() int {
	w.t.Helper()
	return len(harness.Must(w.Core().Syncs.Failed(w.t.Context(), 0, model.Paging{}))(w.t).Items)
}

// has compares fields as they print. Keycloak's lists are sets, so they are sorted first.
func (w *world) has(clientID string, fields object) {
	w.t.Helper()
	client := w.realm.Client(clientID)
	for field, want := range fields {
		if list, ok := client[field].([]any); ok {
			slices.SortFunc(list, func(a, b any) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
		}
		harness.Equal(w.t, clientID+"'s "+field, fmt.Sprint(client[field]), fmt.Sprint(want))
	}
}

func (w *world) exists(realm *realkeycloak.Realm, clientID string, want bool) {
	w.t.Helper()
	harness.Equal(w.t, clientID+" exists", realm.Client(clientID) != nil, want)
}

// tap is one more address of Keycloak, which notes the methods of the calls to its admin API.
type tap struct {
	issuer  string
	mu      sync.Mutex
	methods []string
}

func newTap(t *testing.T, realm *realkeycloak.Realm) *tap {
	p, issuer := &tap{}, harness.Must(url.Parse(realm.Issuer))(t)
	server := httptest.NewServer(&httputil.ReverseProxy{Rewrite: func(r *httputil.ProxyRequest) {
		r.Out.URL.Scheme, r.Out.URL.Host = issuer.Scheme, issuer.Host
		if strings.Contains(r.In.URL.Path, "/admin/") {
			p.mu.Lock()
			defer p.mu.Unlock()
			p.methods = append(p.methods, r.In.Method)
		}
	}})
	t.Cleanup(server.Close)
	p.issuer = server.URL + issuer.Path
	return p
}

// take gives the methods since the last take.
func (p *tap) take() string {
	p.mu.Lock()
	defer p.mu.Unlock()
	taken := strings.Join(p.methods, " ")
	p.methods = nil
	return taken
}

// takeWrites is take without the reads.
func (p *tap) takeWrites() string {
	return strings.Join(strings.Fields(strings.ReplaceAll(p.take(), http.MethodGet, "")), " ")
}
