package e2e_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/browser"
	"gatehouse/internal/e2e/harness/keycloak"
	"gatehouse/internal/model"
)

// This is sections 2.3.2 and 2.5.1 of 3scale's guide, against the fake Keycloak.
func TestJourneyFromAnIssuerToAClientInKeycloak(t *testing.T) {
	g, b := harness.Start(t, harness.WithAdmin), browser.Start(t)
	realm, j := keycloak.Start(t, "/auth", g.Clock.Now), &oidcJourney{t: t, b: b}
	settings := model.DefaultServiceSettings()
	settings.Name, settings.AuthMode = "Orders", model.AuthOIDC
	service := harness.Must(g.Core().Services.Create(t.Context(), "", settings))(t)
	harness.Must(g.Core().Plans.Create(t.Context(), service.ID, "", model.PlanSettings{Name: "Basic"}))(t)
	g.NewAccount("Example Shop", "")

	b.Open(g.AdminURL() + "/services/" + service.ID.String())
	b.Fill("Email", harness.AdminEmail)
	b.Fill("Password", harness.AdminPassword)
	b.Click("Sign in")
	b.Click("Set the issuer")
	b.Fill("Issuer", strings.Replace(realm.Issuer, "://", "://"+url.UserPassword(keycloak.SyncID, keycloak.SyncSecret).String()+"@", 1))
	b.Fill("Private base URL", model.EchoAPI)
	b.Click("Test connection")
	b.See("Sync rights Passed")
	b.Click("Save and update staging")

	b.Click("Accounts")
	b.Click("Example Shop")
	b.Click("New application")
	b.Click("Orders")
	b.Fill("Name", "Storefront")
	b.Fill("Client ID", "myclientid")
	b.Click("Create application")
	j.page = b.URL()
	j.awaitSync("Synced")
	if client := realm.Client("myclientid"); client["secret"] != b.Reveal("client secret") || client["standardFlowEnabled"] != true || client["serviceAccountsEnabled"] != false {
		t.Errorf("Keycloak has %v", client)
	}

	b.Click("Edit application")
	b.Fill("Redirect URL", "https://myapp.example.test")
	b.Click("Save changes")
	j.awaitSync("Synced")
	if got := fmt.Sprint(realm.Client("myclientid")["redirectUris"]); got != "[https://myapp.example.test]" {
		t.Errorf("Keycloak has the redirect URIs %s", got)
	}
}
