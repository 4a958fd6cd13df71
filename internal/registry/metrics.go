package registry

import (
	"context"
	"slices"

	"gatehouse/internal/model"
)

// Metrics lists a service's metrics and methods, oldest first. The first is hits.
func (r *Registry) Metrics(ctx context.Context, serviceID model.ID) ([]model.Metric, error) {
	return r.read(ctx).metrics(serviceID)
}

func (s store) metrics(serviceID model.ID) ([]model.Metric, error) {
	return all[model.Metric](s.sql.Where("service_id = ?", serviceID).Order("id"))
}

// Metric finds a metric or method of a service.
func (r *Registry) Metric(ctx context.Context, serviceID, id model.ID) (model.Metric, error) {
	return r.read(ctx).metric(serviceID, id)
}

func (s store) metric(serviceID, id model.ID) (model.Metric, error) {
	return one[model.Metric](s.sql.Where("service_id = ? AND id = ?", serviceID, id))
}

// NewMetric describes a metric or method to create. An empty SystemName is made from the friendly name.
type NewMetric struct {
	SystemName string
	// Method makes it a child of hits, whose unit it takes.
	Method bool
	model.MetricSettings
}

// CreateMetric adds a metric or method to a service.
func (r *Registry) CreateMetric(ctx context.Context, serviceID model.ID, input NewMetric) (model.Metric, error) {
	return changed(ctx, r, func(c *change) (model.Metric, error) {
		metric := model.Metric{ServiceID: serviceID, MetricSettings: input.MetricSettings}
		hits, err := one[model.Metric](c.sql.Where("service_id = ? AND system_name = ?", serviceID, model.Hits))
		if err != nil {
			return metric, err
		}
		if input.Method {
			metric.ParentID, metric.Unit = &hits.ID, hits.Unit
		}
		var v model.Invalid
		siblings := c.sql.Where("service_id = ?", serviceID)
		if metric.SystemName, err = systemName[model.Metric](&v, siblings, input.SystemName, input.FriendlyName, "metric"); err != nil {
			return metric, err
		}
		err = c.saveMetric(&v, &metric, "added")
		return metric, err
	})
}

// UpdateMetric edits a metric or method.
func (r *Registry) UpdateMetric(ctx context.Context, serviceID, id model.ID, edit func(*model.MetricSettings)) (model.Metric, error) {
	return changed(ctx, r, func(c *change) (model.Metric, error) {
		metric, err := c.metric(serviceID, id)
		if err != nil {
			return metric, err
		}
		unit := metric.Unit
		if edit(&metric.MetricSettings); metric.IsMethod() {
			metric.Unit = unit
		}
		err = c.saveMetric(&model.Invalid{}, &metric, "changed")
		return metric, err
	})
}

func (c *change) saveMetric(v *model.Invalid, metric *model.Metric, verb string) error {
	if err := v.Merge(metric.Validate()); err != nil {
		return err
	}
	namesakes := c.sql.Where("service_id = ? AND friendly_name = ? AND id <> ?", metric.ServiceID, metric.FriendlyName, metric.ID)
	if err := firstError(requireUnique[model.Metric](v, "friendly_name", namesakes), v.Err()); err != nil {
		return err
	}
	if err := c.save(metric); err != nil {
		return err
	}
	return c.serviceChanged(metric.ServiceID, "%s the metric %s", verb, metric.SystemName)
}

// DeleteMetric deletes a metric or method with its limits and mapping rules.
func (r *Registry) DeleteMetric(ctx context.Context, serviceID, id model.ID) error {
	return r.change(ctx, func(c *change) error {
		metric, err := c.metric(serviceID, id)
		if err != nil {
			return err
		}
		if metric.SystemName == model.Hits {
			return model.Refuse("The metric hits can't be deleted: every service has it.")
		}
		deployments, err := c.deploymentsInForce(serviceID)
		var going []string
		if err := firstError(err, c.sql.Model(&model.Metric{}).Where("id = ? OR parent_id = ?", id, id).Pluck("system_name", &going).Error); err != nil {
			return err
		}
		for _, d := range deployments {
			if slices.ContainsFunc(d.Config.Rules, func(rule model.Rule) bool { return slices.Contains(going, rule.Metric) }) {
				return model.Refuse("%s can't be deleted while %s counts on it. Delete the mapping rules on it and its methods, and deploy that first.",
					metric.FriendlyName, d.Environment)
			}
		}
		if err := c.sql.Delete(&metric).Error; err != nil {
			return err
		}
		if err := c.renumberRules(serviceID, nil); err != nil {
			return err
		}
		return c.serviceChanged(serviceID, "deleted the metric %s", metric.SystemName)
	})
}
