package admin

import "gatehouse/internal/model"

// Features lists the service's features.
func (s ServiceAt) Features() string { return s.Overview() + "/features" }

// Feature is one feature.
func (s ServiceAt) Feature(id model.ID) string { return s.Features() + "/" + id.String() }

// NewPricingRule is the form for another pricing rule of a plan.
func (s ServiceAt) NewPricingRule(planID model.ID) string { return s.Plan(planID) + "/prices/new" }

// PricingRule is one pricing rule of a plan.
func (s ServiceAt) PricingRule(rule model.PricingRule) string {
	return s.Plan(rule.PlanID) + "/prices/" + rule.ID.String()
}
