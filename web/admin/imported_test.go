package admin_test

import (
	"iter"
	"net/http"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/importer/imported"
	"gatehouse/internal/importer/writer"
	"gatehouse/internal/model"
)

// firstRun stands for the source of an import that is run only once, when nothing is compared.
type firstRun struct{}

func (firstRun) Parts() map[imported.Part]string {
	return map[imported.Part]string{imported.SettingsPart: ""}
}
func (firstRun) FirstFormat(imported.Part) iter.Seq[string] { return func(func(string) bool) {} }

// withImported has what only an import makes: nested methods, a user with no password, and an application with no key.
func withImported(t *testing.T, mode model.AuthMode) *harness.Visitor {
	t.Helper()
	metric := func(systemName, name, parent string) imported.Metric {
		return imported.Metric{SystemName: systemName, Parent: parent, MetricSettings: model.MetricSettings{FriendlyName: name, Unit: "hit"}}
	}
	config := model.Config{Integration: model.DefaultIntegration(), Rules: []model.Rule{{HTTPMethod: http.MethodGet, Pattern: "/", Metric: "search.7", Delta: 1}}}
	config.PrivateURL, config.StagingURL, config.ProductionURL = model.EchoAPI, "http://staging.example.test", "http://api.example.test"
	service := imported.Service{
		Original: firstRun{},
		Service:  model.Service{ID: 1, SystemName: "library", ServiceSettings: model.DefaultServiceSettings()},
		Metrics:  []imported.Metric{metric(model.Hits, "Hits", ""), metric("hits.7", "Hits (Books)", model.Hits), metric("search.7", "Search (Books)", "hits.7")},
		Plans: []imported.Plan{{
			Original: firstRun{},
			Plan:     model.Plan{ID: 1, SystemName: "basic", PlanSettings: model.PlanSettings{Name: "Basic"}},
			Limits:   []imported.Limit{{Metric: "search.7", LimitSettings: model.LimitSettings{Period: model.Day, Value: 10}}},
		}},
		Draft: config,
	}
	service.Name, service.AuthMode = "Library", mode
	if mode != model.AuthOIDC {
		service.Staging = &model.Deployment{Environment: model.Staging, Version: 1, Config: config}
	}
	g, notes := harness.Start(t, harness.WithAdmin), &imported.Notes{}
	harness.Must(g.Core().Importer.Write(t.Context(), imported.Content{
		Source: "admin.example.test", Services: []imported.Service{service},
		Accounts: []imported.Account{{
			Original: firstRun{},
			Account:  model.Account{ID: 1, State: model.AccountApproved, AccountSettings: model.AccountSettings{OrgName: "Shop"}},
			Users:    []imported.User{{Original: firstRun{}, User: model.User{ID: 1, State: model.UserActive, UserSettings: model.UserSettings{Username: "owner", Email: "owner@example.test", Role: model.RoleAdmin}}}},
		}},
		Applications: []imported.Application{{Original: firstRun{}, Application: model.Application{
			ID: 1, ServiceID: 1, AccountID: 1, PlanID: 1, AppID: "till", State: model.ApplicationLive, ApplicationSettings: model.ApplicationSettings{Name: "Till"},
		}}},
	}, writer.Options{Notes: notes, Progress: func(string, int, int) {}}))(t)
	return g.SignedInAdmin()
}

func TestNestedMethodsSayWhatTheyArePartOf(t *testing.T) {
	v := withImported(t, model.AuthUserKey)
	const nested = "Search (Books) Part of Hits (Books)"
	v.Open("/services/1/plans/1").Sees(nested)
	v.Open("/services/1/usage").Sees(nested)
	v.Open("/services/1/metrics").Sees("Hits (Books) hits.7", nested+" search.7")
	v.Follow("Edit Search (Books)").Press("Save changes", "description", "By title").Sees("Saved Search (Books).")
	v.Follow("Delete Hits (Books)").Sees("methods that are part of it: Search (Books).")
}

func TestAnApplicationWithoutAUserKeyCanBeGivenOne(t *testing.T) {
	v := withImported(t, model.AuthUserKey)
	v.Open("/accounts/1").Sees("Till", "No password")
	v.Open("/services/1").Sees("user_key=USER_KEY").Lacks("Calls as")
	v.Open("/applications/1").Sees("No user key", "user_key=USER_KEY", "Search (Books) per day").Lacks("Regenerate")
	v.Follow("Generate").Sees("has no key yet").Press("Generate key").Sees("Generated the user key.", "Regenerate").Lacks("USER_KEY")
}

func TestApplicationsOfOtherModesSayThatTheyHaveNoKey(t *testing.T) {
	v := withImported(t, model.AuthAppID)
	v.Open("/applications/1").Sees("every call is refused until a key is added", "app_id=till&app_key=APP_KEY")
	v.Follow("Settings").Press("Save settings", "mandatory_app_key", "")
	v.Open("/applications/1").Sees("The app ID is all that it needs.").Lacks("APP_KEY")

	v = withImported(t, model.AuthOIDC)
	v.Open("/applications/1").Sees("Client secret None is stored here")
	v.Follow("Set secret").Press("Set secret", "key", "a-chosen-secret").Sees("Reveal client secret").Lacks("The old one")
}
