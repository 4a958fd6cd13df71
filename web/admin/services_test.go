package admin_test

import (
	"net/http"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// atService signs in and opens the overview of a service that is in production.
func atService(t *testing.T) (*harness.Gatehouse, *harness.Service, *harness.Visitor) {
	t.Helper()
	g := harness.Start(t, harness.WithAdmin)
	service := g.NewService(harness.ServiceSpec{})
	return g, service, g.SignedInAdmin().Follow(service.Name)
}

func expectCall(t *testing.T, reply harness.Reply, status int) {
	t.Helper()
	if reply.Status != status {
		t.Fatalf("the gateway answered %d %q, want %d", reply.Status, reply.Body, status)
	}
}

func TestCreateEditAndDeleteAService(t *testing.T) {
	const name = `<b>Orders & "more"</b>`
	v := harness.Start(t, harness.WithAdmin).SignedInAdmin().Follow("New service")
	v.Press("Create service", "system_name", "no spaces", "description", "\nkept", "backend_version", "2").
		Gets(rejected, "Name can't be blank.", "System name must be")
	if v.Value("description") != "\nkept" || v.Value("backend_version") != "2" {
		t.Errorf("the form came back with %q and mode %q", v.Value("description"), v.Value("backend_version"))
	}
	v.Press("Create service", "name", name, "system_name", "").Sees("Created "+name, "6 steps left", "App ID and key")
	v.Follow("Edit service").Press("Save changes", "support_email", "nobody").Gets(rejected, "Support email should look like")
	v.Press("Save changes", "name", "Billing", "support_email", "").Sees("Saved Billing")
	v.Follow("Services").Press("Search", "q", "shipping").Sees("No service matches")
	v.Press("Search", "q", " BILL ").Follow("Billing").Follow("Edit service").Follow("Delete service").Sees("It has no applications.")
	v.Press("Delete service").Sees("Deleted Billing", "Put your first API behind keys")
}

func TestServicesArePaged(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	for letter := 'A'; letter <= 'Z'; letter++ {
		settings := model.DefaultServiceSettings()
		settings.Name = "Team " + string(letter)
		harness.Must(g.Core().Services.Create(t.Context(), "", settings))(t)
	}
	v := g.SignedInAdmin().Press("Search", "q", "team").Sees("Team Y", "Page 1 of 2").Lacks("Team Z")
	if v.Follow("Next").Sees("Team Z").Lacks("Team Y").Value("q") != "team" {
		t.Error("the next page lost the search")
	}
}

func TestSettingsLockTheModeAndWarnUntilProductionChecksReferrers(t *testing.T) {
	const warning = "Production lacks the referrer policy"
	g, service, v := atService(t)
	v.Follow("Settings")
	service.NewApplication(consumers.NewApplication{})
	v.Press("Save settings", "backend_version", "2").Gets(rejected, "Authentication mode can't change", "Locked")
	v.Press("Save settings", "referrer_filters_required", "true", "buyers_manage_keys", "").Sees("Settings saved", warning)
	saved := harness.Must(g.Core().Services.Find(t.Context(), service.ID))(t)
	if saved.AuthMode != model.AuthUserKey || !saved.ReferrerFiltersRequired || saved.BuyersManageKeys || !saved.BuyersManageApps {
		t.Errorf("saved %+v", saved.ServiceSettings)
	}
	v.Follow("Configuration").Press("Update staging").Sees(warning)
	v.Press("Promote version 2 to production").Sees("Production serves version 2").Lacks(warning)
}

func TestSecretsAreInNoPageUntilRevealed(t *testing.T) {
	g, service, v := atService(t)
	key := service.NewApplication(consumers.NewApplication{}).Key
	token := harness.Must(g.Core().Integrations.Rollout(t.Context(), service.ID))(t).Draft.SecretToken
	for _, link := range []string{"Overview", "Configuration", "Edit configuration"} {
		v.Follow(link).Sees().Lacks(key, token, service.Token)
	}
	v.Follow("Overview").Press("Reveal service token").Sees(service.Token)
	v.Follow("Back").Press("Reveal staging curl line").Sees("curl 'http://"+service.StagingHost, "/?user_key="+key+"'")
	v.Follow("Back").Press("Reveal secret token").Sees(token)
	v.Follow("Back").Follow("Edit configuration").Press("Save draft", "secret_token", "chosen-token").Sees("value changed").Lacks(token, "chosen-token")
}

func TestPlansAndLimitsActAtOnce(t *testing.T) {
	_, service, v := atService(t)
	call := "/?user_key=" + service.NewApplication(consumers.NewApplication{}).Key
	v.Follow("Application plans").Follow("Basic").Press("Add limit", "value", "many").Gets(rejected, "Maximum must be a whole number.")
	v.Press("Add limit", "value", "1", "period", "day").Sees("Limit added")
	expectCall(t, service.Get(call), http.StatusOK)
	expectCall(t, service.Get(call), http.StatusTooManyRequests)
	v.Press("Add limit", "value", "2", "period", "day").Gets(rejected, "Period already has a limit")
	v.Follow("Edit Hits: 1 per day").Press("Save changes", "value", "-1").Gets(rejected, "Maximum can't be negative.")
	v.Press("Save changes", "value", "1,000").Sees("1,000 per day")
	expectCall(t, service.Get(call), http.StatusOK)
	v.Follow("Delete Hits: 1,000 per day").Press("Delete limit").Sees("No limits")
	v.Follow("Edit plan").Follow("Delete plan").Press("Delete plan").Gets(rejected, "while applications are on it")

	v.Follow("Application plans").Follow("New plan").Press("Create plan").Gets(rejected, "Name can't be blank.")
	v.Press("Create plan", "name", "Gold").Sees("Published").Press("Make default").Sees("Gold is now the default")
	v.Press("Unset default").Sees("no longer the default")
	v.Follow("Edit plan").Press("Save changes", "name", " ").Gets(rejected, "Name can't be blank.")
	v.Press("Save changes", "name", "Platinum", "published", "", "approval_required", "true").Sees("Platinum Hidden Needs approval")
	v.Follow("Edit plan").Follow("Delete plan").Press("Delete plan").Sees("Deleted Platinum")
}
