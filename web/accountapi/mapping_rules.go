package accountapi

import (
	"cmp"
	"fmt"
	"slices"

	"gatehouse/internal/model"
)

type mappingRule struct {
	ID model.ID `wire:"id"`
	ruleFields
	history
}

func (mappingRule) envelope() envelope { return both("mapping_rule", "mapping_rules") }

type ruleFields struct {
	MetricID   *model.ID `wire:"metric_id"`
	Pattern    *string   `wire:"pattern"`
	HTTPMethod *string   `wire:"http_method"`
	Delta      *int64    `wire:"delta"`
	Position   *int      `wire:"position" min:"1"`
	Last       *bool     `wire:"last"`
}

func ruleFieldsOf(s *model.RuleSettings) ruleFields {
	return ruleFields{&s.MetricID, &s.Pattern, &s.HTTPMethod, &s.Delta, &s.Position, &s.Last}
}

func (c *call) presentRule(r model.MappingRule, err error) (mappingRule, error) {
	self := fmt.Sprintf("/services/%s/proxy/mapping_rules/%s", r.ServiceID, r.ID)
	if r.BackendID != 0 {
		self = fmt.Sprintf("/backend_apis/%s/mapping_rules/%s", r.BackendID, r.ID)
	}
	return mappingRule{r.ID, ruleFieldsOf(&r.RuleSettings), c.history(r.CreatedAt, r.UpdatedAt, self)}, err
}

func listRules(c *call) (list[mappingRule], error) {
	rules, err := c.Rules.List(c.ctx, c.owner())
	if c.backend.ID != 0 {
		slices.SortFunc(rules, func(a, b model.MappingRule) int { return cmp.Compare(a.ID, b.ID) })
	}
	return pageOf(c.presentRule, onePage(c, rules), err)
}

func createRule(c *call) (mappingRule, error) {
	var settings model.RuleSettings
	fill(c, ruleFieldsOf(&settings))
	return c.presentRule(c.Rules.Create(c.ctx, c.owner(), settings))
}

func readRule(c *call) (mappingRule, error) { return c.presentRule(c.rule, nil) }

func updateRule(c *call) (mappingRule, error) {
	return c.presentRule(c.Rules.Update(c.ctx, c.owner(), c.rule.ID, editing(c, ruleFieldsOf)))
}

func deleteRule(c *call) error { return c.Rules.Delete(c.ctx, c.owner(), c.rule.ID) }
