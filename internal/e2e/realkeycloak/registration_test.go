package realkeycloak_test

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync/atomic"
	"testing"

	"golang.org/x/oauth2/clientcredentials"

	"gatehouse/internal/clientsync"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/realkeycloak"
	"gatehouse/internal/model"
)

// registering is a Gatehouse with a service that registers its clients at a realm.
type registering struct {
	*harness.Gatehouse
	t       *testing.T
	realm   *realkeycloak.Realm
	service *harness.Service
}

func startRegistering(t *testing.T, realm *realkeycloak.Realm, settings model.OIDC, flows model.Flows) registering {
	t.Helper()
	settings.IssuerType = model.IssuerDCR
	harness.Succeeds(t, clientsync.CheckRights(t.Context(), settings))
	g := harness.Start(t)
	return registering{g, t, realm, g.NewService(harness.ServiceSpec{
		Settings:    func(s *model.ServiceSettings) { s.AuthMode, s.Flows = model.AuthOIDC, flows },
		Integration: func(in *model.Integration) { in.OIDC = settings },
	})}
}

// after takes the results of a change, and gives the application once every client is synced.
func (r registering) after(app model.Application, err error) harness.Application {
	r.t.Helper()
	harness.Succeeds(r.t, err)
	r.synced()
	return r.WithKey(harness.Must(r.Core().Applications.Find(r.t.Context(), app.ID))(r.t))
}

func (r registering) synced() {
	r.t.Helper()
	harness.Eventually(r.t, "no job is pending", func() bool {
		pending, _, err := r.Core().Syncs.Backlog(r.t.Context())
		return err == nil && pending == 0
	})
	if failed := harness.Must(r.Core().Syncs.Failed(r.t.Context(), 0, model.Paging{Size: 10}))(r.t).Items; len(failed) > 0 {
		r.t.Fatalf("failed syncs: %+v", failed)
	}
}

func (r registering) create() harness.Application {
	r.t.Helper()
	settings := model.ApplicationSettings{Name: "Till", RedirectURL: "https://till.example.test/back"}
	return r.after(r.service.NewApplication(consumers.NewApplication{ApplicationSettings: settings}).Application, nil)
}

// call gives the gateway's status for a token of the client's own, or 0 if Keycloak gives none.
func (r registering) call(app harness.Application) int {
	r.t.Helper()
	grant := clientcredentials.Config{ClientID: app.AppID, ClientSecret: app.Key, TokenURL: r.realm.Issuer + "/protocol/openid-connect/token"}
	token, err := grant.Token(r.t.Context())
	if err != nil {
		return 0
	}
	return r.service.Call(harness.Request{Target: "/", Headers: map[string]string{"Authorization": "Bearer " + token.AccessToken}}).Status
}

func (r registering) clients() int {
	r.t.Helper()
	var all []realkeycloak.Object
	r.realm.Admin(http.MethodGet, "/clients", nil, &all)
	return len(all)
}

func TestDynamicRegistrationWithAnInitialAccessToken(t *testing.T) {
	realm := keycloak.NewRealm(t)
	var initial struct{ Token string }
	realm.Admin(http.MethodPost, "/clients-initial-access", realkeycloak.Object{"count": 10, "expiration": 0}, &initial)
	r := startRegistering(t, realm, model.OIDC{Issuer: realm.Issuer, InitialAccessToken: initial.Token}, model.Flows{StandardFlowEnabled: true, ServiceAccountsEnabled: true})
	ctx, core, before := t.Context(), r.Core(), r.clients()
	app := r.create()
	harness.Equal(t, "a call", r.call(app), http.StatusOK)
	harness.Equal(t, "clients", r.clients(), before+1)

	r.after(core.Applications.Update(ctx, app.ID, "", func(s *model.ApplicationSettings) { s.Name = "Kiosk" }))
	harness.Equal(t, "name", realm.Client(app.AppID)["name"], "Kiosk")
	r.after(core.Applications.Move(ctx, app.ID, model.Suspend))
	harness.Equal(t, "a call while suspended", r.call(app), 0)
	r.after(core.Applications.Move(ctx, app.ID, model.Resume))
	harness.Equal(t, "a call after resuming", r.call(app), http.StatusOK)

	renewed := r.after(core.Keys.Regenerate(ctx, app.ID, ""))
	harness.Equal(t, "a call as the old client", r.call(app), 0)
	harness.Equal(t, "a call as the new one", r.call(renewed), http.StatusOK)

	realm.Admin(http.MethodDelete, realm.ClientPath(renewed.AppID), nil, nil)
	harness.Equal(t, "a call after drift", r.call(r.after(app.Application, core.Syncs.Retry(ctx, app.ID))), http.StatusOK)

	harness.Succeeds(t, core.Applications.Delete(ctx, app.ID))
	r.synced()
	harness.Equal(t, "clients in the end", r.clients(), before)
}

func TestDynamicRegistrationWithGatehousesOwnClient(t *testing.T) {
	realm := keycloak.NewRealm(t)
	settings := realm.AddSyncClient("create-client")
	r := startRegistering(t, realm, settings, model.Flows{StandardFlowEnabled: true, ImplicitFlowEnabled: true, DirectAccessGrantsEnabled: true})
	app := r.create()
	expect := func(open bool) {
		t.Helper()
		client := realm.Client(app.AppID)
		harness.Equal(t, "secret", client["secret"], any(app.Key))
		harness.Equal(t, "implicit flow", client["implicitFlowEnabled"], any(open))
		harness.Equal(t, "password flow", client["directAccessGrantsEnabled"], any(open))
		harness.Equal(t, "a redirect URI", len(client["redirectUris"].([]any)) == 1, open)
	}
	expect(true)
	r.after(r.Core().Applications.Move(t.Context(), app.ID, model.Suspend))
	expect(false)

	// A token that the admin has withdrawn leaves the client as it is, and so must Gatehouse.
	app = r.after(r.Core().Applications.Move(t.Context(), app.ID, model.Resume))
	realm.Admin(http.MethodPost, realm.ClientPath(app.AppID)+"/registration-access-token", nil, nil)
	harness.Equal(t, "client ID", r.after(app.Application, r.Core().Syncs.Retry(t.Context(), app.ID)).AppID, app.AppID)
	expect(true)

	settings.IssuerType, settings.ClientID, settings.ClientSecret = model.IssuerDCR, "", ""
	if err := clientsync.CheckRights(t.Context(), settings); err == nil {
		t.Error("the connection test passes without credentials, though the realm trusts no host")
	}
}

func TestDynamicRegistrationLosesAnAnswer(t *testing.T) {
	for _, method := range []string{http.MethodPost, http.MethodPut} {
		realm := keycloak.NewRealm(t)
		// Keycloak goes by the name that it is called by, so it names the relay in its answers.
		direct := harness.Must(url.Parse(realm.Issuer))(t)
		var lost atomic.Bool
		relay := httptest.NewServer(&httputil.ReverseProxy{
			Rewrite: func(p *httputil.ProxyRequest) { p.Out.URL.Scheme, p.Out.URL.Host = direct.Scheme, direct.Host },
			ModifyResponse: func(answer *http.Response) error {
				if asked := answer.Request; asked.Method == method && strings.Contains(asked.URL.Path, "/clients-registrations/") && answer.StatusCode/100 == 2 && !lost.Swap(true) {
					return errors.New("lost")
				}
				return nil
			},
			ErrorHandler: func(http.ResponseWriter, *http.Request, error) { panic(http.ErrAbortHandler) },
		})
		t.Cleanup(relay.Close)
		settings := realm.AddSyncClient("create-client")
		settings.Issuer = relay.URL + direct.Path
		r := startRegistering(t, realm, settings, model.Flows{DirectAccessGrantsEnabled: true})
		app := r.service.NewApplication(consumers.NewApplication{ApplicationSettings: model.ApplicationSettings{Name: "Till"}})
		harness.Eventually(t, "the attempt fails", func() bool { return harness.Must(r.Core().Syncs.CountFailed(t.Context()))(t) == 1 })
		app = r.after(app.Application, r.Core().Syncs.Retry(t.Context(), app.ID))

		var all []realkeycloak.Object
		realm.Admin(http.MethodGet, "/clients", nil, &all)
		usable := slices.DeleteFunc(all, func(client realkeycloak.Object) bool {
			return client["name"] != "Till" || client["directAccessGrantsEnabled"] != true
		})
		if len(usable) != 1 || usable[0]["clientId"] != app.AppID {
			t.Errorf("after a lost answer to a %s, the application has %q and the usable clients are %v", method, app.AppID, usable)
		}
	}
}
