package importing_test

import (
	"fmt"
	"testing"

	"gatehouse/internal/access"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
)

func TestALaterRunTakesOverWhatChangedAtTheSource(t *testing.T) {
	m, source := begin(t)
	keys, pairs := source.product(10, "keys", "1", m.upstream.URL), source.product(20, "pairs", "2", m.upstream.URL)
	var apps []app
	for id := 1; id <= 5; id++ {
		apps = append(apps, keys.app(id, fields{"user_key": fmt.Sprint("key-", id)}))
	}
	pair := pairs.app(6, fields{"application_id": "pair"}).keys("first", "second")
	source.account(2)
	m.run()
	entries := m.auditEntries()
	m.run()
	unchanged := func(n int) imported.Count { return imported.Count{Unchanged: n} }
	harness.Equal(t, "the same again", m.report.Result, imported.Result{
		Services: unchanged(2), Plans: unchanged(2), Accounts: unchanged(2), Users: unchanged(2), Applications: unchanged(6),
	})
	harness.Equal(t, "audit entries", m.auditEntries(), entries)

	apps[0].fields["user_key"], apps[1].fields["state"] = "regenerated", "suspended"
	source.remove("/applications", 3)
	source.remove("/applications", 4)
	keys.app(7, fields{"user_key": "key-4"})
	source.remove("/accounts/2/users", 2)
	pair.keys("second", "third")
	source.limits(keys.plan, limit(keys.hits, "day", 1))
	pairs.rules = []fields{rule("/v2", "hits")}
	pairs.deploy(2, "sandbox", "production")
	m.run()
	harness.Equal(t, "applications", m.report.Result.Applications, imported.Count{Added: 1, Changed: 3, Unchanged: 1})
	for key, status := range map[string]int{"key-1": 403, "regenerated": 200, "key-2": 403, "key-3": 403, "key-4": 200, "key-5": 200} {
		m.gets(status, keys.host(), "/?user_key="+key)
	}
	m.gets(429, keys.host(), "/?user_key=key-5")
	for key, status := range map[string]int{"first": 403, "second": 200, "third": 200} {
		m.gets(status, pairs.host(), "/v2?app_id=pair&app_key="+key)
	}
	m.gets(404, pairs.host(), "/?app_id=pair&app_key=third")
	m.reports("App 3", "Suspended")
	m.reports("App 4", "Deleted")
	m.reports("dev2@", "Deleted")
	harness.Equal(t, "developers", len(harness.Must(m.Core().Users.List(t.Context(), access.UserFilter{Realm: model.Developers}))(t)), 1)

	keys.app(3, fields{"user_key": "key-3"})
	source.remove("/services", 20)
	source.remove("/applications", 6)
	m.run()
	m.gets(200, keys.host(), "/?user_key=key-3")
	m.reports("pairs", "no longer has it")
	m.gets(200, pairs.host(), "/v2?app_id=pair&app_key=third")
}

func TestALaterRunUndoesNothingThatWasDoneHere(t *testing.T) {
	m, source := begin(t)
	ctx := t.Context()
	keys, pairs := source.product(10, "keys", "1", m.upstream.URL), source.product(20, "pairs", "2", m.upstream.URL)
	apps := []app{
		keys.app(1, fields{"user_key": "leaked"}), keys.app(2, fields{"user_key": "abusive"}), keys.app(3, fields{"user_key": "deleted"}),
		pairs.app(4, fields{"application_id": "pair"}).keys("first", "second"),
	}
	source.product(30, "dropped", "1", m.upstream.URL).app(5, fields{"user_key": "dropped"})
	m.run()

	r := m.Core()
	harness.Must(r.Keys.Regenerate(ctx, m.application("App 1").ID, "made-here"))(t)
	harness.Must(r.Applications.Move(ctx, m.application("App 2").ID, model.Suspend))(t)
	pair := m.application("App 4")
	harness.Must(r.Keys.Delete(ctx, pair.ID, pair.Keys[0].ID))(t)
	harness.Must(r.Integrations.SaveDraft(ctx, 10, func(in *model.Integration) error {
		in.TestPath = "/edited-here"
		return nil
	}))(t)
	for _, err := range []error{r.Applications.Delete(ctx, m.application("App 3").ID), r.Services.Delete(ctx, 30)} {
		if err != nil {
			t.Fatal(err)
		}
	}

	for _, a := range apps {
		a.fields["description"] = "Edited at the source"
	}
	apps[3].keys("first", "second", "third")
	keys.fields["description"] = "Edited at the source"
	m.run()
	for key, status := range map[string]int{"leaked": 403, "made-here": 200, "abusive": 403, "deleted": 403} {
		m.gets(status, keys.host(), "/?user_key="+key)
	}
	for key, status := range map[string]int{"first": 403, "second": 200, "third": 200} {
		m.gets(status, pairs.host(), "/?app_id=pair&app_key="+key)
	}
	m.gets(404, "dropped.example.test", "/?user_key=dropped")
	m.reports("App 3", "deleted here")
	m.reports("dropped", "deleted here")
	first := m.application("App 1")
	harness.Equal(t, "descriptions", first.Description+", "+first.Service.Description, "Edited at the source, Edited at the source")
	harness.Equal(t, "the draft", m.rollout(10).Draft.TestPath, "/edited-here")
}

func TestALaterRunTouchesOnlyTheEnvironmentThatChanged(t *testing.T) {
	m, source := begin(t)
	ctx, p := t.Context(), source.product(10, "keys", "1", m.upstream.URL)
	m.run()
	editHere := func(path string) int {
		return harness.Must(m.Core().Integrations.SaveAndDeploy(ctx, 10, func(in *model.Integration) error {
			in.TestPath = path
			return nil
		}))(t).Staging.Version
	}
	deployThere := func(path, environment, want string) {
		t.Helper()
		p.proxy["api_test_path"] = path
		p.deploy(2, environment)
		m.run()
		harness.Equal(t, "staging and production", m.rollout(10).Staging.Config.TestPath+" "+m.rollout(10).Production.Config.TestPath, want)
	}
	harness.Must(m.Core().Integrations.Promote(ctx, 10, editHere("/hardened")))(t)
	deployThere("/staged", "sandbox", "/staged /hardened")
	editHere("/tried-here")
	deployThere("/promoted", "production", "/tried-here /promoted")

	p.policies = append(p.policies, policy("rate_limit", fields{}))
	for range 2 {
		deployThere("/limited", "production", "/tried-here /promoted")
		m.reports("keys", "production STILL SERVES")
	}
}

func TestALaterRunSurvivesAChangeOfMode(t *testing.T) {
	m, source := begin(t)
	p := source.product(10, "keys", "1", m.upstream.URL)
	apps := []app{p.app(1, fields{"user_key": "kept"}), p.app(2, fields{"user_key": "stopped"})}
	m.run()
	p.fields["backend_version"], apps[1].fields["state"] = "2", "suspended"
	for i, a := range apps {
		a.keys("an-app-key").fields["application_id"] = fmt.Sprint("app-", i)
	}
	m.run()
	m.reports("keys", "authentication mode")
	for key, status := range map[string]int{"kept": 200, "stopped": 403, "an-app-key": 403} {
		m.gets(status, p.host(), "/?user_key="+key)
	}
}
