package registry

import (
	"context"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
)

// LimitFilter selects the limits of a plan, on one metric if MetricID is set.
type LimitFilter struct {
	PlanID, MetricID model.ID
	Paging           model.Paging
}

// Limits lists limits, metric by metric.
func (r *Registry) Limits(ctx context.Context, filter LimitFilter) (model.Page[model.Limit], error) {
	query := where(r.read(ctx).sql.Where("plan_id = ?", filter.PlanID), "metric_id", filter.MetricID)
	return database.Paged[model.Limit](query, "metric_id, id", filter.Paging)
}

// Limit finds a limit of a plan.
func (r *Registry) Limit(ctx context.Context, planID, id model.ID) (model.Limit, error) {
	return r.read(ctx).limit(planID, id)
}

func (s store) limit(planID, id model.ID) (model.Limit, error) {
	return one[model.Limit](s.sql.Where("plan_id = ? AND id = ?", planID, id))
}

// CreateLimit adds a limit on a metric to a plan.
func (r *Registry) CreateLimit(ctx context.Context, planID, metricID model.ID, settings model.LimitSettings) (model.Limit, error) {
	return changed(ctx, r, func(c *change) (model.Limit, error) {
		return c.saveLimit(model.Limit{PlanID: planID, MetricID: metricID, LimitSettings: settings})
	})
}

// UpdateLimit edits a limit.
func (r *Registry) UpdateLimit(ctx context.Context, planID, id model.ID, edit func(*model.LimitSettings)) (model.Limit, error) {
	return changed(ctx, r, func(c *change) (model.Limit, error) {
		limit, err := c.limit(planID, id)
		if err != nil {
			return limit, err
		}
		edit(&limit.LimitSettings)
		return c.saveLimit(limit)
	})
}

func (c *change) saveLimit(limit model.Limit) (model.Limit, error) {
	plan, metric, err := c.limitOwners(limit)
	if err != nil {
		return limit, err
	}
	var v model.Invalid
	twins := c.sql.Where("plan_id = ? AND metric_id = ? AND period = ? AND id <> ?", plan.ID, metric.ID, limit.Period, limit.ID)
	if err := firstError(v.Merge(limit.Validate()), requireUnique[model.Limit](&v, "period", twins), v.Err()); err != nil {
		return limit, err
	}
	if err := c.save(&limit); err != nil {
		return limit, err
	}
	return limit, c.serviceChanged(plan.ServiceID, "limited %s to %d per %s on the plan %s", metric.SystemName, limit.Value, limit.Period, plan.Name)
}

// DeleteLimit removes a limit from a plan.
func (r *Registry) DeleteLimit(ctx context.Context, planID, id model.ID) error {
	return r.change(ctx, func(c *change) error {
		limit, err := c.limit(planID, id)
		if err != nil {
			return err
		}
		plan, metric, err := c.limitOwners(limit)
		if err != nil {
			return err
		}
		if err := c.sql.Delete(&limit).Error; err != nil {
			return err
		}
		return c.serviceChanged(plan.ServiceID, "removed the limit on %s per %s from the plan %s", metric.SystemName, limit.Period, plan.Name)
	})
}

func (s store) limitOwners(limit model.Limit) (plan model.Plan, metric model.Metric, err error) {
	if plan, err = s.plan(limit.PlanID); err == nil {
		metric, err = s.metric(plan.ServiceID, limit.MetricID)
	}
	return plan, metric, err
}
