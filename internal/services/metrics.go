package services

import (
	"cmp"
	"context"
	"slices"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Metrics finds and changes metrics and methods.
type Metrics struct {
	store *change.Store
}

// NewMetrics wires Metrics.
func NewMetrics(store *change.Store) *Metrics {
	return &Metrics{store}
}

// List lists a service's metrics and methods, oldest first. The first is hits.
func (m *Metrics) List(ctx context.Context, serviceID model.ID) ([]model.Metric, error) {
	return ListMetrics(m.store.Read(ctx), serviceID)
}

// ListMetrics is Metrics.List as a step.
func ListMetrics(view change.View, serviceID model.ID) ([]model.Metric, error) {
	return queries.All[model.Metric](view.SQL.Where("service_id = ?", serviceID).Order("id"))
}

// Find finds a metric or method of a service.
func (m *Metrics) Find(ctx context.Context, serviceID, id model.ID) (model.Metric, error) {
	return findMetric(m.store.Read(ctx), serviceID, id)
}

func findMetric(view change.View, serviceID, id model.ID) (model.Metric, error) {
	return queries.One[model.Metric](view.SQL.Where("service_id = ? AND id = ?", serviceID, id))
}

// NewMetric describes a metric or method to create. An empty SystemName is made from the friendly name.
type NewMetric struct {
	SystemName string
	// Method makes it a child of hits, whose unit it takes.
	Method bool
	model.MetricSettings
}

// Create adds a metric or method to a service.
func (m *Metrics) Create(ctx context.Context, serviceID model.ID, input NewMetric) (model.Metric, error) {
	return change.Make(ctx, m.store, func(tx *change.Tx) (model.Metric, error) {
		metric := model.Metric{Owner: model.OfService(serviceID), MetricSettings: input.MetricSettings}
		hits, err := queries.One[model.Metric](tx.SQL.Where("service_id = ? AND system_name = ?", serviceID, model.Hits))
		if err != nil {
			return metric, err
		}
		if input.Method {
			metric.ParentID, metric.Unit = &hits.ID, hits.Unit
		}
		var v model.Invalid
		siblings := tx.SQL.Where("service_id = ?", serviceID)
		if metric.SystemName, err = systemName[model.Metric](&v, siblings, input.SystemName, input.FriendlyName, "metric"); err != nil {
			return metric, err
		}
		err = saveMetric(tx, &v, &metric, "added")
		return metric, err
	})
}

// Update edits a metric or method.
func (m *Metrics) Update(ctx context.Context, serviceID, id model.ID, edit func(*model.MetricSettings)) (model.Metric, error) {
	return change.Make(ctx, m.store, func(tx *change.Tx) (model.Metric, error) {
		metric, err := findMetric(tx.View, serviceID, id)
		if err != nil {
			return metric, err
		}
		unit := metric.Unit
		if edit(&metric.MetricSettings); metric.IsMethod() {
			metric.Unit = unit
		}
		err = saveMetric(tx, &model.Invalid{}, &metric, "changed")
		return metric, err
	})
}

func saveMetric(tx *change.Tx, v *model.Invalid, metric *model.Metric, verb string) error {
	if err := v.Merge(metric.Validate()); err != nil {
		return err
	}
	namesakes := tx.SQL.Where("service_id = ? AND friendly_name = ? AND id <> ?", metric.ServiceID, metric.FriendlyName, metric.ID)
	if err := cmp.Or(queries.RequireUnique[model.Metric](v, "friendly_name", namesakes), v.Err()); err != nil {
		return err
	}
	if err := tx.Save(metric); err != nil {
		return err
	}
	return Changed(tx, metric.ServiceID, "%s the metric %s", verb, metric.SystemName)
}

// Delete deletes a metric or method with its limits and mapping rules.
func (m *Metrics) Delete(ctx context.Context, serviceID, id model.ID) error {
	return m.store.Write(ctx, func(tx *change.Tx) error {
		metric, err := findMetric(tx.View, serviceID, id)
		if err != nil {
			return err
		}
		if metric.SystemName == model.Hits {
			return model.Refuse("The metric hits can't be deleted: every service has it.")
		}
		deployments, err := deploymentsInForce(tx.View, serviceID)
		var going []string
		if err := cmp.Or(err, tx.SQL.Model(&model.Metric{}).Where("id = ? OR parent_id = ?", id, id).Pluck("system_name", &going).Error); err != nil {
			return err
		}
		for _, d := range deployments {
			if slices.ContainsFunc(d.Config.Rules, func(rule model.Rule) bool { return slices.Contains(going, rule.Metric) }) {
				return model.Refuse("%s can't be deleted while %s counts on it. Delete the mapping rules on it and its methods, and deploy that first.",
					metric.FriendlyName, d.Environment)
			}
		}
		if err := tx.SQL.Delete(&metric).Error; err != nil {
			return err
		}
		if err := renumberRules(tx, serviceID, nil); err != nil {
			return err
		}
		return Changed(tx, serviceID, "deleted the metric %s", metric.SystemName)
	})
}

// FindUsableMetric finds a metric that a service's plans can name.
func FindUsableMetric(view change.View, serviceID, id model.ID) (model.Metric, error) {
	return findMetric(view, serviceID, id)
}

// UsableMetrics lists the metrics that a service's calls can count on.
func UsableMetrics(view change.View, serviceID model.ID) ([]model.Metric, error) {
	return ListMetrics(view, serviceID)
}
