package clientsync_test

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"

	"gatehouse/internal/clientsync"
	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/keycloak"
	"gatehouse/internal/model"
)

// endpoint is a provider that speaks the REST protocol, with the habits that a test gives it.
type endpoint struct {
	answersGET, needsGrants, redirects bool
	// password is what it takes by Basic authentication, if anything.
	password string

	mu      sync.Mutex
	clients map[string]string
	writes  []string
}

func (e *endpoint) start(t *testing.T) model.OIDC {
	e.clients = map[string]string{"foreign": `{"client_id":"foreign"}`}
	mux := http.NewServeMux()
	mux.HandleFunc("GET /.well-known/openid-configuration", func(w http.ResponseWriter, r *http.Request) {
		keycloak.Reply(w, http.StatusOK, map[string]string{"token_endpoint": "http://" + r.Host + "/token"})
	})
	mux.HandleFunc("POST /token", func(w http.ResponseWriter, r *http.Request) {
		if r.PostFormValue("client_secret") != "right" {
			keycloak.Reply(w, http.StatusUnauthorized, map[string]string{"error": "invalid_client"})
			return
		}
		keycloak.Reply(w, http.StatusOK, map[string]string{"access_token": "granted"})
	})
	mux.HandleFunc("/clients/{id}", func(w http.ResponseWriter, r *http.Request) {
		if user, password, basic := r.BasicAuth(); r.Header.Get("Authorization") != "Bearer granted" && (!basic || user != "sync" || password != e.password) {
			keycloak.Reply(w, http.StatusUnauthorized, map[string]string{"error": "no entry for " + password})
			return
		}
		e.mu.Lock()
		defer e.mu.Unlock()
		w.Header().Set("Location", "/.well-known/openid-configuration")
		status, body := e.handle(r.Method, r.PathValue("id"), r.Body)
		keycloak.Reply(w, status, body)
	})
	server := httptest.NewServer(mux)
	t.Cleanup(server.Close)
	return model.OIDC{Issuer: server.URL + "/", IssuerType: model.IssuerREST, ClientID: "sync", ClientSecret: "right"}
}

func (e *endpoint) handle(method, id string, content io.Reader) (int, any) {
	body, _ := io.ReadAll(content) // a short one fails the comparison
	stored, found := e.clients[id]
	switch {
	case method == http.MethodGet && !e.answersGET:
		return http.StatusMethodNotAllowed, nil
	case e.redirects:
		return http.StatusFound, nil
	case method == http.MethodPut && e.needsGrants && strings.Contains(string(body), `"grant_types":[]`):
		return http.StatusBadRequest, nil
	case method == http.MethodPut:
		e.clients[id], e.writes = string(body), append(e.writes, method)
		return http.StatusOK, json.RawMessage(body)
	case !found:
		return http.StatusNotFound, nil
	case method == http.MethodDelete:
		delete(e.clients, id)
		e.writes = append(e.writes, method)
		return http.StatusNoContent, nil
	}
	return http.StatusOK, json.RawMessage(stored)
}

func (e *endpoint) client(id string) string {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.clients[id]
}

func (e *endpoint) written() []string {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.writes
}

func TestEveryChangeReachesARESTEndpoint(t *testing.T) {
	w, e := start(t, ""), &endpoint{}
	ctx, r, service := t.Context(), w.Core(), w.serviceAt(e.start(t))
	const id = "till/1?%41"
	app := w.app(service, id)
	body := func(secret, grants string) string {
		return fmt.Sprintf(`{"client_id":%q,"client_secret":%q,"client_name":"Till","redirect_uris":["https://till.example.test/back"],"grant_types":[%s]}`, id, secret, grants)
	}
	equal(t, "created", e.client(id), body(app.Key, `"authorization_code"`))

	w.ok(r.Applications.Move(ctx, app.ID, model.Suspend))
	if got := e.client(id); !strings.HasSuffix(got, `"redirect_uris":[],"grant_types":[]}`) || strings.Contains(got, app.Key) {
		t.Errorf("a suspended client can still be used: %s", got)
	}
	w.ok(r.Applications.Move(ctx, app.ID, model.Resume))
	w.ok(r.Keys.Regenerate(ctx, app.ID, "a-chosen-secret"))
	w.ok(r.Services.Update(ctx, service.ID, func(s *model.ServiceSettings) {
		s.Flows = model.Flows{ImplicitFlowEnabled: true, DirectAccessGrantsEnabled: true, ServiceAccountsEnabled: true}
	}))
	want := body("a-chosen-secret", `"implicit","password","client_credentials"`)
	equal(t, "changed", e.client(id), want)

	e.mu.Lock()
	delete(e.clients, id)
	e.mu.Unlock()
	w.pass(outbox.DriftInterval)
	harness.Eventually(t, "the drift is repaired", func() bool { return e.client(id) == want })

	w.ok(r.Syncs.Pause(ctx, service.ID, w.state(w.app(service, "next"), model.SyncSynced, "").Issuer, true))
	w.ok(r.Applications.Delete(ctx, app.ID))
	again := w.app(service, id)
	w.ok(r.Syncs.Pause(ctx, service.ID, w.state(again, model.SyncPending, "paused").Issuer, false))
	w.ok(r.Applications.Delete(ctx, again.ID))
	equal(t, "writes", e.written(), "[PUT PUT PUT PUT PUT PUT PUT DELETE PUT DELETE]")
}

func TestSuspensionDeletesOnlyWhereNothingElseWouldDo(t *testing.T) {
	w, e := start(t, ""), &endpoint{needsGrants: true}
	app := w.app(w.serviceAt(e.start(t)), "till")
	for _, event := range []model.Event{model.Suspend, model.Resume} {
		w.ok(w.Core().Applications.Move(t.Context(), app.ID, event))
		w.state(app, model.SyncSynced, "")
	}
	equal(t, "writes", e.written(), "[PUT DELETE PUT]")
}

func TestRESTLeavesAloneWhatItCanTellIsNotOurs(t *testing.T) {
	w, telling, silent := start(t, ""), &endpoint{answersGET: true}, &endpoint{}
	foreign := w.app(w.serviceAt(telling.start(t)), "foreign")
	w.state(foreign, model.SyncFailed, "did not create")
	w.ok(w.Core().Applications.Delete(t.Context(), foreign.ID))
	equal(t, "writes", telling.written(), "[]")

	settings := silent.start(t)
	first, second := w.app(w.serviceAt(settings), "shared"), w.app(w.serviceAt(settings), "shared")
	w.state(second, model.SyncFailed, "another service")
	equal(t, "writes", silent.written(), "[PUT]")
	w.ok(w.Core().Applications.Delete(t.Context(), first.ID))
	w.state(second, model.SyncSynced, "")
	equal(t, "the client is now the second service's", strings.Contains(silent.client("shared"), second.Key), true)
}

func TestRESTFallsBackToBasicAuthentication(t *testing.T) {
	w, e := start(t, ""), &endpoint{password: "the bridge's own/+:"}
	settings := e.start(t)
	settings.ClientSecret = e.password
	equal(t, "rights", clientsync.CheckRights(t.Context(), settings), nil)
	app := w.app(w.serviceAt(settings), "till")
	w.state(app, model.SyncSynced, "")
	w.ok(w.Core().Applications.Delete(t.Context(), app.ID))
	equal(t, "writes", e.written(), "[PUT DELETE]")

	// Here is neither discovery nor a bridge, and every answer is 404.
	settings.Issuer += "elsewhere"
	equal(t, "the test fails", strings.Contains(fmt.Sprint(clientsync.CheckRights(t.Context(), settings)), "Nor does the endpoint ask"), true)
	w.state(w.app(w.serviceAt(settings), "till"), model.SyncFailed, "Basic authentication was used. Could not find the provider")
}

func TestRESTReportsAWrongSecretAndFollowsNoRedirect(t *testing.T) {
	w, e := start(t, ""), &endpoint{}
	settings := e.start(t)
	equal(t, "rights", clientsync.CheckRights(t.Context(), settings), nil)
	settings.ClientSecret = "wrong"
	app := w.app(w.serviceAt(settings), "till")
	w.state(app, model.SyncFailed, "Could not sign in as sync")
	w.state(app, model.SyncFailed, "Basic authentication was tried instead, and the endpoint answered 401 Unauthorized (no entry for [secret])")
	equal(t, "writes", e.written(), "[]")

	w.state(w.app(w.serviceAt((&endpoint{redirects: true}).start(t)), "till"), model.SyncFailed, "302")
}
