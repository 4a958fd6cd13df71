package importer

import (
	"cmp"
	"iter"
	"slices"
	"strconv"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
)

func (w *serviceWork) translateFeatures() {
	w.noteForbidden("features", w.source.Features.Forbidden)
	for _, source := range w.source.Features.Items {
		f := model.Feature{ID: source.ID, SystemName: source.SystemName, Scope: model.ParseFeatureScope(source.Scope), CreatedAt: source.CreatedAt.UTC()}
		if model.ValidateSystemName(&f.SystemName) != nil {
			f.SystemName = "feature_" + source.ID.String()
			w.note("The system name of the feature %q is not valid here, and has become %s.", source.Name, f.SystemName)
		}
		f.FeatureSettings = model.FeatureSettings{
			Name: cmp.Or(line(source.Name), f.SystemName), Description: paragraph(source.Description), Visible: source.Visible == nil || *source.Visible,
		}
		w.mend(w.About(), f.Validate, map[string]func(){"description": func() { f.Description = "" }})
		w.Features = append(w.Features, imported.Feature{Feature: f, Original: featureOriginal{source}})
	}
}

func (w *serviceWork) noteForbidden(what string, forbidden bool) {
	if forbidden {
		w.note("Some %s were not read, because the source answers 403 Forbidden for them. Those already here stay as they are.", what)
	}
}

func (w *serviceWork) translateTerms(plan *imported.Plan, source threescale.Plan) {
	w.noteForbidden("features", source.Features.Forbidden)
	w.noteForbidden("pricing rules", source.PricingRules.Forbidden)
	for _, feature := range source.Features.Items {
		plan.FeatureIDs = append(plan.FeatureIDs, feature.ID)
	}
	for _, r := range source.PricingRules.Items {
		rule := imported.PricingRule{Metric: w.metricNames[r.MetricID], PricingRuleSettings: model.PricingRuleSettings{FirstUnit: r.Min}}
		if r.Max != nil {
			rule.LastUnit = *r.Max
		}
		var err error
		switch rule.CostPerUnit, err = model.ParsePrice(string(r.CostPerUnit)); {
		case err != nil:
			w.note("A pricing rule of the plan %q was left out: its cost per unit %v.", plan.Name, err)
		case rule.Metric == "":
			w.note("A pricing rule of the plan %q was left out: metric %d is neither the service's nor a mounted backend's.", plan.Name, r.MetricID)
		default:
			plan.PricingRules = append(plan.PricingRules, rule)
		}
	}
}

// findOriginals ties each custom plan to the one that it was copied from.
func (w *serviceWork) findOriginals() {
	plans := make([]model.Plan, len(w.Plans))
	for i, plan := range w.Plans {
		plans[i] = plan.Plan
	}
	standard := slices.DeleteFunc(plans, func(plan model.Plan) bool { return plan.Custom })
	for i := range w.Plans {
		if plan := &w.Plans[i]; plan.Custom {
			if found := plan.OriginalAmong(standard); found >= 0 {
				plan.OriginalID = &standard[found].ID
			} else {
				w.note("The names of the custom plan %q do not tell which plan it was copied from. To take its application off it, change its plan.", plan.Name)
			}
		}
	}
}

// withTerms keeps to the rule at the head of originals.go.
func (o planOriginal) withTerms(all parts) parts {
	if o.source.Features.Read {
		var ids []string
		for _, id := range o.plan.FeatureIDs {
			ids = append(ids, id.String())
		}
		all[imported.FeaturesPart] = unorderedFacts(ids)
	}
	if o.source.PricingRules.Read {
		var rules []string
		for _, r := range o.plan.PricingRules {
			rules = append(rules, facts(r.Metric, strconv.FormatInt(r.FirstUnit, 10), strconv.FormatInt(r.LastUnit, 10), r.CostPerUnit.Decimal(4)))
		}
		all[imported.PricingPart] = unorderedFacts(rules)
	}
	return all
}

type featureOriginal struct{ source threescale.Feature }

func (o featureOriginal) Parts() parts {
	return parts{imported.SettingsPart: facts(o.source.Name, o.source.Description, sentFlagFacts(o.source.Visible))}
}

// FirstFormat is empty: that version imported no features.
func (featureOriginal) FirstFormat(imported.Part) iter.Seq[string] { return slices.Values([]string{}) }
