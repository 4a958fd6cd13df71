package importer

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
)

func (c *configWork) translateRules(sources []threescale.Rule) (rules []model.Rule) {
	for _, source := range sources {
		rules = c.appendRule(rules, source)
	}
	return rules
}

func (c *configWork) appendRule(rules []model.Rule, source threescale.Rule) []model.Rule {
	path, query, _ := strings.Cut(source.Pattern, "?")
	if query == "" {
		var conditions []string
		for _, name := range slices.Sorted(maps.Keys(source.Conditions)) {
			conditions = append(conditions, name+"="+source.Conditions[name])
		}
		query = strings.Join(conditions, "&")
	}
	if path = c.literalPath(path); query != "" {
		path += "?" + unescaped(query)
	}

	metric := cmp.Or(source.Metric, c.metricNames[source.MetricID])
	// The metric's ID is given out later.
	settings := model.RuleSettings{HTTPMethod: source.HTTPMethod, Pattern: path, MetricID: 1, Delta: source.Delta}
	invalid := settings.Validate()
	_, malformed := mapping.ParsePattern(settings.Pattern)
	switch err := cmp.Or(invalid, malformed); {
	case err != nil:
		c.cannotReproduce("the rule %s %s is not valid here (%v)", source.HTTPMethod, source.Pattern, err)
	case !c.hasMetric(metric):
		c.cannotReproduce("the rule %s %s counts on a metric that the service no longer has", source.HTTPMethod, source.Pattern)
	case len(rules) == model.MaxRules:
		c.cannotReproduce("it has more than %d mapping rules", model.MaxRules)
	default:
		if doubt := c.grammar.CheckPattern(settings.Pattern); doubt != nil {
			c.note("The rule %s %s needs mending: the pattern %v.", source.HTTPMethod, source.Pattern, doubt)
		}
		rules = append(rules,
			model.Rule{HTTPMethod: settings.HTTPMethod, Pattern: settings.Pattern, Metric: metric, Delta: settings.Delta, Last: source.Last})
	}
	return rules
}
