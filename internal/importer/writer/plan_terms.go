package writer

import (
	"errors"
	"fmt"
	"slices"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
)

const markFeature markKind = "feature"

func (i *importing) importFeatures(s imported.Service) error {
	var uncounted imported.Count // the report has no line for features
	for _, f := range s.Features {
		if err := i.importFeature(s.ID, f, &uncounted); err != nil {
			if err := i.leaveOut(fmt.Sprintf("Feature %q of %s", f.Name, s.Name), &uncounted, err); err != nil {
				return err
			}
		}
	}
	return nil
}

// importFeature takes a feature that an admin has made here under the same system name for the source's.
func (i *importing) importFeature(serviceID model.ID, f imported.Feature, count *imported.Count) error {
	c, err := i.compare(markFeature, f.ID, f.Original)
	if err != nil {
		return err
	}
	feature, err := findImported[model.Feature](i, c)
	if c.isNew() {
		feature, err = queries.One[model.Feature](i.SQL.Where("service_id = ? AND system_name = ?", serviceID, f.SystemName))
	}
	switch {
	case errors.Is(err, model.ErrNotFound):
		feature = f.Feature
		feature.ID, feature.ServiceID = 0, serviceID
		err = services.SaveFeature(i.Tx, &feature, "imported")
	case err == nil && !c.isNew() && c.changed(imported.SettingsPart):
		feature.FeatureSettings = f.FeatureSettings
		err = services.SaveFeature(i.Tx, &feature, "imported")
	}
	if err != nil {
		return err
	}
	i.features[f.ID] = feature
	return i.settle(c, feature.ID, count)
}

// brings tells whether a part that the source may lack is to be replaced. One that no earlier run has read
// arrives too, unless an admin has filled it here meanwhile.
func (c *comparison) brings(part imported.Part, there, here int) bool {
	_, read := c.now[part]
	if _, known := c.before[part]; read && !known && !c.isNew() && there > 0 && here == 0 {
		c.before[part] = blankDigest()
	}
	return read && c.changed(part)
}

func (i *importing) importPlanFeatures(plan model.Plan, p imported.Plan, c *comparison) error {
	present, err := services.FeaturesOfPlan(i.View, plan.ID)
	if err != nil || !c.brings(imported.FeaturesPart, len(p.FeatureIDs), len(present)) {
		return err
	}
	for _, id := range p.FeatureIDs {
		if feature := i.features[id]; feature.ServiceID == plan.ServiceID && feature.Scope == model.ForApplicationPlans {
			present = slices.DeleteFunc(present, func(f model.Feature) bool { return f.ID == feature.ID })
			if err := services.SwitchFeature(i.Tx, plan, feature, true); err != nil {
				return err
			}
		}
	}
	for _, dropped := range present {
		if err := services.SwitchFeature(i.Tx, plan, dropped, false); err != nil {
			return err
		}
	}
	return nil
}

func (i *importing) importPricingRules(plan model.Plan, p imported.Plan, c *comparison, metrics map[string]model.ID) error {
	present, err := queries.Count[model.PricingRule](i.SQL.Where("plan_id = ?", plan.ID))
	if err != nil || !c.brings(imported.PricingPart, len(p.PricingRules), present) {
		return err
	}
	if present > 0 {
		if err := i.SQL.Where("plan_id = ?", plan.ID).Delete(&model.PricingRule{}).Error; err != nil {
			return err
		}
		if err := services.Changed(i.Tx, plan.ServiceID, "replaced the pricing rules of the plan %s", plan.Name); err != nil {
			return err
		}
	}
	for _, rule := range p.PricingRules {
		_, err := services.SavePricingRule(i.Tx, model.PricingRule{PlanID: plan.ID, MetricID: metrics[rule.Metric], PricingRuleSettings: rule.PricingRuleSettings})
		if errors.Is(err, model.ErrNotFound) {
			err = model.NewInvalid(model.Base, "the service does not have that metric here")
		}
		about := fmt.Sprintf("Pricing rule on %s %s of the plan %s", rule.Metric, rule.Range(), plan.Name)
		if err := i.leaveOut(about, &imported.Count{}, err); err != nil {
			return err
		}
	}
	return nil
}

// settleCustomPlans runs once the applications are in, since a plan is custom only with exactly one on it.
// That also converts those that an earlier version brought as hidden plans.
func (i *importing) settleCustomPlans(content imported.Content) error {
	if err := services.DeleteLeftCustomPlans(i.Tx); err != nil {
		return err
	}
	for _, s := range content.Services {
		for _, p := range s.Plans {
			if plan, here := i.plans[p.ID]; here && (p.Custom || plan.Custom) {
				if err := i.settleCustomPlan(s, p, plan); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

func (i *importing) settleCustomPlan(s imported.Service, p imported.Plan, plan model.Plan) error {
	applications, countErr := queries.Count[model.Application](i.SQL.Where("plan_id = ?", plan.ID))
	copied, copiedErr := queries.Exists[model.Plan](i.SQL.Where("original_id = ?", plan.ID))
	if err := errors.Join(countErr, copiedErr); err != nil || plan.Custom && applications == 0 {
		return err // it has just been deleted
	}
	custom := p.Custom && applications == 1 && !copied && !plan.Published && !plan.IsDefault && plan.MaxApplications == 0
	if p.Custom && !custom {
		i.Notes.Add(s.About(), "The custom plan %q is an ordinary one here, since it is not the plan of exactly one application, or has been put to wider use.", p.Name)
	}
	if custom == plan.Custom {
		return nil
	}
	if plan.Custom, plan.OriginalID = custom, nil; custom && p.OriginalID != nil {
		if original := i.plans[*p.OriginalID]; original.ID != 0 {
			plan.OriginalID = &original.ID
		}
	}
	return services.SavePlan(i.Tx, &model.Invalid{}, &plan, "imported")
}
