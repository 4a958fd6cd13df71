package accountapi

import "gatehouse/internal/model"

func pricingRoutes() []route {
	const (
		plan  = prefix + "/application_plans/:plan_id"
		rules = plan + "/metrics/:metric_id/pricing_rules"
		rule  = rules + "/:pricing_rule_id"
	)
	return wrapped([]string{"pricing_rule"},
		get(plan+"/pricing_rules", "List a plan's pricing rules", listPricingRules),
		get(rules, "List a plan's pricing rules on one metric", listPricingRules),
		post(rules, "Create a pricing rule", createPricingRule, unitRange{}, unitCost{}),
		get(rule, "Read a pricing rule", readPricingRule),
		update(rule, "Change a pricing rule", updatePricingRule, unitRange{}, unitCost{}).keeping(pricingRuleReadOnly),
		remove(rule, "Delete a pricing rule", deletePricingRule),
	)
}

type pricingRule struct {
	ID       model.ID `wire:"id"`
	MetricID model.ID `wire:"metric_id"`
	PlanID   model.ID `wire:"plan_id,xml"`
	unitCost
	Min int64  `wire:"min"`
	Max *int64 `wire:"max,nullable"`
	history
}

func (pricingRule) envelope() envelope { return both("pricing_rule", "pricing_rules") }

type unitRange struct {
	Min *int64 `wire:"min" min:"1"`
	Max *int64 `wire:"max,clearable" min:"1"`
}

// unitCost is text in JSON too: the Go client reads a string, and the Python client's tests expect "20.0".
type unitCost struct {
	Value string `wire:"cost_per_unit,needed,filled"`
}

func (c *call) presentPricingRule(r model.PricingRule, err error) (pricingRule, error) {
	if err != nil {
		return pricingRule{}, err
	}
	answer := pricingRule{ID: r.ID, MetricID: r.MetricID, PlanID: r.PlanID, unitCost: unitCost{r.CostPerUnit.Decimal(1)}, Min: r.FirstUnit}
	if r.LastUnit != 0 {
		answer.Max = &r.LastUnit
	}
	answer.history, err = c.termHistory(r.CreatedAt, r.UpdatedAt, r.MetricID, "/pricing_rules/"+r.ID.String())
	return answer, err
}

func pricingRuleReadOnly(c *call) (readOnly, error) {
	r := c.pricingRule
	return readOnly{updatedAt: r.UpdatedAt, fields: []readOnlyField{fixed("metric_id", neverChanges, r.MetricID), fixed("plan_id", neverChanges, r.PlanID)}}, nil
}

func (c *call) pricingRuleEdit() (func(*model.PricingRuleSettings), error) {
	sent := fill(c, unitCost{}).Value
	cost, err := model.ParsePrice(sent)
	if sent != "" && err != nil {
		return nil, model.NewInvalid("cost_per_unit", "%v", err)
	}
	return func(s *model.PricingRuleSettings) {
		if fill(c, unitRange{&s.FirstUnit, &s.LastUnit}); sent != "" {
			s.CostPerUnit = cost
		}
	}, nil
}

func listPricingRules(c *call) (list[pricingRule], error) {
	rules, err := c.PricingRules.List(c.ctx, c.plan.ID, c.metric.ID)
	return listOf(c.presentPricingRule, rules, err)
}

func createPricingRule(c *call) (pricingRule, error) {
	edit, err := c.pricingRuleEdit()
	if err != nil {
		return pricingRule{}, err
	}
	settings := model.PricingRuleSettings{FirstUnit: 1}
	edit(&settings)
	return c.presentPricingRule(c.PricingRules.Create(c.ctx, c.plan.ID, c.metric.ID, settings))
}

func readPricingRule(c *call) (pricingRule, error) { return c.presentPricingRule(c.pricingRule, nil) }

func updatePricingRule(c *call) (pricingRule, error) {
	edit, err := c.pricingRuleEdit()
	if err != nil {
		return pricingRule{}, err
	}
	return c.presentPricingRule(c.PricingRules.Update(c.ctx, c.plan.ID, c.pricingRule.ID, edit))
}

func deletePricingRule(c *call) error {
	return c.PricingRules.Delete(c.ctx, c.plan.ID, c.pricingRule.ID)
}
