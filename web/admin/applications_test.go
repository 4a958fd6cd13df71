package admin_test

import (
	"net/http"
	"strconv"
	"strings"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func TestAnApplicationFromCreationToDeletion(t *testing.T) {
	g, service, v := atService(t)
	vetted := harness.Must(g.Core().Plans.Create(t.Context(), service.ID, "", model.PlanSettings{Name: "Vetted", ApprovalRequired: true}))(t)
	other := g.NewService(harness.ServiceSpec{Name: "Other"})
	taken := service.NewApplication(consumers.NewApplication{}).Key
	v.Follow("Applications").Follow("New application").Follow(service.Account.OrgName)
	v.Press("Create application", "name", "Till", "plan_id", other.Plan.ID.String()).Gets(rejected, "Plan must be one of the service's plans.")
	v.Press("Create application", "user_key", taken).Gets(rejected, "User key has already been taken.")
	v.Press("Create application", "user_key", " first-key ", "plan_id", vetted.ID.String()).Sees("Created Till.", "until the application is accepted")
	expectCall(t, service.Get("/?user_key=first-key"), http.StatusForbidden)

	stale := g.SignedInAdmin().Open(v.URL.Path)
	v.Press("Accept").Sees("Till is now live.")
	stale.Press("Accept").Sees("Nothing was changed, because the state had changed")
	expectCall(t, service.Get("/?user_key=first-key"), http.StatusOK)

	v.Follow("Set key").Press("Replace key").Gets(rejected, "User key can't be blank.")
	v.Press("Replace key", "user_key", "no spaces").Gets(rejected, "User key can only hold")
	expectCall(t, service.Get("/?user_key=first-key"), http.StatusOK)
	v.Press("Replace key", "user_key", "second-key").Sees("Key set.").Lacks("second-key")
	expectCall(t, service.Get("/?user_key=first-key"), http.StatusForbidden)
	v.Press("Reveal user key").Sees("second-key").Follow("Back")

	v.Follow("Change plan").Press("Change plan", "plan_id", other.Plan.ID.String()).Gets(rejected, "Plan must be one of")
	v.Press("Change plan", "plan_id", service.Plan.ID.String()).Sees("Moved to the plan Basic.")
	v.Follow("Edit application").Press("Save changes", "name", strings.Repeat("n", 300)).Gets(rejected, "Name is too long")
	v.Follow("Delete application").Press("Delete application").Sees("Deleted Till.")
	expectCall(t, service.Get("/?user_key=second-key"), http.StatusForbidden)
}

func TestAppKeysAndFiltersStopAtFive(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	service := g.NewService(harness.ServiceSpec{Settings: func(s *model.ServiceSettings) { s.AuthMode = model.AuthAppID }})
	app := service.NewApplication(consumers.NewApplication{})
	url := "/applications/" + app.ID.String()
	v := g.SignedInAdmin().Open(url).Sees(app.AppID, "Filters have no effect").Lacks(app.Key, "Regenerate")
	v.Open(url+"/keys/"+app.Keys[0].ID.String()+"/delete").Press("Delete key").Gets(rejected, "The last key can't be deleted")
	v.Open(url).Follow("Choose a key").Press("Add key", "key", "abc").Gets(rejected, "App key is too short")
	v.Press("Add key", "key", "chosen-key").Sees("Key added.")
	v.Press("Add filter", "referrer_filter", "a b").Gets(rejected, "Referrer filter can only hold")

	stale := g.SignedInAdmin().Open(url)
	v.Press("Add key").Press("Add key").Press("Add key").Sees("All 5 are in use")
	stale.Press("Add key").Sees("Limit reached.")
	for i := range model.MaxReferrerFilters {
		v.Press("Add filter", "referrer_filter", "10.0.0."+strconv.Itoa(i))
	}
	v.Sees("5 of 5").Lacks("Add filter")
	stale.Press("Add filter", "referrer_filter", "sixth.example.com").Gets(rejected, "Limit reached.")
	v.Follow("Delete 10.0.0.3").Press("Delete filter").Sees("4 of 5").Lacks("10.0.0.3")
}

func TestASearchNeverRepeatsAKey(t *testing.T) {
	_, service, v := atService(t)
	long := service.NewApplication(consumers.NewApplication{ApplicationSettings: model.ApplicationSettings{Name: "Warehouse-scanner"}})
	short := service.NewApplication(consumers.NewApplication{ApplicationSettings: model.ApplicationSettings{Name: "Till"}, UserKey: "s3cr3t"})
	v.Follow("Applications")
	for key, want := range map[string]string{long.Key: long.Name, short.Key: short.Name, long.Key[:31]: "No application matches"} {
		v.Press("Search", "q", " "+key+" ").Sees(want).Lacks(key)
		if strings.Contains(v.URL.String(), key) {
			t.Errorf("the key is in the address %s", v.URL)
		}
		v.Open("/applications?q=" + key).Sees(want).Lacks(key)
	}
	v.Press("Search", "q", "warehouse-scan").Sees(long.Name).Lacks(short.Name)
	if v.URL.Query().Get("q") != "warehouse-scan" || v.Value("q") != "warehouse-scan" {
		t.Errorf("a search by name led to %s, showing %q", v.URL, v.Value("q"))
	}
}

func TestApplicationsAreFilteredAndPaged(t *testing.T) {
	g, service, v := atService(t)
	for range 26 {
		service.NewApplication(consumers.NewApplication{})
	}
	other := g.NewService(harness.ServiceSpec{Name: "Other"})
	other.NewApplication(consumers.NewApplication{ApplicationSettings: model.ApplicationSettings{Name: "Stranger"}})
	v.Follow("Applications").Press("Search", "q", "customer", "state", "live").Follow("Next").Sees("Page 2 of 2 · 26 in all")
	v.Press("Search", "state", "pending").Sees("No application matches")
	v.Open("/applications?plan_id=" + other.Plan.ID.String()).Sees("Stranger").Lacks(service.Account.OrgName)
	v.Press("Search", "service_id", service.ID.String()).Sees("26 in all").Lacks("Stranger")
	for _, path := range []string{
		"/applications/99", "/applications/x", "/applications/1/keys/2/delete", "/applications/1/filters/1/delete",
		"/applications/new?service_id=99", "/applications/new?service_id=1&account_id=99", "/accounts/99", "/accounts/1/users/3",
	} {
		v.Open(path).Gets(http.StatusNotFound)
	}
}
