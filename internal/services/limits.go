package services

import (
	"cmp"
	"context"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Limits finds and changes plans' limits.
type Limits struct {
	store *change.Store
}

// NewLimits wires Limits.
func NewLimits(store *change.Store) *Limits {
	return &Limits{store}
}

// LimitFilter selects the limits of a plan, on one metric if MetricID is set.
type LimitFilter struct {
	PlanID, MetricID model.ID
	// DraftOf, if set to the plan's service, leaves out backends that have left its draft. API clients stumble over metrics that they cannot find.
	DraftOf model.ID
	Paging  model.Paging
}

// List lists limits, metric by metric.
func (l *Limits) List(ctx context.Context, filter LimitFilter) (model.Page[model.Limit], error) {
	sql := l.store.Read(ctx).SQL
	query := queries.Where(sql.Where("plan_id = ?", filter.PlanID).Where(usableTerm), "metric_id", filter.MetricID)
	if filter.DraftOf != 0 {
		query = query.Where("metric_id IN (?)", metricsAmong(sql, draftBackends, filter.DraftOf).Select("id"))
	}
	return queries.Paged[model.Limit](query, "metric_id, id", filter.Paging)
}

// Find finds a limit of a plan.
func (l *Limits) Find(ctx context.Context, planID, id model.ID) (model.Limit, error) {
	return findLimit(l.store.Read(ctx), planID, id)
}

func findLimit(view change.View, planID, id model.ID) (model.Limit, error) {
	return queries.One[model.Limit](view.SQL.Where("plan_id = ? AND id = ?", planID, id))
}

// Create adds a limit on a metric to a plan.
func (l *Limits) Create(ctx context.Context, planID, metricID model.ID, settings model.LimitSettings) (model.Limit, error) {
	return change.Make(ctx, l.store, func(tx *change.Tx) (model.Limit, error) {
		return SaveLimit(tx, model.Limit{PlanID: planID, MetricID: metricID, LimitSettings: settings})
	})
}

// Update edits a limit.
func (l *Limits) Update(ctx context.Context, planID, id model.ID, edit func(*model.LimitSettings)) (model.Limit, error) {
	return change.Make(ctx, l.store, func(tx *change.Tx) (model.Limit, error) {
		limit, err := findLimit(tx.View, planID, id)
		if err != nil {
			return limit, err
		}
		edit(&limit.LimitSettings)
		return SaveLimit(tx, limit)
	})
}

// SaveLimit checks and stores a limit.
func SaveLimit(tx *change.Tx, limit model.Limit) (model.Limit, error) {
	plan, metric, err := limitOwners(tx.View, limit)
	if err != nil {
		return limit, err
	}
	var v model.Invalid
	twins := tx.SQL.Where("plan_id = ? AND metric_id = ? AND period = ? AND id <> ?", plan.ID, metric.ID, limit.Period, limit.ID)
	if err := cmp.Or(v.Merge(limit.Validate()), queries.RequireUnique[model.Limit](&v, "period", twins), v.Err()); err != nil {
		return limit, err
	}
	if err := cmp.Or(tx.Save(&limit), MakeExplicit(tx, metric.BackendID)); err != nil {
		return limit, err
	}
	return limit, Changed(tx, plan.ServiceID, "limited %s to %d per %s on the plan %s", metric.SystemName, limit.Value, limit.Period, plan.Name)
}

// Delete removes a limit from a plan.
func (l *Limits) Delete(ctx context.Context, planID, id model.ID) error {
	return l.store.Write(ctx, func(tx *change.Tx) error {
		limit, err := findLimit(tx.View, planID, id)
		if err != nil {
			return err
		}
		plan, metric, err := limitOwners(tx.View, limit)
		if err != nil {
			return err
		}
		if err := tx.SQL.Delete(&limit).Error; err != nil {
			return err
		}
		return Changed(tx, plan.ServiceID, "removed the limit on %s per %s from the plan %s", metric.SystemName, limit.Period, plan.Name)
	})
}

func limitOwners(view change.View, limit model.Limit) (plan model.Plan, metric model.Metric, err error) {
	if plan, err = FindPlan(view, limit.PlanID); err == nil {
		metric, err = FindUsableMetric(view, plan.ServiceID, limit.MetricID)
	}
	return plan, metric, err
}
