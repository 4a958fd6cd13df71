package accountapi

import (
	"fmt"
	"slices"

	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

type metric struct {
	ID         model.ID  `wire:"id"`
	Name       string    `wire:"name,optional"`
	SystemName string    `wire:"system_name"`
	ServiceID  model.ID  `wire:"service_id,xml"`
	ParentID   *model.ID `wire:"parent_id"`
	metricFields
	history
}

func (m metric) envelope() envelope {
	if m.ParentID != nil {
		return envelope{"metric", "method", "metrics"}
	}
	return both("metric", "metrics")
}

type method struct{ metric }

func (method) envelope() envelope { return both("method", "methods") }

type metricFields struct {
	FriendlyName *string `wire:"friendly_name"`
	Description  *string `wire:"description,optional"`
	Unit         *string `wire:"unit"`
}

func metricFieldsOf(s *model.MetricSettings) metricFields {
	return metricFields{&s.FriendlyName, &s.Description, &s.Unit}
}

func isMethodOf(parent, m model.Metric) bool { return m.IsMethod() && *m.ParentID == parent.ID }

func (c *call) presentMetric(m model.Metric, err error) (metric, error) {
	name, self := m.SystemName, fmt.Sprintf("/services/%s/metrics/%s", m.ServiceID, m.ID)
	if m.BackendID != 0 {
		name, self = "", fmt.Sprintf("/backend_apis/%s/metrics/%s", m.BackendID, m.ID)
	}
	return metric{
		ID: m.ID, Name: name, SystemName: m.SystemName, ServiceID: m.ServiceID, ParentID: m.ParentID,
		metricFields: metricFieldsOf(&m.MetricSettings), history: c.history(m.CreatedAt, m.UpdatedAt, self),
	}, err
}

func (c *call) presentMethod(m model.Metric, err error) (method, error) {
	answer, err := c.presentMetric(m, err)
	return method{answer}, err
}

func asMethod(handle func(*call) (metric, error)) func(*call) (method, error) {
	return func(c *call) (method, error) {
		answer, err := handle(c)
		return method{answer}, err
	}
}

func (c *call) metricsOf(owner model.Owner) (list[metric], error) {
	metrics, err := c.Metrics.List(c.ctx, owner)
	return listOf(c.presentMetric, metrics, err)
}

func listMetrics(c *call) (list[metric], error) {
	metrics, err := c.Metrics.List(c.ctx, c.owner())
	return pageOf(c.presentMetric, onePage(c, metrics), err)
}

func listMethods(c *call) (list[method], error) {
	metrics, err := c.Metrics.List(c.ctx, c.owner())
	return pageOf(c.presentMethod, onePage(c, slices.DeleteFunc(metrics, func(m model.Metric) bool { return !isMethodOf(c.metric, m) })), err)
}

func (c *call) addMetric(input services.NewMetric) (model.Metric, error) {
	input.SystemName = fill(c, systemName{}).Value
	fill(c, metricFieldsOf(&input.MetricSettings))
	return c.Metrics.Create(c.ctx, c.owner(), input)
}

func createMetric(c *call) (metric, error) { return c.presentMetric(c.addMetric(services.NewMetric{})) }

func createMethod(c *call) (method, error) {
	if !c.metric.IsHits() {
		return method{}, model.NewInvalid(model.Base, "Only the metric hits can have methods")
	}
	return c.presentMethod(c.addMetric(services.NewMetric{Method: true}))
}

func readMetric(c *call) (metric, error) { return c.presentMetric(c.metric, nil) }

func updateMetric(c *call) (metric, error) {
	return c.presentMetric(c.Metrics.Update(c.ctx, c.owner(), c.metric.ID, editing(c, metricFieldsOf)))
}

func deleteMetric(c *call) error { return c.Metrics.Delete(c.ctx, c.owner(), c.metric.ID) }
