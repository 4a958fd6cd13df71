package realkeycloak_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"golang.org/x/oauth2/clientcredentials"

	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/realkeycloak"
	"gatehouse/internal/model"
)

// registerAsZync creates a client with the request that 3scale sends.
func (w *world) registerAsZync(clientID string) {
	w.t.Helper()
	zync := clientcredentials.Config{ClientID: realkeycloak.SyncID, ClientSecret: realkeycloak.SyncSecret, TokenURL: w.endpoint("token")}
	body := fmt.Sprintf(`{"clientId":%q,"secret":"of-3scale","name":"Old","description":null,"redirectUris":[%q],
		"attributes":{"3scale":true},"enabled":true,"standardFlowEnabled":true}`, clientID, redirectURL)
	response, err := zync.Client(w.t.Context()).Post(w.issuer.Issuer+"/clients-registrations/default", "application/json", strings.NewReader(body))
	harness.Succeeds(w.t, err)
	defer response.Body.Close()
	harness.Equal(w.t, "the answer to Zync's request", response.StatusCode, http.StatusCreated)
}

func TestOthersClientsAreLeftAlone(t *testing.T) {
	w := start(t)
	w.realm.Set("by-hand", nil)
	w.registerAsZync("of-3scale")
	w.serviceAt(w.issuer).NewApplication(consumers.NewApplication{AppID: "of-another-service"})
	w.AwaitSync()
	// A second installation has the same service and application numbers as the first.
	elsewhere := &world{t: t, Gatehouse: harness.Start(t)}
	elsewhere.service = elsewhere.serviceAt(w.issuer)
	elsewhere.app("of-another-gatehouse")

	w.tap.take()
	for id, reason := range map[string]string{
		realkeycloak.SyncID: "signs in", "by-hand": "did not create", "realm-management": "did not create", "of-3scale": "not been adopted",
		"of-another-service": "another service", "of-another-gatehouse": "another Gatehouse",
	} {
		app := w.app(id)
		w.SyncState(app, model.SyncFailed, reason)
		w.ok(w.Core().Applications.Delete(t.Context(), app.ID))
	}

	app := w.app("replaced")
	w.realm.Admin(http.MethodDelete, w.realm.ClientPath("replaced"), nil, nil)
	w.realm.Set("replaced", nil)
	w.ok(w.Core().Applications.Delete(t.Context(), app.ID))
	harness.Equal(t, "writes", w.tap.takeWrites(), "POST")
	harness.Equal(t, "failures", w.failures(), 0)
}

func TestAPausedIssuerIsUntouchedUntilItsClientsAreAdopted(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, w *world) {
		ctx, r, issuer := t.Context(), w.Core(), w.issuer.Issuer
		w.registerAsZync("imported")
		w.realm.Set("imported", object{"consentRequired": true})
		w.realm.Set("by-hand", nil)
		id := w.realm.Client("imported")["id"]
		w.ok(r.Syncs.Pause(ctx, w.service.ID, issuer+"/", true))
		imported, byHand := w.app("imported"), w.app("by-hand")
		w.ok(r.Syncs.AdoptClients(ctx, w.service.ID, issuer))
		w.pass(2 * outbox.DriftInterval)
		w.SyncState(imported, model.SyncPending, "paused")
		harness.Equal(t, "issuers", fmt.Sprint(harness.Must(r.Syncs.Issuers(ctx, w.service.ID))(t)), fmt.Sprint([]model.SyncIssuer{{Issuer: issuer, Paused: true}}))
		harness.Equal(t, "requests while paused", w.tap.take(), "")

		w.ok(r.Syncs.Pause(ctx, w.service.ID, issuer, false))
		w.SyncState(imported, model.SyncSynced, "")
		w.SyncState(byHand, model.SyncFailed, "did not create")
		w.has("imported", object{"id": id, "name": "Till", "secret": imported.Key, "consentRequired": true})
		w.redirect(imported, "https://new.example.test/back")
		w.has("imported", object{"redirectUris": "[https://new.example.test/back]", "webOrigins": "[https://new.example.test]"})
		w.ok(r.Applications.Delete(ctx, imported.ID))
		w.exists(w.realm, "imported", false)
	})
}

func TestClientsFollowTheIssuerThroughDraftAndProduction(t *testing.T) {
	w := start(t)
	ctx, r, next := t.Context(), w.Core(), keycloak.NewRealm(t)
	app := w.app("till")
	w.promote()

	mistyped := w.issuer
	mistyped.Issuer = strings.Replace(mistyped.Issuer, "/realms/", "/realm/", 1)
	w.draft(w.service, mistyped)
	harness.Equal(t, "failures at a mistyped issuer", w.failures(), 1)
	w.draft(w.service, model.OIDC{Issuer: w.issuer.Issuer})
	w.SyncState(app, model.SyncSynced, "")
	harness.Equal(t, "failures once it is corrected", w.failures(), 0)

	w.draft(w.service, next.AddSyncClient("manage-clients"))
	w.exists(w.realm, "till", true)
	w.exists(next, "till", true)
	harness.Equal(t, "states", len(harness.Must(r.Syncs.States(ctx, app.ID))(t)), 2)

	w.promote()
	w.exists(w.realm, "till", false)
	harness.Equal(t, "issuer", w.SyncState(app, model.SyncSynced, "").Issuer, next.Issuer)

	w.promote(func(in *model.Integration) { in.OIDC = model.OIDC{Issuer: next.Issuer} })
	w.app("unsynced")
	w.exists(next, "till", true)
	w.exists(next, "unsynced", false)
	harness.Equal(t, "states without credentials", len(harness.Must(r.Syncs.States(ctx, app.ID))(t)), 0)
}

func TestARealmKeepsItsClientsWhenItsAddressChanges(t *testing.T) {
	onBothDatabases(t, func(_ *testing.T, w *world) {
		app := w.app("till")
		id := w.realm.Client("till")["id"]
		w.promote(func(in *model.Integration) { in.OIDC.Issuer = w.realm.Issuer })
		w.SyncState(app, model.SyncSynced, "")
		w.has("till", object{"id": id})
	})
}

func TestDriftIsRepaired(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, w *world) {
		// Ours sort after these, onto the second page.
		for i := range 100 {
			w.realm.Admin(http.MethodPost, "/clients", object{"clientId": fmt.Sprint("foreign-", i)}, nil)
		}
		edited, rekeyed := w.app("x-edited"), w.app("x-rekeyed")
		w.app("x-removed")
		w.app("x-right")
		w.realm.Set("x-edited", object{"name": "Other", "implicitFlowEnabled": true, "enabled": false, "redirectUris": []string{}})
		w.realm.Admin(http.MethodPost, w.realm.ClientPath("x-rekeyed")+"/client-secret", nil, nil)
		if !keycloak.ListsSecrets() {
			w.realm.Set("x-rekeyed", object{"name": "Other"}) // or its drift could not be seen
		}
		w.realm.Admin(http.MethodDelete, w.realm.ClientPath("x-removed"), nil, nil)
		w.realm.Set("x-stray", object{"attributes": w.realm.Client("x-right")["attributes"]})
		w.tap.take()

		w.pass(outbox.DriftInterval)
		harness.Eventually(t, "the drift is found", func() bool { return strings.Contains(w.Log.String(), "clients=4") })
		w.AwaitSync()
		w.has("x-edited", object{"name": "Till", "secret": edited.Key, "implicitFlowEnabled": false, "enabled": true, "redirectUris": "[" + redirectURL + "]"})
		w.has("x-rekeyed", object{"secret": rekeyed.Key})
		w.exists(w.realm, "x-removed", true)
		w.exists(w.realm, "x-stray", false)
		harness.Equal(t, "requests: three pages, and a read and a write for each repair", len(strings.Fields(w.tap.take())), 11)
	})
}
