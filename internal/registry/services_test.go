package registry_test

import (
	"net/http"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/registry"
)

func TestNamesakesGetTheirOwnSystemNamesAndHosts(t *testing.T) {
	g := harness.Start(t)
	first, second := g.NewService(harness.ServiceSpec{Name: "My API!"}), g.NewService(harness.ServiceSpec{Name: "my api"})
	harness.Equal(t, "names", first.SystemName+" "+second.SystemName, "my_api my_api_2")
	harness.Equal(t, "hosts", first.Host+" "+second.StagingHost, "my-api.localhost my-api-2-staging.localhost")
	harness.Equal(t, "a name without Latin letters", g.NewService(harness.ServiceSpec{Name: "注文"}).SystemName, "service")

	err := harness.ErrorOf(g.Registry().CreateService(t.Context(), "my_api", model.DefaultServiceSettings()))
	invalid(t, err, "system_name", model.Taken)
	invalid(t, err, "name", model.Blank)
}

func TestModeIsLockedWhileApplicationsExist(t *testing.T) {
	g := harness.Start(t)
	r, s := g.Registry(), g.NewService(harness.ServiceSpec{})
	app := s.NewApplication(registry.NewApplication{})
	invalid(t, harness.ErrorOf(r.UpdateService(t.Context(), s.ID, appIDMode)), "backend_version", "new service")

	succeeds(t, r.DeleteApplication(t.Context(), app.ID))
	harness.Must(r.UpdateService(t.Context(), s.ID, appIDMode))(t)
	app = s.NewApplication(registry.NewApplication{})
	harness.Equal(t, "a call in the new mode", s.Get("/?app_id="+app.AppID+"&app_key="+app.Key).Status, http.StatusOK)
}

func TestRequiringReferrersAddsThePolicyToTheDraftOnly(t *testing.T) {
	g := harness.Start(t)
	r, s := g.Registry(), g.NewService(harness.ServiceSpec{})
	harness.Must(r.UpdateService(t.Context(), s.ID, func(s *model.ServiceSettings) { s.ReferrerFiltersRequired = true }))(t)
	rollout := harness.Must(r.Rollout(t.Context(), s.ID))(t)
	harness.Equal(t, "in the draft", rollout.Draft.Policies.Enabled(model.PolicyReferrer), true)
	harness.Equal(t, "in production", rollout.Production.Config.Policies.Enabled(model.PolicyReferrer), false)
}

func TestAHostBelongsToOneServiceUntilNothingServesIt(t *testing.T) {
	g := harness.Start(t)
	r, ctx := g.Registry(), t.Context()
	holder, other := g.NewService(harness.ServiceSpec{Name: "Holder"}), g.NewService(harness.ServiceSpec{Name: "Other"})
	take := func() error {
		return harness.ErrorOf(r.SaveDraft(ctx, other.ID, func(in *model.Integration) error {
			in.StagingURL = "https://HOLDER.localhost:9"
			return nil
		}))
	}
	rollout := harness.Must(r.SaveAndDeploy(ctx, holder.ID, func(in *model.Integration) error {
		in.ProductionURL = "http://moved.localhost"
		return nil
	}))(t)
	invalid(t, take(), "sandbox_endpoint", "production address of Holder")

	harness.Must(r.Promote(ctx, holder.ID, rollout.Staging.Version))(t)
	harness.Equal(t, "the old host", holder.Get("/").Status, http.StatusNotFound)
	succeeds(t, take())
	invalid(t, harness.ErrorOf(r.Promote(ctx, holder.ID, 1)), "endpoint", "staging address of Other")
}

func TestDraftStagingProductionAndRestore(t *testing.T) {
	g := harness.Start(t)
	r, ctx, s := g.Registry(), t.Context(), g.NewService(harness.ServiceSpec{})
	target := "/?user_key=" + s.NewApplication(registry.NewApplication{}).Key
	expect := func(step string, staging, production int) {
		t.Helper()
		harness.Equal(t, step+", staging", s.Call(harness.Request{Host: s.StagingHost, Target: target}).Status, staging)
		harness.Equal(t, step+", production", s.Get(target).Status, production)
	}
	harness.Equal(t, "version after deploying no change", harness.Must(r.Deploy(ctx, s.ID))(t).Staging.Version, 1)

	succeeds(t, r.DeleteMappingRule(ctx, s.ID, harness.Must(r.MappingRules(ctx, s.ID))(t)[0].ID))
	expect("edited", 200, 200)
	harness.Must(r.Deploy(ctx, s.ID))(t)
	expect("deployed", 404, 200)
	harness.Must(r.Promote(ctx, s.ID, 2))(t)
	expect("promoted", 404, 404)
	invalid(t, harness.ErrorOf(r.Promote(ctx, s.ID, 2)), model.Base, "already serves")
	notFound(t, harness.ErrorOf(r.Promote(ctx, s.ID, 9)))

	harness.Equal(t, "version after restoring", harness.Must(r.Restore(ctx, s.ID, 1))(t).Staging.Version, 3)
	expect("restored", 200, 404)
	harness.Must(r.Promote(ctx, s.ID, 1))(t)
	g.Restart()
	expect("rolled back and restarted", 200, 200)
}

func TestInvalidPoliciesAndPatternsAreRefusedWhenSaved(t *testing.T) {
	g := harness.Start(t)
	r, s := g.Registry(), g.NewService(harness.ServiceSpec{})
	for want, edit := range map[string]func(*model.Chain){
		"teleport":  func(c *model.Chain) { c.Enable("teleport") },
		"disabled":  func(c *model.Chain) { (*c)[0].Enabled = false },
		"only once": func(c *model.Chain) { *c = append(*c, (*c)[0]) },
		"an object": func(c *model.Chain) { (*c)[0].Configuration = []byte("[]") },
	} {
		invalid(t, harness.ErrorOf(r.SaveDraft(t.Context(), s.ID, func(in *model.Integration) error {
			edit(&in.Policies)
			return nil
		})), model.PoliciesField, want)
	}
	rule := model.RuleSettings{HTTPMethod: "get", Pattern: "orders", MetricID: s.Hits.ID, Delta: 1}
	invalid(t, harness.ErrorOf(r.CreateMappingRule(t.Context(), s.ID, rule)), "pattern", "start with /")
}

func TestRulesKeepTheirOrder(t *testing.T) {
	g := harness.Start(t)
	r, ctx, s := g.Registry(), t.Context(), g.NewService(harness.ServiceSpec{})
	add := func(pattern string, position int) model.MappingRule {
		return harness.Must(r.CreateMappingRule(ctx, s.ID, model.RuleSettings{HTTPMethod: "GET", Pattern: pattern, MetricID: s.Hits.ID, Delta: 1, Position: position}))(t)
	}
	harness.Equal(t, "position of a rule added last", add("/a", 0).Position, 2)
	b := add("/b", 1)
	add("/c", 99)
	harness.Must(r.UpdateMappingRule(ctx, s.ID, b.ID, func(rule *model.RuleSettings) { rule.Position = 3 }))(t)
	var order string
	for i, rule := range harness.Must(r.MappingRules(ctx, s.ID))(t) {
		harness.Equal(t, "position", rule.Position, i+1)
		order += rule.Pattern + " "
	}
	harness.Equal(t, "order", order, "/ /a /b /c ")
}

func TestWhatIsInUseCannotBeDeleted(t *testing.T) {
	g := harness.Start(t)
	r, ctx, s := g.Registry(), t.Context(), g.NewService(harness.ServiceSpec{})
	s.NewApplication(registry.NewApplication{})
	refused(t, r.DeletePlan(ctx, s.ID, s.Plan.ID), "applications are on it")
	refused(t, r.DeleteMetric(ctx, s.ID, s.Hits.ID), "every service")

	search := harness.Must(r.CreateMetric(ctx, s.ID, registry.NewMetric{Method: true, MetricSettings: model.MetricSettings{FriendlyName: "Search"}}))(t)
	harness.Must(r.CreateMappingRule(ctx, s.ID, model.RuleSettings{HTTPMethod: "GET", Pattern: "/s", MetricID: search.ID, Delta: 1}))(t)
	harness.Must(r.Deploy(ctx, s.ID))(t)
	refused(t, r.DeleteMetric(ctx, s.ID, search.ID), "staging")
	harness.Must(r.Restore(ctx, s.ID, 1))(t)
	succeeds(t, r.DeleteMetric(ctx, s.ID, search.ID))
	invalid(t, harness.ErrorOf(r.Promote(ctx, s.ID, 2)), model.Base, "has been deleted")
}

func TestNothingOfAnotherServiceCanBeUsed(t *testing.T) {
	g := harness.Start(t)
	r, ctx := g.Registry(), t.Context()
	ours, theirs := g.NewService(harness.ServiceSpec{}), g.NewService(harness.ServiceSpec{})
	notFound(t, harness.ErrorOf(r.CreateLimit(ctx, ours.Plan.ID, theirs.Hits.ID, model.LimitSettings{Period: model.Day})))
	notFound(t, harness.ErrorOf(r.CreateMappingRule(ctx, ours.ID, model.RuleSettings{HTTPMethod: "GET", Pattern: "/", MetricID: theirs.Hits.ID, Delta: 1})))
	app := ours.NewApplication(registry.NewApplication{})
	notFound(t, harness.ErrorOf(r.ChangePlan(ctx, app.ID, theirs.Plan.ID)))
	harness.Equal(t, "our key at their host", theirs.Get("/?user_key="+app.Key).Status, http.StatusForbidden)
}
