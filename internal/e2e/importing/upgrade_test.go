package importing_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
)

// upgraded starts on what version 1.0.0 made of the sample source, in two runs between which application 3 was deleted there.
func upgraded(t *testing.T) (*move, *fake) {
	t.Parallel()
	source, storage := newFake(t), server.Storage{DataDir: filepath.Join(t.TempDir(), "data")}
	source.account(1)
	if err := os.CopyFS(storage.DataDir, os.DirFS("testdata/first-format")); err != nil {
		t.Fatal(err)
	}
	return &move{Gatehouse: harness.Start(t, func(c *server.Config) { c.Storage = storage }), t: t, from: source.URL, token: sourceToken}, source
}

func TestTheFirstReleasesMarksStayValid(t *testing.T) {
	m, source := upgraded(t)
	sampleSource(source)
	source.remove("/applications", 3)
	harness.Must(m.Core().Applications.Move(t.Context(), m.application("App 3").ID, model.Resume))(t)
	// That version had no backends: one arrives, and is mounted.
	entries, backends := m.auditEntries()+2, imported.Count{Added: 1}
	unchanged := func(n int) imported.Count { return imported.Count{Unchanged: n} }
	for _, run := range []string{"by the old marks", "by the new marks"} {
		m.run()
		harness.Equal(t, run, m.report.Result, imported.Result{
			Backends: backends, Services: unchanged(4), Plans: unchanged(5), Accounts: unchanged(2), Users: unchanged(2), Applications: unchanged(3),
		})
		harness.Equal(t, "audit entries "+run, m.auditEntries(), entries)
		backends = unchanged(1)
	}
}

func TestTheFirstReleasesMarksShowWhatChanged(t *testing.T) {
	m, source := upgraded(t)
	keys, first := sampleSource(source)
	harness.Must(m.Core().Integrations.SaveDraft(t.Context(), 10, func(in *model.Integration) error {
		in.TestPath = "/edited-here"
		return nil
	}))(t)
	first.fields["user_key"] = "regenerated"
	source.limits(16, limit(keys.hits, "day", 1))
	keys.rules = []fields{rule("/v2", "hits")}
	keys.deploy(3, "production")
	m.run()
	for key, status := range map[string]int{"key-1": 403, "regenerated": 200, "key-2": 200, "key-3": 200} {
		m.gets(status, keys.host(), "/v2?user_key="+key)
	}
	m.gets(429, keys.host(), "/v2?user_key=key-2")
	harness.Equal(t, "the draft", m.rollout(10).Draft.TestPath, "/edited-here")
}

// Installations hold digests of these texts. If one changes, their next import overwrites what admins have edited.
func TestThePartsOfAnUnchangedSourceNeverChange(t *testing.T) {
	m, source := begin(t)
	sampleSource(source)
	m.run()
	made := map[string]bool{}
	add := func(kind string, id model.ID, original imported.Original) {
		for part, text := range original.Parts() {
			made[fmt.Sprintf("%s %d %s %+q", kind, id, part, text)] = true
		}
	}
	for _, b := range m.report.Content.Backends {
		add("backend", b.ID, b.Original)
	}
	for _, s := range m.report.Content.Services {
		add("service", s.ID, s.Original)
		for _, p := range s.Plans {
			add("plan", p.ID, p.Original)
		}
	}
	for _, a := range m.report.Content.Accounts {
		add("account", a.ID, a.Original)
		add("user", a.Users[0].ID, a.Users[0].Original)
	}
	for _, a := range m.report.Content.Applications {
		add("application", a.ID, a.Original)
	}
	for line := range strings.Lines(string(harness.Must(os.ReadFile("testdata/parts.txt"))(t))) {
		if line = strings.TrimSpace(line); !made[line] {
			t.Errorf("this part has changed, where new values need a part of their own:\n%s", line)
		}
		delete(made, line)
	}
	for line := range made {
		t.Errorf("if this part is new, add it to testdata/parts.txt:\n%s", line)
	}
}

func TestALaterRunLeavesSettingsThatTheSourceLacks(t *testing.T) {
	m, source := begin(t)
	ctx, p := t.Context(), source.product(10, "keys", "1", m.upstream.URL)
	m.run()
	plan := harness.Must(m.Core().Plans.List(ctx, 10))(t)[0]
	harness.Must(m.Core().Plans.Update(ctx, 10, plan.ID, func(s *model.PlanSettings) { s.MaxApplications = 2 }))(t)
	harness.Must(m.Core().Services.Update(ctx, 10, func(s *model.ServiceSettings) { s.ShowKeysOnce = true }))(t)
	source.lists[p.path+"/application_plans"].items[0]["name"], p.fields["description"] = "Renamed", "Described"
	m.run()
	plan, service := harness.Must(m.Core().Plans.Find(ctx, plan.ID))(t), harness.Must(m.Core().Services.Find(ctx, 10))(t)
	harness.Equal(t, "settings", fmt.Sprintln(plan.Name, plan.MaxApplications, service.Description, service.ShowKeysOnce), "Renamed 2 Described true\n")
}

func TestALaterRunDeploysWhatIsNoLongerHeldBack(t *testing.T) {
	m, source := begin(t)
	first, second := source.product(10, "first", "1", m.upstream.URL), source.product(20, "second", "1", m.upstream.URL)
	second.proxy["endpoint"] = first.proxy["endpoint"]
	second.deploy(2, "sandbox", "production").app(1, fields{"user_key": "the-key"})
	m.run()
	m.reports("second", "NOT PROMOTED")
	first.proxy["endpoint"] = "https://moved.example.test"
	first.deploy(2, "sandbox", "production")
	m.run()
	m.gets(200, first.host(), "/?user_key=the-key")
}
