package clientsync_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/clientsync"
	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/keycloak"
	"gatehouse/internal/model"
)

func TestEveryChangeReachesKeycloak(t *testing.T) {
	for _, prefix := range []string{"", "/auth"} {
		t.Run("below "+prefix, func(t *testing.T) {
			w := start(t, prefix)
			ctx, r := t.Context(), w.Core()
			const id = "till/1?a=b&c#%41+"
			app := w.app(w.service, id)
			w.state(app, model.SyncSynced, "")
			w.has(id, keycloak.Client{
				"name": "Till", "secret": app.Key, "enabled": true, "publicClient": false, "redirectUris": "[https://till.example.test/back]",
				"standardFlowEnabled": true, "implicitFlowEnabled": false, "serviceAccountsEnabled": false, "directAccessGrantsEnabled": false,
			})

			w.edit(app, func(s *model.ApplicationSettings) {
				s.Name, s.Description, s.RedirectURL = "Kiosk", strings.Repeat("🛒", 200), "https://kiosk.example.test/back"
			})
			w.has(id, keycloak.Client{
				"name": "Kiosk", "description": strings.Repeat("🛒", 127),
				"redirectUris": "[https://kiosk.example.test/back]", "webOrigins": "[https://kiosk.example.test]",
			})
			w.edit(app, func(s *model.ApplicationSettings) { s.Description, s.RedirectURL = "", "" })
			w.has(id, keycloak.Client{"description": "", "redirectUris": "[]", "webOrigins": "[]"})

			flows := model.Flows{ImplicitFlowEnabled: true, ServiceAccountsEnabled: true, DirectAccessGrantsEnabled: true}
			w.ok(r.Services.Update(ctx, w.service.ID, func(s *model.ServiceSettings) { s.Flows = flows }))
			w.has(id, keycloak.Client{"standardFlowEnabled": false, "implicitFlowEnabled": true, "serviceAccountsEnabled": true, "directAccessGrantsEnabled": true})
			w.promote()
			call := harness.Request{Target: "/", Headers: map[string]string{"Authorization": "Bearer " + w.realm.Token(id, app.Key)}}
			equal(t, "a call with the client's token", w.service.Call(call).Status, http.StatusOK)

			for _, event := range []model.Event{model.Suspend, model.Resume} {
				w.ok(r.Applications.Move(ctx, app.ID, event))
				w.has(id, keycloak.Client{"enabled": event == model.Resume})
			}
			for _, event := range []model.Event{model.Suspend, model.Resume} {
				w.ok(r.Accounts.Move(ctx, app.AccountID, event))
				w.has(id, keycloak.Client{"enabled": event == model.Resume})
			}

			w.ok(r.Keys.Regenerate(ctx, app.ID, "a-chosen-secret"))
			w.has(id, keycloak.Client{"secret": "a-chosen-secret"})
			w.ok(r.Services.Update(ctx, w.service.ID, func(s *model.ServiceSettings) { s.MandatoryAppKey = false }))
			w.ok(r.Keys.Delete(ctx, app.ID, harness.Must(r.Applications.Find(ctx, app.ID))(t).Keys[0].ID))
			if client := w.realm.Client(id); client["enabled"] != false || client["secret"] == "a-chosen-secret" {
				t.Errorf("the deleted secret is still of use: %v", client)
			}

			w.ok(r.Applications.Delete(ctx, app.ID))
			w.exists(w.realm, id, false)

			other := w.NewAccount("Other", "")
			w.service.NewApplication(consumers.NewApplication{AppID: "of-other", AccountID: other.ID})
			w.app(w.service, "last")
			w.exists(w.realm, "of-other", true)
			w.ok(r.Accounts.Delete(ctx, other.ID))
			w.exists(w.realm, "of-other", false)
			w.exists(w.realm, "last", true)
			w.ok(r.Services.Delete(ctx, w.service.ID))
			w.exists(w.realm, "last", false)
			equal(t, "issuers remembered", len(harness.Must(r.Outbox.Schedule(ctx))(t)), 0)
		})
	}
}

func TestSettingsMadeByHandSurvive(t *testing.T) {
	w := start(t, "")
	app := w.app(w.service, "till")
	byHand := keycloak.Client{"consentRequired": true, "authorizationServicesEnabled": true, "rootUrl": "https://till.example.test"}
	w.realm.Set("till", byHand)
	w.realm.Set("till", keycloak.Client{
		"redirectUris": []string{"https://till.example.test/back", "https://till.example.test/other"},
		"attributes":   map[string]any{"pkce.code.challenge.method": "S256"},
	})
	w.edit(app, func(s *model.ApplicationSettings) { s.RedirectURL = "https://new.example.test/back" })
	w.has("till", byHand)
	w.has("till", keycloak.Client{
		"redirectUris": "[https://till.example.test/other https://new.example.test/back]",
		"webOrigins":   "[https://till.example.test https://new.example.test]",
	})
	equal(t, "an attribute", w.realm.Client("till").Attribute("pkce.code.challenge.method"), "S256")

	w.realm.Set("till", keycloak.Client{"publicClient": true})
	w.realm.Take()
	w.ok(w.Core().Syncs.Retry(t.Context(), app.ID))
	equal(t, "requests for a client that is as it should be", len(w.realm.Take()), 1)
}

func TestARefusedRedirectURLHoldsUpNoSecretOrSuspension(t *testing.T) {
	for name, path := range map[string]string{"not a URI to Java": "?to={a|b}", "too long": strings.Repeat("x", 255)} {
		t.Run(name, func(t *testing.T) {
			w := start(t, "")
			ctx, r, app := t.Context(), w.Core(), w.app(w.service, "till")
			w.realm.Set("till", keycloak.Client{"authorizationServicesEnabled": true})
			w.realm.Take()
			w.edit(app, func(s *model.ApplicationSettings) { s.RedirectURL = "https://till.example.test/" + path })
			w.state(app, model.SyncFailed, "Could not update the client")
			equal(t, "writes while the secret and the state are right", writes(w.realm.Take()), "[PUT]")

			w.ok(r.Keys.Regenerate(ctx, app.ID, "a-chosen-secret"))
			w.state(app, model.SyncFailed, "Only its secret")
			w.has("till", keycloak.Client{"secret": "a-chosen-secret", "enabled": true})
			w.ok(r.Applications.Move(ctx, app.ID, model.Suspend))
			w.state(app, model.SyncFailed, "Could not update the client")
			w.has("till", keycloak.Client{"enabled": false, "redirectUris": "[https://till.example.test/back]", "authorizationServicesEnabled": true})

			w.edit(app, func(s *model.ApplicationSettings) { s.RedirectURL = "https://till.example.test/new" })
			w.state(app, model.SyncSynced, "")
			w.has("till", keycloak.Client{"redirectUris": "[https://till.example.test/new]"})
		})
	}
}

func TestASecretThatMissedItsSecondChanceIsRetriedSoon(t *testing.T) {
	w := start(t, "")
	app := w.app(w.service, "till")
	w.edit(app, func(s *model.ApplicationSettings) { s.RedirectURL = "https://till.example.test/?a|b" })
	w.realm.Intercept(func(reply http.ResponseWriter, r keycloak.Request) bool {
		return isWrite(r) && !strings.Contains(r.Body, "a|b") && keycloak.Down(reply, r)
	})
	w.ok(w.Core().Keys.Regenerate(t.Context(), app.ID, "a-chosen-secret"))
	w.state(app, model.SyncFailed, "503")
	w.realm.Intercept(nil)
	w.pass(time.Minute)
	w.has("till", keycloak.Client{"secret": "a-chosen-secret"})
}

func TestASecretThatIsNotListedIsNoDrift(t *testing.T) {
	w := start(t, "")
	w.realm.HideSecrets()
	right := w.app(w.service, "right")
	w.app(w.service, "edited")
	w.app(w.service, "public")
	w.realm.Set("edited", keycloak.Client{"enabled": false})
	w.realm.Set("public", keycloak.Client{"publicClient": true})
	w.realm.Take()

	w.pass(outbox.DriftInterval)
	harness.Eventually(t, "the drift is found", func() bool { return strings.Contains(w.Log.String(), "clients=") })
	w.settle()
	equal(t, "writes", writes(w.realm.Take()), "[PUT]")
	w.ok(w.Core().Keys.Regenerate(t.Context(), right.ID, "a-chosen-secret"))
	w.has("right", keycloak.Client{"secret": "a-chosen-secret"})
}

func TestOthersClientsAreLeftAlone(t *testing.T) {
	w := start(t, "")
	w.realm.Set("by-hand", nil)
	w.realm.Set("of-3scale", keycloak.Client{"attributes": map[string]any{"3scale": "true"}})
	w.app(w.serviceAt(w.realm.Settings()), "of-another-service")
	// A second installation has the same service and application numbers as the first.
	elsewhere := &world{t: t, Gatehouse: harness.Start(t)}
	elsewhere.app(elsewhere.serviceAt(w.realm.Settings()), "of-another-gatehouse")

	w.realm.Take()
	for id, reason := range map[string]string{
		keycloak.SyncID: "signs in", "by-hand": "did not create", "of-3scale": "not been adopted",
		"of-another-service": "another service", "of-another-gatehouse": "another Gatehouse",
	} {
		app := w.app(w.service, id)
		w.state(app, model.SyncFailed, reason)
		w.ok(w.Core().Applications.Delete(t.Context(), app.ID))
	}

	app := w.service.NewApplication(consumers.NewApplication{AppID: "replaced"})
	w.settle()
	w.realm.Remove("replaced")
	w.realm.Set("replaced", nil)
	w.ok(w.Core().Applications.Delete(t.Context(), app.ID))
	equal(t, "writes", writes(w.realm.Take()), "[POST]")
	equal(t, "failures", w.failures(), "[]")
}

func TestPausedIssuerIsUntouchedUntilItsClientsAreAdopted(t *testing.T) {
	w := start(t, "")
	ctx, r := t.Context(), w.Core()
	w.realm.Set("imported", keycloak.Client{"consentRequired": true, "attributes": map[string]any{"3scale": "true"}})
	w.realm.Set("by-hand", nil)
	w.ok(r.Syncs.Pause(ctx, w.service.ID, w.realm.Issuer+"/", true))
	imported, byHand := w.app(w.service, "imported"), w.app(w.service, "by-hand")
	w.ok(r.Syncs.AdoptClients(ctx, w.service.ID, w.realm.Issuer))
	w.pass(2 * outbox.DriftInterval)
	w.state(imported, model.SyncPending, "paused")
	equal(t, "issuers", harness.Must(r.Syncs.Issuers(ctx, w.service.ID))(t), []model.SyncIssuer{{Issuer: w.realm.Issuer, Paused: true}})
	equal(t, "requests while paused", len(w.realm.Take()), 0)

	w.ok(r.Syncs.Pause(ctx, w.service.ID, w.realm.Issuer, false))
	w.state(imported, model.SyncSynced, "")
	w.state(byHand, model.SyncFailed, "did not create")
	w.has("imported", keycloak.Client{"secret": imported.Key, "consentRequired": true})
	w.ok(r.Applications.Delete(ctx, imported.ID))
	w.exists(w.realm, "imported", false)
}

func TestClientsFollowTheIssuerThroughDraftAndProduction(t *testing.T) {
	w := start(t, "")
	ctx, r, next := t.Context(), w.Core(), keycloak.Start(t, "/auth", w.Clock.Now)
	app := w.app(w.service, "till")
	w.promote()
	draft := func(settings model.OIDC) {
		w.draft(w.service, settings)
		w.settle()
	}

	mistyped := w.realm.Settings()
	mistyped.Issuer = w.realm.Root + "/realm/shop"
	draft(mistyped)
	equal(t, "failures at a mistyped issuer", len(w.failures()), 1)
	draft(model.OIDC{Issuer: w.realm.Issuer})
	w.state(app, model.SyncSynced, "")
	equal(t, "failures once it is corrected", w.failures(), "[]")

	draft(next.Settings())
	w.exists(w.realm, "till", true)
	w.exists(next, "till", true)
	equal(t, "states", len(harness.Must(r.Syncs.States(ctx, app.ID))(t)), 2)

	w.promote()
	w.exists(w.realm, "till", false)
	equal(t, "issuer", w.state(app, model.SyncSynced, "").Issuer, next.Issuer)

	w.service.Configure(func(in *model.Integration) { in.OIDC = model.OIDC{Issuer: next.Issuer} })
	w.app(w.service, "unsynced")
	w.exists(next, "till", true)
	w.exists(next, "unsynced", false)
	equal(t, "states without credentials", harness.Must(r.Syncs.States(ctx, app.ID))(t), "[]")
}

func TestARealmKeepsItsClientsWhenItsAddressChanges(t *testing.T) {
	w := start(t, "")
	app := w.app(w.service, "till")
	id := w.realm.Client("till")["id"]
	w.service.Configure(func(in *model.Integration) { in.OIDC.Issuer = w.realm.OtherAddress() })
	w.settle()
	w.state(app, model.SyncSynced, "")
	w.has("till", keycloak.Client{"id": id})
}

func TestDriftIsRepaired(t *testing.T) {
	w := start(t, "")
	for i := range 250 {
		w.realm.Set(fmt.Sprint("foreign-", i), nil)
	}
	edited := w.app(w.service, "x-edited")
	w.app(w.service, "x-removed")
	w.app(w.service, "x-right")
	w.realm.Set("x-edited", keycloak.Client{"secret": "changed", "implicitFlowEnabled": true, "enabled": false})
	w.realm.Remove("x-removed")
	w.realm.Set("x-stray", keycloak.Client{"attributes": w.realm.Client("x-right")["attributes"]})
	w.realm.Take()

	w.pass(outbox.DriftInterval)
	harness.Eventually(t, "the drift is found", func() bool { return strings.Contains(w.Log.String(), "clients=3") })
	w.settle()
	w.has("x-edited", keycloak.Client{"secret": edited.Key, "implicitFlowEnabled": false, "enabled": true})
	w.exists(w.realm, "x-removed", true)
	w.exists(w.realm, "x-stray", false)
	equal(t, "requests: a token, four pages, and a read and a write for each repair", len(w.realm.Take()), 11)
}

func TestCheckRightsNamesTheCause(t *testing.T) {
	w := start(t, "/auth")
	check := func(want string, edit func(*model.OIDC)) {
		t.Helper()
		settings := w.realm.Settings()
		edit(&settings)
		got := fmt.Sprint(clientsync.CheckRights(t.Context(), settings))
		if !strings.Contains(got, want) || strings.Contains(got, "s3cret") {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	asItIs, before := func(*model.OIDC) {}, w.realm.Client(keycloak.SyncID)
	check("<nil>", asItIs)
	w.has(keycloak.SyncID, before)
	check("not synced without", func(o *model.OIDC) { o.ClientSecret = "" })
	check("Check the client's ID and secret", func(o *model.OIDC) { o.ClientSecret = "wrong s3cret" })
	check("cannot be reached", func(o *model.OIDC) { o.Issuer = harness.DeadAddress(t) + "/realms/shop" })
	check("ends in /realms/NAME", func(o *model.OIDC) { o.Issuer = w.realm.Root })
	for _, role := range []keycloak.Role{keycloak.NoRole, keycloak.ViewClients} {
		w.realm.SetRole(role)
		check("the role manage-clients", asItIs)
	}
}
