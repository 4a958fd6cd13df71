package realkeycloak_test

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/clientsync"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/realkeycloak"
	"gatehouse/internal/model"
)

func TestEveryChangeReachesKeycloak(t *testing.T) {
	onBothDatabases(t, func(t *testing.T, w *world) {
		ctx, r := t.Context(), w.Core()
		const id = "till/1?a=b&c#%41+"
		app := w.app(id)
		w.SyncState(app, model.SyncSynced, "")
		w.has(id, object{
			"name": "Till", "secret": app.Key, "enabled": true, "publicClient": false,
			"redirectUris": "[https://till.example.test/back]", "webOrigins": "[https://till.example.test]",
			"standardFlowEnabled": true, "implicitFlowEnabled": false, "serviceAccountsEnabled": false, "directAccessGrantsEnabled": false,
		})

		w.ok(r.Applications.Update(ctx, app.ID, "", func(s *model.ApplicationSettings) {
			s.Name, s.Description, s.RedirectURL = "Kiosk", strings.Repeat("🛒", 200), "https://kiosk.example.test/back"
		}))
		w.has(id, object{
			"name": "Kiosk", "description": strings.Repeat("🛒", 127),
			"redirectUris": "[https://kiosk.example.test/back]", "webOrigins": "[https://kiosk.example.test]",
		})
		w.ok(r.Applications.Update(ctx, app.ID, "", func(s *model.ApplicationSettings) { s.Description, s.RedirectURL = "", "" }))
		w.has(id, object{"description": "", "redirectUris": "[]", "webOrigins": "[]"})
		w.redirect(app, redirectURL)
		w.has(id, object{"redirectUris": "[https://till.example.test/back]", "webOrigins": "[https://till.example.test]"})

		w.allow(model.Flows{ImplicitFlowEnabled: true, ServiceAccountsEnabled: true, DirectAccessGrantsEnabled: true})
		w.has(id, object{"standardFlowEnabled": false, "implicitFlowEnabled": true, "serviceAccountsEnabled": true, "directAccessGrantsEnabled": true})
		w.promote()
		token := w.clientToken(id, app.Key)
		w.admits("the client's token", token)

		for _, move := range []func(model.Event){
			func(event model.Event) { w.ok(r.Applications.Move(ctx, app.ID, event)) },
			func(event model.Event) { w.ok(r.Accounts.Move(ctx, app.AccountID, event)) },
		} {
			move(model.Suspend)
			w.getsNoToken(id, app.Key)
			w.refuses("a token from before the suspension", token, "")
			move(model.Resume)
			w.admits("the same token after resuming", token)
			w.admits("a new token", w.clientToken(id, app.Key))
		}

		w.ok(r.Keys.Regenerate(ctx, app.ID, "a-chosen+secret:%41"))
		w.getsNoToken(id, app.Key)
		w.admits("a token for the old secret", token)
		w.admits("a token for the new secret", w.clientToken(id, "a-chosen+secret:%41"))
		w.ok(r.Services.Update(ctx, w.service.ID, func(s *model.ServiceSettings) { s.MandatoryAppKey = false }))
		w.ok(r.Keys.Delete(ctx, app.ID, harness.Must(r.Applications.Find(ctx, app.ID))(t).Keys[0].ID))
		if client := w.realm.Client(id); client["enabled"] != false || client["secret"] == "a-chosen+secret:%41" {
			t.Errorf("the deleted secret is still of use: %v", client)
		}

		w.ok(r.Applications.Delete(ctx, app.ID))
		w.exists(w.realm, id, false)
		w.refuses("a deleted application's token", token, "")

		other := w.NewAccount("Other", "")
		w.service.NewApplication(consumers.NewApplication{AppID: "of-other", AccountID: other.ID})
		w.app("last")
		w.exists(w.realm, "of-other", true)
		w.ok(r.Accounts.Delete(ctx, other.ID))
		w.exists(w.realm, "of-other", false)
		w.exists(w.realm, "last", true)
		w.ok(r.Services.Delete(ctx, w.service.ID))
		w.exists(w.realm, "last", false)
		harness.Equal(t, "issuers remembered", len(harness.Must(r.Outbox.Schedule(ctx))(t)), 0)
	})
}

func TestSettingsMadeByHandSurvive(t *testing.T) {
	w := start(t)
	w.allow(model.Flows{StandardFlowEnabled: true, ServiceAccountsEnabled: true})
	app := w.app("till")
	byHand := object{"consentRequired": true, "authorizationServicesEnabled": true, "rootUrl": "https://till.example.test", "fullScopeAllowed": false}
	w.realm.Set("till", byHand)
	w.realm.Set("till", object{
		"redirectUris": []string{redirectURL, "https://till.example.test/other"},
		"attributes":   object{"pkce.code.challenge.method": "S256"},
	})
	w.realm.Admin(http.MethodPost, w.realm.ClientPath("till")+"/protocol-mappers/models", audienceMapper("orders"), nil)
	type scope struct{ ID, Name string }
	var scopes []scope
	w.realm.Admin(http.MethodGet, w.realm.ClientPath("till")+"/default-client-scopes", nil, &scopes)
	email := scopes[slices.IndexFunc(scopes, func(s scope) bool { return s.Name == "email" })]
	w.realm.Admin(http.MethodDelete, w.realm.ClientPath("till")+"/default-client-scopes/"+email.ID, nil, nil)
	before := w.realm.Client("till")

	w.redirect(app, "https://new.example.test/back")
	w.has("till", byHand)
	w.has("till", object{
		"redirectUris": "[https://new.example.test/back https://till.example.test/other]",
		"webOrigins":   "[https://new.example.test https://till.example.test]",
	})
	after := w.realm.Client("till")
	harness.Equal(t, "an attribute", after["attributes"].(object)["pkce.code.challenge.method"], "S256")
	harness.Equal(t, "mappers", len(after["protocolMappers"].([]any)), len(before["protocolMappers"].([]any)))
	harness.Equal(t, "scopes", len(after["defaultClientScopes"].([]any)), len(scopes)-1)

	w.realm.Set("till", object{"webOrigins": []string{}})
	w.redirect(app, redirectURL)
	w.has("till", object{"webOrigins": "[]"})
}

func TestAClientOfAnotherKindComesToRest(t *testing.T) {
	w := start(t)
	for _, kind := range []string{"publicClient", "bearerOnly", "authorizationServicesEnabled"} {
		app := w.app(kind)
		// The console switches service accounts on with authorization, though the service does not allow them.
		w.realm.Set(kind, object{kind: true, "serviceAccountsEnabled": kind == "authorizationServicesEnabled"})
		w.ok(w.Core().Keys.Regenerate(t.Context(), app.ID, "a-chosen-secret"))
		if secret := w.realm.Client(kind)["secret"]; secret != nil && secret != "a-chosen-secret" {
			t.Errorf("with %s the client keeps the secret %v", kind, secret)
		}
		w.has(kind, object{kind: true, "serviceAccountsEnabled": kind == "authorizationServicesEnabled"})
		w.tap.take()
		w.ok(w.Core().Syncs.Retry(t.Context(), app.ID))
		if keycloak.ListsSecrets() {
			harness.Equal(t, "requests for a client with "+kind+" that is as it should be", w.tap.take(), "GET")
		}
	}
}

func TestAServiceAccountLastsAsLongAsItsFlowAndItsApplication(t *testing.T) {
	w := start(t)
	ctx, r := t.Context(), w.Core()
	w.allow(model.Flows{ServiceAccountsEnabled: true})
	app := w.app("till")
	w.realm.Admin(http.MethodPost, "/roles", object{"name": "staff"}, nil)
	keepsRole := func(through string, want bool, change func()) {
		t.Helper()
		w.realm.Grant(w.realm.ServiceAccount("till"), "", "staff")
		change()
		var roles any
		w.realm.Admin(http.MethodGet, "/users/"+w.realm.ServiceAccount("till")+"/role-mappings/realm", nil, &roles)
		harness.Equal(t, "the role lasts through "+through, strings.Contains(fmt.Sprint(roles), "name:staff"), want)
	}
	keepsRole("a suspension", true, func() {
		w.ok(r.Applications.Move(ctx, app.ID, model.Suspend))
		w.ok(r.Applications.Move(ctx, app.ID, model.Resume))
	})
	keepsRole("switching the flow off", false, func() {
		w.allow(model.Flows{StandardFlowEnabled: true})
		w.allow(model.Flows{ServiceAccountsEnabled: true})
	})
	keepsRole("using the ID again", false, func() {
		w.ok(r.Syncs.Pause(ctx, w.service.ID, w.issuer.Issuer, true))
		w.ok(r.Applications.Delete(ctx, app.ID))
		w.app("till")
		w.ok(r.Syncs.Pause(ctx, w.service.ID, w.issuer.Issuer, false))
	})
}

func TestARefusedRedirectURLHoldsUpNoSecretOrSuspension(t *testing.T) {
	w := start(t)
	ctx, r := t.Context(), w.Core()
	for id, refused := range map[string]struct{ path, reason string }{
		"not-a-uri": {"?to={a|b}", "not a valid URI"},
		"too-long":  {strings.Repeat("x", 255), "redirect URL of at most 255 characters"},
	} {
		app := w.app(id)
		w.tap.take()
		w.redirect(app, "https://till.example.test/"+refused.path)
		state := w.SyncState(app, model.SyncFailed, refused.reason)
		harness.Equal(t, "the wait", state.NextAttemptAt.Sub(w.Clock.Now()).Round(time.Minute), time.Hour)
		if keycloak.ListsSecrets() {
			harness.Equal(t, "writes while the secret and the state are right", w.tap.takeWrites(), "PUT")
		}

		w.ok(r.Keys.Regenerate(ctx, app.ID, "a-chosen-secret"))
		w.SyncState(app, model.SyncFailed, "Only its secret")
		w.has(id, object{"secret": "a-chosen-secret", "enabled": true})
		w.ok(r.Applications.Move(ctx, app.ID, model.Suspend))
		w.SyncState(app, model.SyncFailed, "Could not update the client")
		w.has(id, object{"enabled": false, "redirectUris": "[https://till.example.test/back]"})

		w.redirect(app, "https://till.example.test/new")
		w.SyncState(app, model.SyncSynced, "")
		w.has(id, object{"redirectUris": "[https://till.example.test/new]"})

		fresh := w.service.NewApplication(consumers.NewApplication{
			ApplicationSettings: model.ApplicationSettings{RedirectURL: "https://till.example.test/" + refused.path},
		})
		w.AwaitSync()
		w.SyncState(fresh, model.SyncFailed, refused.reason)
		w.exists(w.realm, fresh.AppID, false)
	}
}

func TestAnIDThatCanHaveNoServiceAccountSaysWhy(t *testing.T) {
	w := start(t)
	w.allow(model.Flows{ServiceAccountsEnabled: true})
	w.SyncState(w.app(strings.Repeat("x", 239)), model.SyncSynced, "")
	w.SyncState(w.app(strings.Repeat("x", 240)), model.SyncFailed, "client ID of at most 239 characters")
	w.SyncState(w.app("till"), model.SyncSynced, "")
	w.SyncState(w.app("TILL"), model.SyncFailed, "differs only in case")
}

func TestCheckRightsNamesTheCause(t *testing.T) {
	realm := keycloak.NewRealm(t)
	settings := realm.AddSyncClient()
	check := func(want string, edit func(*model.OIDC)) {
		t.Helper()
		edited := settings
		edit(&edited)
		if got := fmt.Sprint(clientsync.CheckRights(t.Context(), edited)); !strings.Contains(got, want) || strings.Contains(got, "s3cret") {
			t.Errorf("got %s, want %s", got, want)
		}
	}
	asItIs := func(*model.OIDC) {}
	for _, role := range []string{"query-clients", "view-clients", "manage-clients"} {
		check("the role manage-clients", asItIs)
		realm.Grant(realm.ServiceAccount(realkeycloak.SyncID), "realm-management", role)
	}
	before := realm.Client(realkeycloak.SyncID)["id"]
	check("<nil>", asItIs)
	harness.Equal(t, "the client that was asked for again", realm.Client(realkeycloak.SyncID)["id"], before)
	check("not synced without", func(o *model.OIDC) { o.ClientSecret = "" })
	check("Check the client's ID and secret", func(o *model.OIDC) { o.ClientSecret = "wrong s3cret" })
	check("cannot be reached", func(o *model.OIDC) { o.Issuer = harness.DeadAddress(t) + "/realms/shop" })
	check("ends in /realms/NAME", func(o *model.OIDC) { o.Issuer = keycloak.Root })
	check("404", func(o *model.OIDC) { o.Issuer += "-mistyped" })

	realm.Set(realkeycloak.SyncID, object{"fullScopeAllowed": false})
	check("Full scope allowed", asItIs)
	var role object
	management := realm.ClientPath("realm-management")
	realm.Admin(http.MethodGet, management+"/roles/manage-clients", nil, &role)
	realm.Admin(http.MethodPost, realm.ClientPath(realkeycloak.SyncID)+"/scope-mappings"+management, []object{role}, nil)
	check("<nil>", asItIs)

	realm.Set(realkeycloak.SyncID, object{"serviceAccountsEnabled": false})
	check("service accounts", asItIs)
}

func TestALateRoleNeedsNoRestart(t *testing.T) {
	w := start(t)
	late := keycloak.NewRealm(t)
	w.draft(w.service, late.AddSyncClient("view-clients"))
	app := w.app("till")
	w.SyncState(app, model.SyncFailed, "manage-clients")
	late.Grant(late.ServiceAccount(realkeycloak.SyncID), "realm-management", "manage-clients")
	w.pass(time.Minute)
	w.SyncState(app, model.SyncSynced, "")
}
