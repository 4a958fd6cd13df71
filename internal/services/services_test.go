package services_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

func TestNamesakesGetTheirOwnSystemNamesAndHosts(t *testing.T) {
	g := harness.Start(t)
	first, second := g.NewService(harness.ServiceSpec{Name: "My API!"}), g.NewService(harness.ServiceSpec{Name: "my api"})
	harness.Equal(t, "names", first.SystemName+" "+second.SystemName, "my_api my_api_2")
	harness.Equal(t, "hosts", first.Host+" "+second.StagingHost, "my-api.localhost my-api-2-staging.localhost")
	harness.Equal(t, "a name without Latin letters", g.NewService(harness.ServiceSpec{Name: "注文"}).SystemName, "zhu_wen")
	harness.Equal(t, "a name without letters", g.NewService(harness.ServiceSpec{Name: "🛒"}).SystemName, "service")

	err := harness.ErrorOf(g.Core().Services.Create(t.Context(), "my_api", model.DefaultServiceSettings()))
	harness.IsInvalid(t, err, "system_name", model.Taken)
	harness.IsInvalid(t, err, "name", model.Blank)
}

func TestModeIsLockedWhileApplicationsExist(t *testing.T) {
	g := harness.Start(t)
	r, s := g.Core(), g.NewService(harness.ServiceSpec{})
	app := s.NewApplication(consumers.NewApplication{})
	harness.IsInvalid(t, harness.ErrorOf(r.Services.Update(t.Context(), s.ID, harness.AppIDMode)), "backend_version", "new service")

	harness.Succeeds(t, r.Applications.Delete(t.Context(), app.ID))
	harness.Must(r.Services.Update(t.Context(), s.ID, harness.AppIDMode))(t)
	app = s.NewApplication(consumers.NewApplication{})
	harness.Equal(t, "a call in the new mode", s.Get("/?app_id="+app.AppID+"&app_key="+app.Key).Status, http.StatusOK)
}

func TestRequiringReferrersAddsThePolicyToTheDraftOnly(t *testing.T) {
	g := harness.Start(t)
	r, s := g.Core(), g.NewService(harness.ServiceSpec{})
	harness.Must(r.Services.Update(t.Context(), s.ID, func(s *model.ServiceSettings) { s.ReferrerFiltersRequired = true }))(t)
	rollout := harness.Must(r.Integrations.Rollout(t.Context(), s.ID))(t)
	harness.Equal(t, "in the draft", rollout.Draft.Policies.Enabled(model.PolicyReferrer), true)
	harness.Equal(t, "in production", rollout.Production.Config.Policies.Enabled(model.PolicyReferrer), false)
}

func TestAHostBelongsToOneServiceUntilNothingServesIt(t *testing.T) {
	g := harness.Start(t)
	r, ctx := g.Core(), t.Context()
	holder, other := g.NewService(harness.ServiceSpec{Name: "Holder"}), g.NewService(harness.ServiceSpec{Name: "Other"})
	take := func() error {
		return harness.ErrorOf(r.Integrations.SaveDraft(ctx, other.ID, func(in *model.Integration) error {
			in.StagingURL = "https://HOLDER.localhost:9"
			return nil
		}))
	}
	rollout := harness.Must(r.Integrations.SaveAndDeploy(ctx, holder.ID, func(in *model.Integration) error {
		in.ProductionURL = "http://moved.localhost"
		return nil
	}))(t)
	harness.IsInvalid(t, take(), "sandbox_endpoint", "production address of Holder")

	harness.Must(r.Integrations.Promote(ctx, holder.ID, rollout.Staging.Version))(t)
	harness.Equal(t, "the old host", holder.Get("/").Status, http.StatusNotFound)
	harness.Succeeds(t, take())
	harness.IsInvalid(t, harness.ErrorOf(r.Integrations.Promote(ctx, holder.ID, 1)), "endpoint", "staging address of Other")
}

func TestDraftStagingProductionAndRestore(t *testing.T) {
	g := harness.Start(t)
	r, ctx, s := g.Core(), t.Context(), g.NewService(harness.ServiceSpec{})
	target := "/?user_key=" + s.NewApplication(consumers.NewApplication{}).Key
	expect := func(step string, staging, production int) {
		t.Helper()
		harness.Equal(t, step+", staging", s.Call(harness.Request{Host: s.StagingHost, Target: target}).Status, staging)
		harness.Equal(t, step+", production", s.Get(target).Status, production)
	}
	harness.Equal(t, "version after deploying no change", harness.Must(r.Integrations.Deploy(ctx, s.ID))(t).Staging.Version, 1)

	harness.Succeeds(t, r.Rules.Delete(ctx, model.OfService(s.ID), harness.Must(r.Rules.List(ctx, model.OfService(s.ID)))(t)[0].ID))
	expect("edited", 200, 200)
	harness.Must(r.Integrations.Deploy(ctx, s.ID))(t)
	expect("deployed", 404, 200)
	harness.Must(r.Integrations.Promote(ctx, s.ID, 2))(t)
	expect("promoted", 404, 404)
	harness.IsInvalid(t, harness.ErrorOf(r.Integrations.Promote(ctx, s.ID, 2)), model.Base, "already serves")
	harness.IsNotFound(t, harness.ErrorOf(r.Integrations.Promote(ctx, s.ID, 9)))

	harness.Equal(t, "version after restoring", harness.Must(r.Integrations.Restore(ctx, s.ID, 1))(t).Staging.Version, 3)
	expect("restored", 200, 404)
	harness.Must(r.Integrations.Promote(ctx, s.ID, 1))(t)
	g.Restart()
	expect("rolled back and restarted", 200, 200)
}

func TestInvalidPoliciesAndPatternsAreRefusedWhenSaved(t *testing.T) {
	g := harness.Start(t)
	r, s := g.Core(), g.NewService(harness.ServiceSpec{})
	for want, edit := range map[string]func(*model.Chain){
		"teleport":  func(c *model.Chain) { c.Enable("teleport") },
		"disabled":  func(c *model.Chain) { (*c)[0].Enabled = false },
		"only once": func(c *model.Chain) { *c = append(*c, (*c)[0]) },
		"an object": func(c *model.Chain) { (*c)[0].Configuration = []byte("[]") },
	} {
		harness.IsInvalid(t, harness.ErrorOf(r.Integrations.SaveDraft(t.Context(), s.ID, func(in *model.Integration) error {
			edit(&in.Policies)
			return nil
		})), model.PoliciesField, want)
	}
	rule := model.RuleSettings{HTTPMethod: "get", Pattern: "orders", MetricID: s.Hits.ID, Delta: 1}
	harness.IsInvalid(t, harness.ErrorOf(r.Rules.Create(t.Context(), model.OfService(s.ID), rule)), "pattern", "start with /")
}

func TestRulesKeepTheirOrder(t *testing.T) {
	g := harness.Start(t)
	r, ctx, s := g.Core(), t.Context(), g.NewService(harness.ServiceSpec{})
	add := func(pattern string, position int) model.MappingRule {
		return harness.Must(r.Rules.Create(ctx, model.OfService(s.ID), model.RuleSettings{HTTPMethod: "GET", Pattern: pattern, MetricID: s.Hits.ID, Delta: 1, Position: position}))(t)
	}
	harness.Equal(t, "position of a rule added last", add("/a", 0).Position, 2)
	b := add("/b", 1)
	add("/c", 99)
	harness.Must(r.Rules.Update(ctx, model.OfService(s.ID), b.ID, func(rule *model.RuleSettings) { rule.Position = 3 }))(t)
	var order string
	for i, rule := range harness.Must(r.Rules.List(ctx, model.OfService(s.ID)))(t) {
		harness.Equal(t, "position", rule.Position, i+1)
		order += rule.Pattern + " "
	}
	harness.Equal(t, "order", order, "/ /a /b /c ")
}

func TestWhatIsInUseCannotBeDeleted(t *testing.T) {
	g := harness.Start(t)
	r, ctx, s := g.Core(), t.Context(), g.NewService(harness.ServiceSpec{})
	s.NewApplication(consumers.NewApplication{})
	harness.IsRefused(t, r.Plans.Delete(ctx, s.ID, s.Plan.ID), "applications are on it")
	harness.IsRefused(t, r.Metrics.Delete(ctx, model.OfService(s.ID), s.Hits.ID), "every service")

	search := harness.Must(r.Metrics.Create(ctx, model.OfService(s.ID), services.NewMetric{Method: true, MetricSettings: model.MetricSettings{FriendlyName: "Search"}}))(t)
	harness.Must(r.Rules.Create(ctx, model.OfService(s.ID), model.RuleSettings{HTTPMethod: "GET", Pattern: "/s", MetricID: search.ID, Delta: 1}))(t)
	harness.Must(r.Integrations.Deploy(ctx, s.ID))(t)
	harness.IsRefused(t, r.Metrics.Delete(ctx, model.OfService(s.ID), search.ID), "staging")
	harness.Must(r.Integrations.Restore(ctx, s.ID, 1))(t)
	harness.Succeeds(t, r.Metrics.Delete(ctx, model.OfService(s.ID), search.ID))
	harness.IsInvalid(t, harness.ErrorOf(r.Integrations.Promote(ctx, s.ID, 2)), model.Base, "has been deleted")
}

func TestNothingOfAnotherServiceCanBeUsed(t *testing.T) {
	g := harness.Start(t)
	r, ctx := g.Core(), t.Context()
	ours, theirs := g.NewService(harness.ServiceSpec{}), g.NewService(harness.ServiceSpec{})
	harness.IsNotFound(t, harness.ErrorOf(r.Limits.Create(ctx, ours.Plan.ID, theirs.Hits.ID, model.LimitSettings{Period: model.Day})))
	harness.IsNotFound(t, harness.ErrorOf(r.Rules.Create(ctx, model.OfService(ours.ID), model.RuleSettings{HTTPMethod: "GET", Pattern: "/", MetricID: theirs.Hits.ID, Delta: 1})))
	app := ours.NewApplication(consumers.NewApplication{})
	harness.IsNotFound(t, harness.ErrorOf(r.Applications.ChangePlan(ctx, app.ID, theirs.Plan.ID)))
	harness.Equal(t, "our key at their host", theirs.Get("/?user_key="+app.Key).Status, http.StatusForbidden)
}

func TestTheCatalogueGivesNoSecretOfADeployment(t *testing.T) {
	g := harness.Start(t)
	s := g.NewService(harness.ServiceSpec{Integration: func(in *model.Integration) {
		in.SecretToken, in.OIDC.ClientID, in.OIDC.ClientSecret = "hidden-token", "hidden-client", "hidden-secret"
	}})
	shown := fmt.Sprint(harness.Must(g.Core().Catalogue.Deployments(t.Context(), s.ID))(t), harness.Must(g.Core().Catalogue.Deployment(t.Context(), s.ID, model.Staging))(t))
	if strings.Contains(shown, "hidden") || !strings.Contains(shown, s.Host) {
		t.Errorf("developers get %s", shown)
	}
}
