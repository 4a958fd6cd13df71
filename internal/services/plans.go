package services

import (
	"cmp"
	"context"
	"database/sql"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Plans finds and changes application plans.
type Plans struct {
	store *change.Store
}

// NewPlans wires Plans.
func NewPlans(store *change.Store) *Plans {
	return &Plans{store}
}

// List lists a service's plans, or every service's for ID 0, oldest first. Custom ones are left out.
func (p *Plans) List(ctx context.Context, serviceID model.ID) ([]model.Plan, error) {
	return ListPlans(p.store.Read(ctx), serviceID)
}

// ListPlans is Plans.List as a step.
func ListPlans(view change.View, serviceID model.ID) ([]model.Plan, error) {
	return queries.All[model.Plan](queries.Where(view.SQL, "service_id", serviceID).Where("NOT custom").Order("id"))
}

// Find finds a plan.
func (p *Plans) Find(ctx context.Context, id model.ID) (model.Plan, error) {
	return FindPlan(p.store.Read(ctx), id)
}

// FindPlan finds a plan.
func FindPlan(view change.View, id model.ID) (model.Plan, error) {
	return queries.One[model.Plan](view.SQL.Where("id = ?", id))
}

// FindOfService finds a plan of one service.
func (p *Plans) FindOfService(ctx context.Context, serviceID, id model.ID) (model.Plan, error) {
	return FindPlanOfService(p.store.Read(ctx), serviceID, id)
}

// FindPlanOfService finds a plan of one service.
func FindPlanOfService(view change.View, serviceID, id model.ID) (model.Plan, error) {
	return queries.One[model.Plan](view.SQL.Where("service_id = ? AND id = ?", serviceID, id))
}

// Create adds a plan to a service. An empty system name is made from the name.
func (p *Plans) Create(ctx context.Context, serviceID model.ID, chosenSystemName string, settings model.PlanSettings) (model.Plan, error) {
	return change.Make(ctx, p.store, func(tx *change.Tx) (model.Plan, error) {
		plan := model.Plan{ServiceID: serviceID, PlanSettings: settings}
		_, err := Find(tx.View, serviceID)
		if err != nil {
			return plan, err
		}
		var v model.Invalid
		siblings := tx.SQL.Where("service_id = ?", serviceID)
		if plan.SystemName, err = systemName[model.Plan](&v, siblings, chosenSystemName, settings.Name, "plan"); err != nil {
			return plan, err
		}
		err = SavePlan(tx, &v, &plan, "added")
		return plan, err
	})
}

// Update edits a plan.
func (p *Plans) Update(ctx context.Context, serviceID, id model.ID, edit func(*model.PlanSettings)) (model.Plan, error) {
	return change.Make(ctx, p.store, func(tx *change.Tx) (model.Plan, error) {
		plan, err := FindPlanOfService(tx.View, serviceID, id)
		if err != nil {
			return plan, err
		}
		edit(&plan.PlanSettings)
		err = SavePlan(tx, &model.Invalid{}, &plan, "changed")
		return plan, err
	})
}

// SetDefault makes a plan its service's only default, or with isDefault false stops it being one.
func (p *Plans) SetDefault(ctx context.Context, serviceID, id model.ID, isDefault bool) (model.Plan, error) {
	return change.Make(ctx, p.store, func(tx *change.Tx) (model.Plan, error) {
		plan, err := FindPlanOfService(tx.View, serviceID, id)
		if err != nil {
			return plan, err
		}
		if err := MakeDefault(tx, &plan, isDefault); err != nil {
			return plan, err
		}
		err = SavePlan(tx, &model.Invalid{}, &plan, "changed")
		return plan, err
	})
}

// MakeDefault leaves the plan itself to be saved.
func MakeDefault(tx *change.Tx, plan *model.Plan, isDefault bool) error {
	if plan.IsDefault = isDefault; !isDefault {
		return nil
	}
	return tx.SQL.Model(&model.Plan{}).Where("service_id = ? AND is_default", plan.ServiceID).Update("is_default", false).Error
}

// SavePlan checks and stores a plan, adding to the problems on v. The verb goes into the audit log.
func SavePlan(tx *change.Tx, v *model.Invalid, plan *model.Plan, verb string) error {
	if err := cmp.Or(v.Merge(plan.Validate()), v.Err()); err != nil {
		return err
	}
	if err := tx.Save(plan); err != nil {
		return err
	}
	return Changed(tx, plan.ServiceID, "%s the plan %s", verb, plan.Name)
}

// Delete deletes a plan that no application is on, even through a custom copy.
func (p *Plans) Delete(ctx context.Context, serviceID, id model.ID) error {
	return p.store.Write(ctx, func(tx *change.Tx) error {
		plan, err := FindPlanOfService(tx.View, serviceID, id)
		if err != nil {
			return err
		}
		return DeletePlan(tx, plan)
	})
}

// DeletePlan is Plans.Delete as a step.
func DeletePlan(tx *change.Tx, plan model.Plan) error {
	inUse, err := queries.Exists[model.Application](tx.SQL.Where(OnPlanOrCopy, sql.Named("plan", plan.ID)))
	if err != nil || inUse {
		return cmp.Or(err, model.Refuse("%s can't be deleted while applications are on it. Move them to another plan first.", plan.Name))
	}
	if err := tx.SQL.Delete(&plan).Error; err != nil {
		return err
	}
	return Changed(tx, plan.ServiceID, "deleted the plan %s", plan.Name)
}

// NamedMetric finds the metric that a limit or a pricing rule is on, whoever owns it.
func (p *Plans) NamedMetric(ctx context.Context, id model.ID) (model.Metric, error) {
	return queries.One[model.Metric](p.store.Read(ctx).SQL.Where("id = ?", id))
}
