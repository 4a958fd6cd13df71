package writer

import (
	"cmp"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
)

func (i *importing) importPlan(s imported.Service, p imported.Plan, metrics map[string]model.ID) error {
	c, err := i.compare(markPlan, p.ID, p.Original)
	if err != nil {
		return err
	}
	plan, err := findImported[model.Plan](i, c)
	if err != nil {
		return i.leaveOut("Plan "+p.Name+" of "+s.Name, &i.result.Plans, err)
	}
	if c.isNew() {
		plan.ServiceID = s.ID
		taken := func(name string) (bool, error) {
			return queries.Exists[model.Plan](i.SQL.Where("service_id = ? AND system_name = ?", s.ID, name))
		}
		if plan.SystemName, err = queries.FirstFree(p.SystemName, "_", taken); err != nil {
			return err
		}
	}
	if c.changed(imported.SettingsPart) {
		if !p.Custom {
			plan.Custom, plan.OriginalID = false, nil
		}
		takePlanSettings(&plan.PlanSettings, p.PlanSettings)
		if err := cmp.Or(services.MakeDefault(i.Tx, &plan, p.IsDefault), services.SavePlan(i.Tx, &model.Invalid{}, &plan, "imported")); err != nil {
			return err
		}
	}
	if c.changed(imported.LimitsPart) {
		if err := i.SQL.Where("plan_id = ?", plan.ID).Delete(&model.Limit{}).Error; err != nil {
			return err
		}
		for _, limit := range p.Limits {
			if metrics[limit.Metric] == 0 {
				continue // a backend's that the service does not use
			}
			if _, err := services.SaveLimit(i.Tx, model.Limit{PlanID: plan.ID, MetricID: metrics[limit.Metric], LimitSettings: limit.LimitSettings}); err != nil {
				return err
			}
		}
		i.TouchService(s.ID)
	}
	if err := cmp.Or(i.importPlanFeatures(plan, p, c), i.importPricingRules(plan, p, c, metrics)); err != nil {
		return err
	}
	i.plans[p.ID] = plan
	return i.settle(c, plan.ID, &i.result.Plans)
}
