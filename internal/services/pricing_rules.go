package services

import (
	"cmp"
	"context"
	"slices"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// PricingRules finds and changes plans' pricing rules.
type PricingRules struct {
	store *change.Store
}

// NewPricingRules wires PricingRules.
func NewPricingRules(store *change.Store) *PricingRules {
	return &PricingRules{store}
}

// List lists a plan's rules, on one metric unless its ID is 0. They go metric by metric, lowest range first.
func (p *PricingRules) List(ctx context.Context, planID, metricID model.ID) ([]model.PricingRule, error) {
	return ListPricingRules(p.store.Read(ctx), planID, metricID)
}

// ListPricingRules is PricingRules.List as a step.
func ListPricingRules(view change.View, planID, metricID model.ID) ([]model.PricingRule, error) {
	return queries.All[model.PricingRule](queries.Where(view.SQL.Where("plan_id = ?", planID).Where(usableTerm), "metric_id", metricID).Order("metric_id, first_unit"))
}

// Find finds a rule of a plan.
func (p *PricingRules) Find(ctx context.Context, planID, id model.ID) (model.PricingRule, error) {
	return findPricingRule(p.store.Read(ctx), planID, id)
}

func findPricingRule(view change.View, planID, id model.ID) (model.PricingRule, error) {
	return queries.One[model.PricingRule](view.SQL.Where("plan_id = ? AND id = ?", planID, id))
}

// Create adds a rule on a metric to a plan.
func (p *PricingRules) Create(ctx context.Context, planID, metricID model.ID, settings model.PricingRuleSettings) (model.PricingRule, error) {
	return change.Make(ctx, p.store, func(tx *change.Tx) (model.PricingRule, error) {
		return SavePricingRule(tx, model.PricingRule{PlanID: planID, MetricID: metricID, PricingRuleSettings: settings})
	})
}

// Update edits a rule.
func (p *PricingRules) Update(ctx context.Context, planID, id model.ID, edit func(*model.PricingRuleSettings)) (model.PricingRule, error) {
	return change.Make(ctx, p.store, func(tx *change.Tx) (model.PricingRule, error) {
		rule, err := findPricingRule(tx.View, planID, id)
		if err != nil {
			return rule, err
		}
		edit(&rule.PricingRuleSettings)
		return SavePricingRule(tx, rule)
	})
}

// SavePricingRule checks and stores a rule.
func SavePricingRule(tx *change.Tx, rule model.PricingRule) (model.PricingRule, error) {
	plan, metric, err := pricingRuleOwners(tx.View, rule)
	if err := cmp.Or(err, rule.Validate()); err != nil {
		return rule, err
	}
	siblings, err := ListPricingRules(tx.View, plan.ID, metric.ID)
	if err != nil {
		return rule, err
	}
	for _, other := range siblings {
		if other.ID != rule.ID && other.Overlaps(rule.PricingRuleSettings) {
			return rule, model.NewInvalid("min", "makes the range overlap that of the rule %s", other.Range())
		}
	}
	if err := cmp.Or(tx.Save(&rule), MakeExplicit(tx, metric.BackendID)); err != nil {
		return rule, err
	}
	return rule, Changed(tx, plan.ServiceID, "priced %s %s at %s each on the plan %s", metric.SystemName, rule.Range(), rule.CostPerUnit.Decimal(2), plan.Name)
}

// Delete removes a rule from a plan.
func (p *PricingRules) Delete(ctx context.Context, planID, id model.ID) error {
	return p.store.Write(ctx, func(tx *change.Tx) error {
		rule, err := findPricingRule(tx.View, planID, id)
		if err != nil {
			return err
		}
		plan, metric, err := pricingRuleOwners(tx.View, rule)
		if err != nil {
			return err
		}
		if err := tx.SQL.Delete(&rule).Error; err != nil {
			return err
		}
		return Changed(tx, plan.ServiceID, "removed the price of %s %s from the plan %s", metric.SystemName, rule.Range(), plan.Name)
	})
}

func pricingRuleOwners(view change.View, rule model.PricingRule) (plan model.Plan, metric model.Metric, err error) {
	if plan, err = FindPlan(view, rule.PlanID); err == nil {
		metric, err = FindUsableMetric(view, plan.ServiceID, rule.MetricID)
	}
	return plan, metric, err
}

// Prices tells what a month on a plan costs.
func (c *Catalogue) Prices(ctx context.Context, plan model.Plan) (model.Prices, error) {
	return pricesOf(c.store.Read(ctx), plan)
}

func pricesOf(view change.View, plan model.Plan) (model.Prices, error) {
	prices := model.Prices{PerMonth: model.PriceOfFee(plan.CostPerMonth)}
	rules, err := ListPricingRules(view, plan.ID, 0)
	if err != nil || len(rules) == 0 {
		return prices, err
	}
	metrics, err := UsableMetrics(view, plan.ServiceID)
	for _, metric := range metrics {
		own := slices.DeleteFunc(slices.Clone(rules), func(rule model.PricingRule) bool { return rule.MetricID != metric.ID })
		if len(own) > 0 {
			prices.Tariffs = append(prices.Tariffs, model.Tariff{Metric: metric, Rules: own})
		}
	}
	return prices, err
}

// addTerms gives each plan on offer its prices and the features that developers may see.
func addTerms(view change.View, plans []model.OfferedPlan) error {
	for i, plan := range plans {
		features, featuresErr := FeaturesOfPlan(view, plan.ID)
		prices, pricesErr := pricesOf(view, plan.Plan)
		if err := cmp.Or(featuresErr, pricesErr); err != nil {
			return err
		}
		plans[i].Prices, plans[i].Features = prices, slices.DeleteFunc(features, func(f model.Feature) bool { return !f.Visible })
	}
	return nil
}
