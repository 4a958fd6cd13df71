package registry

import (
	"context"

	"gatehouse/internal/model"
)

// Plans lists a service's plans, or every service's for ID 0, oldest first.
func (r *Registry) Plans(ctx context.Context, serviceID model.ID) ([]model.Plan, error) {
	return all[model.Plan](where(r.read(ctx).sql, "service_id", serviceID).Order("id"))
}

// Plan finds a plan.
func (r *Registry) Plan(ctx context.Context, id model.ID) (model.Plan, error) {
	return r.read(ctx).plan(id)
}

func (s store) plan(id model.ID) (model.Plan, error) {
	return one[model.Plan](s.sql.Where("id = ?", id))
}

// ServicePlan finds a plan of one service.
func (r *Registry) ServicePlan(ctx context.Context, serviceID, id model.ID) (model.Plan, error) {
	return r.read(ctx).servicePlan(serviceID, id)
}

func (s store) servicePlan(serviceID, id model.ID) (model.Plan, error) {
	return one[model.Plan](s.sql.Where("service_id = ? AND id = ?", serviceID, id))
}

// CreatePlan adds a plan to a service. An empty system name is made from the name.
func (r *Registry) CreatePlan(ctx context.Context, serviceID model.ID, chosenSystemName string, settings model.PlanSettings) (model.Plan, error) {
	return changed(ctx, r, func(c *change) (model.Plan, error) {
		plan := model.Plan{ServiceID: serviceID, PlanSettings: settings}
		_, err := c.service(serviceID)
		if err != nil {
			return plan, err
		}
		var v model.Invalid
		siblings := c.sql.Where("service_id = ?", serviceID)
		if plan.SystemName, err = systemName[model.Plan](&v, siblings, chosenSystemName, settings.Name, "plan"); err != nil {
			return plan, err
		}
		err = c.savePlan(&v, &plan, "added")
		return plan, err
	})
}

// UpdatePlan edits a plan.
func (r *Registry) UpdatePlan(ctx context.Context, serviceID, id model.ID, edit func(*model.PlanSettings)) (model.Plan, error) {
	return changed(ctx, r, func(c *change) (model.Plan, error) {
		plan, err := c.servicePlan(serviceID, id)
		if err != nil {
			return plan, err
		}
		edit(&plan.PlanSettings)
		err = c.savePlan(&model.Invalid{}, &plan, "changed")
		return plan, err
	})
}

// SetDefaultPlan makes a plan its service's only default, or with isDefault false stops it being one.
func (r *Registry) SetDefaultPlan(ctx context.Context, serviceID, id model.ID, isDefault bool) (model.Plan, error) {
	return changed(ctx, r, func(c *change) (model.Plan, error) {
		plan, err := c.servicePlan(serviceID, id)
		if err != nil {
			return plan, err
		}
		if err := c.makeDefault(&plan, isDefault); err != nil {
			return plan, err
		}
		err = c.savePlan(&model.Invalid{}, &plan, "changed")
		return plan, err
	})
}

// makeDefault leaves the plan itself to be saved.
func (c *change) makeDefault(plan *model.Plan, isDefault bool) error {
	if plan.IsDefault = isDefault; !isDefault {
		return nil
	}
	return c.sql.Model(&model.Plan{}).Where("service_id = ? AND is_default", plan.ServiceID).Update("is_default", false).Error
}

func (c *change) savePlan(v *model.Invalid, plan *model.Plan, verb string) error {
	if err := firstError(v.Merge(plan.Validate()), v.Err()); err != nil {
		return err
	}
	if err := c.save(plan); err != nil {
		return err
	}
	return c.serviceChanged(plan.ServiceID, "%s the plan %s", verb, plan.Name)
}

// DeletePlan deletes a plan that no application is on.
func (r *Registry) DeletePlan(ctx context.Context, serviceID, id model.ID) error {
	return r.change(ctx, func(c *change) error {
		plan, err := c.servicePlan(serviceID, id)
		if err != nil {
			return err
		}
		inUse, err := exists[model.Application](c.sql.Where("plan_id = ?", id))
		if err != nil || inUse {
			return firstError(err, model.Refuse("%s can't be deleted while applications are on it. Move them to another plan first.", plan.Name))
		}
		if err := c.sql.Delete(&plan).Error; err != nil {
			return err
		}
		return c.serviceChanged(serviceID, "deleted the plan %s", plan.Name)
	})
}
