package portals_test

import (
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// addTerms gives the service's plan features and prices, with a free plan beside it and a custom copy.
func (in *installation) addTerms(service *harness.Service, metric model.Metric) {
	t, ctx, r, plan := in.t, in.t.Context(), in.Core(), service.Plan.ID
	harness.Must(r.Plans.Update(ctx, service.ID, plan, func(s *model.PlanSettings) { s.CostPerMonth, s.SetupFee = 1249, 99.5 }))(t)
	harness.Must(r.Plans.Create(ctx, service.ID, "", model.PlanSettings{Name: "Trial", Published: true, MaxApplications: 1}))(t)
	for _, settings := range []model.FeatureSettings{
		{Name: "Support by phone", Description: "On working days, from the harbour office.", Visible: true},
		{Name: "Binnenschifffahrtsversicherungsbescheinigungen", Visible: true},
	} {
		feature := harness.Must(r.Features.Create(ctx, model.Feature{ServiceID: service.ID, Scope: model.ForApplicationPlans, FeatureSettings: settings}))(t)
		in.values["feature"] = harness.Must(r.Features.Switch(ctx, plan, feature.ID, true))(t).ID
	}
	for _, rule := range []model.PricingRuleSettings{{FirstUnit: 1, LastUnit: 2}, {FirstUnit: 3, LastUnit: 1_000_000, CostPerUnit: 125}, {FirstUnit: 1_000_001, CostPerUnit: 80}} {
		harness.Must(r.PricingRules.Create(ctx, plan, service.Hits.ID, rule))(t)
	}
	in.values["price"] = harness.Must(r.PricingRules.Create(ctx, plan, metric.ID, model.PricingRuleSettings{FirstUnit: 1, CostPerUnit: 25_000}))(t).ID
	in.values["customPlan"] = harness.Must(r.Applications.CustomizePlan(ctx, service.NewApplication(consumers.NewApplication{}).ID))(t).PlanID
}
