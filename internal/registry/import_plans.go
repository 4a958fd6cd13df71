package registry

import "gatehouse/internal/model"

func (i *importing) importPlan(s model.ImportedService, p model.ImportedPlan, metrics map[string]model.ID) error {
	c, err := i.compare(markPlan, p.ID, p.Original)
	if err != nil {
		return err
	}
	plan, err := imported[model.Plan](i, c)
	if err != nil {
		return i.leaveOut("Plan "+p.Name+" of "+s.Name, &i.result.Plans, err)
	}
	if c.isNew() {
		plan.ServiceID = s.ID
		taken := func(name string) (bool, error) {
			return exists[model.Plan](i.sql.Where("service_id = ? AND system_name = ?", s.ID, name))
		}
		if plan.SystemName, err = firstFree(p.SystemName, "_", taken); err != nil {
			return err
		}
	}
	if c.changed(model.SettingsPart) {
		takePlanSettings(&plan.PlanSettings, p.PlanSettings)
		if err := firstError(i.makeDefault(&plan, p.IsDefault), i.savePlan(&model.Invalid{}, &plan, "imported")); err != nil {
			return err
		}
	}
	if c.changed(model.LimitsPart) {
		if err := i.sql.Where("plan_id = ?", plan.ID).Delete(&model.Limit{}).Error; err != nil {
			return err
		}
		for _, limit := range p.Limits {
			if _, err := i.saveLimit(model.Limit{PlanID: plan.ID, MetricID: metrics[limit.Metric], LimitSettings: limit.LimitSettings}); err != nil {
				return err
			}
		}
		i.touched.services = append(i.touched.services, s.ID)
	}
	i.plans[p.ID] = plan
	return i.settle(c, plan.ID, &i.result.Plans)
}
