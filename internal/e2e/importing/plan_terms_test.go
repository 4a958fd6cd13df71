package importing_test

import (
	"fmt"
	"net/http"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// terms words the plan of an application.
func (m *move) terms(application string) string {
	ctx, plan := m.t.Context(), m.application(application).Plan
	text := fmt.Sprint(plan.Name, " ", plan.CostPerMonth)
	for _, feature := range harness.Must(m.Core().Features.OfPlan(ctx, plan.ID))(m.t) {
		text += ", " + feature.Name
	}
	for _, tariff := range harness.Must(m.Core().Catalogue.Prices(ctx, plan))(m.t).Tariffs {
		for _, rule := range tariff.Rules {
			text += fmt.Sprintf(", %s %s at %s", tariff.Metric.SystemName, rule.Range(), rule.CostPerUnit.Decimal(1))
		}
	}
	return text
}

func TestFeaturesAndPricesArriveInALaterRun(t *testing.T) {
	m, source := begin(t)
	p := source.product(10, "keys", "1", m.upstream.URL)
	p.mount(70, "/", m.upstream.URL)
	p.app(1, fields{"user_key": "key-1"})
	m.run()
	harness.Equal(t, "from a source without the routes", m.terms("App 1"), "Basic 0")

	plan := fmt.Sprint("/application_plans/", p.plan)
	phone, export := fields{"id": 1, "name": "Phone", "system_name": "phone", "scope": "application_plan"}, fields{"id": 2, "name": "Export", "system_name": "export"}
	source.set(p.path+"/features", "features", phone, export, fields{"id": 3, "name": "Uptime", "system_name": "uptime", "scope": "service_plan"})
	source.set(plan+"/features", "features", phone)
	first := fields{"id": 1, "metric_id": p.hits, "min": 1, "max": 10, "cost_per_unit": "0.0015"}
	source.set(plan+"/pricing_rules", "pricing_rules", first, fields{"id": 2, "metric_id": 71, "min": 5, "cost_per_unit": 2},
		fields{"id": 3, "metric_id": p.hits, "min": 10, "cost_per_unit": "1"}, fields{"id": 4, "metric_id": 999, "min": 1, "cost_per_unit": "1"})
	m.run()
	m.reports("Pricing rule on hits from 10", "overlap")
	m.reports("keys", "metric 999")
	entries := m.auditEntries()
	m.run()
	harness.Equal(t, "terms", m.terms("App 1"), "Basic 0, Phone, hits from 1 to 10 at 0.0015, hits.70 from 5 at 2.0")
	harness.Equal(t, "audit entries of a run without news", m.auditEntries(), entries)
	harness.Equal(t, "features", len(harness.Must(m.Core().Features.List(t.Context(), 10))(t)), 3)

	export["name"] = "Exports"
	source.set(plan+"/features", "features", export)
	source.set(plan+"/pricing_rules", "pricing_rules", first)
	m.run()
	const changed = "Basic 0, Exports, hits from 1 to 10 at 0.0015"
	harness.Equal(t, "changed terms", m.terms("App 1"), changed)

	source.intercept = func(w http.ResponseWriter, path string, _ int) bool {
		withheld := path == plan+"/pricing_rules" || path == p.path+"/features"
		if withheld {
			w.WriteHeader(http.StatusForbidden)
		}
		return withheld
	}
	m.run()
	m.reports("keys", "pricing rules were not read")
	harness.Equal(t, "withheld terms", m.terms("App 1"), changed)
}

func TestALaterRunFollowsCustomPlans(t *testing.T) {
	m, source := begin(t)
	ctx, p := t.Context(), source.product(10, "keys", "1", m.upstream.URL)
	for id, name := range map[int]string{77: "basic_custom_16123456789", 78: "unrelated"} {
		p.add(p.path+"/application_plans", fields{"id": id, "name": fmt.Sprint("Deal ", id), "system_name": name, "state": "hidden", "custom": true})
		source.limits(id)
	}
	first := p.app(1, fields{"user_key": "key-1", "plan_id": 77})
	second := p.app(2, fields{"user_key": "key-2", "plan_id": 77})
	p.app(3, fields{"user_key": "key-3", "plan_id": 78})
	m.run()
	m.reports("keys", "Deal 77", "ordinary")
	m.reports("keys", "Deal 78", "copied from")
	harness.IsRefused(t, harness.ErrorOf(m.Core().Applications.DecustomizePlan(ctx, m.application("App 3").ID)), "not known")

	second.fields["plan_id"] = p.plan
	m.run()
	custom := m.application("App 1").Plan
	harness.Equal(t, "custom, and of the original", custom.Custom && custom.StandardID() == m.application("App 2").PlanID, true)

	first.fields["plan_id"] = p.plan
	p.remove(p.path+"/application_plans", 77)
	m.run()
	harness.IsNotFound(t, harness.ErrorOf(m.Core().Plans.Find(ctx, custom.ID)))
	m.gets(200, p.host(), "/?user_key=key-1")
}

func TestACustomPlanComesFromAnotherGatehouse(t *testing.T) {
	t.Parallel()
	ctx, source := t.Context(), harness.Start(t)
	m := &move{Gatehouse: harness.Start(t), t: t, from: source.AdminURL(), token: harness.AdminToken}
	r, s := source.Core(), source.NewService(harness.ServiceSpec{})
	custom := harness.Must(r.Applications.CustomizePlan(ctx, s.NewApplication(consumers.NewApplication{}).ID))(t).Plan
	harness.Must(r.Plans.Update(ctx, s.ID, custom.ID, func(p *model.PlanSettings) { p.Name, p.CostPerMonth = "Deal", 9.5 }))(t)
	harness.Must(r.PricingRules.Create(ctx, custom.ID, s.Hits.ID, model.PricingRuleSettings{FirstUnit: 2, CostPerUnit: 1}))(t)
	m.run()
	harness.Equal(t, "terms", m.terms("App"), "Deal 9.5, hits from 2 at 0.0001")
	harness.Equal(t, "the original", harness.Must(m.Core().Applications.DecustomizePlan(ctx, m.application("App").ID))(t).Plan.Name, "Basic")
}
