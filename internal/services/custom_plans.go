package services

import (
	"context"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// CountCopies tells how many custom plans were made from a plan.
func (p *Plans) CountCopies(ctx context.Context, id model.ID) (int, error) {
	return queries.Count[model.Plan](p.store.Read(ctx).SQL.Where("original_id = ?", id))
}

// CopyAsCustom copies a plan with its limits, features and pricing rules. The application is still to be put on it.
func CopyAsCustom(tx *change.Tx, original model.Plan, applicationID model.ID) (plan model.Plan, err error) {
	plan = original.CustomCopy(applicationID)
	plan.SystemName, err = queries.FirstFree(plan.SystemName, "_", func(name string) (bool, error) {
		return queries.Exists[model.Plan](tx.SQL.Where("service_id = ? AND system_name = ?", plan.ServiceID, name))
	})
	if err != nil {
		return plan, err
	}
	if err := tx.Save(&plan); err != nil {
		return plan, err
	}
	// The new plan's row supplies its ID and times, whose types PostgreSQL could not tell from parameters.
	for _, statement := range []string{
		`INSERT INTO limits (plan_id, metric_id, period, value, created_at, updated_at)
			SELECT p.id, metric_id, period, value, p.created_at, p.created_at
			FROM plans p JOIN limits l ON l.plan_id = p.original_id WHERE p.id = ? ORDER BY l.id`,
		`INSERT INTO pricing_rules (plan_id, metric_id, first_unit, last_unit, cost_per_unit, created_at, updated_at)
			SELECT p.id, metric_id, first_unit, last_unit, cost_per_unit, p.created_at, p.created_at
			FROM plans p JOIN pricing_rules r ON r.plan_id = p.original_id WHERE p.id = ? ORDER BY r.id`,
		`INSERT INTO plan_features (plan_id, feature_id)
			SELECT p.id, feature_id FROM plans p JOIN plan_features f ON f.plan_id = p.original_id WHERE p.id = ?`,
	} {
		if err := tx.SQL.Exec(statement, plan.ID).Error; err != nil {
			return plan, err
		}
	}
	tx.TouchService(plan.ServiceID)
	return plan, nil
}

// DeleteLeftCustomPlans deletes the custom plans whose applications have moved or are gone.
func DeleteLeftCustomPlans(tx *change.Tx) error {
	const left = "custom AND NOT EXISTS (SELECT 1 FROM applications WHERE plan_id = plans.id)"
	var serviceIDs []model.ID
	if err := tx.SQL.Model(&model.Plan{}).Where(left).Distinct().Pluck("service_id", &serviceIDs).Error; err != nil || len(serviceIDs) == 0 {
		return err
	}
	for _, id := range serviceIDs {
		tx.TouchService(id)
	}
	return tx.SQL.Where(left).Delete(&model.Plan{}).Error
}

// OnPlanOrCopy is the SQL condition that an application is on the plan @plan, or on a custom copy of it.
const OnPlanOrCopy = "plan_id IN (SELECT id FROM plans WHERE id = @plan OR original_id = @plan)"
