package admin

import (
	"errors"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	"gatehouse/internal/services"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

func (p *portal) listMetrics(c echo.Context) error {
	metrics, metricsErr := p.serviceMetrics(c)
	rollout, rolloutErr := p.serviceRollout(c)
	if err := errors.Join(metricsErr, rolloutErr); err != nil {
		return err
	}
	return page.Render(c, views.Metrics(serviceOf(c), metrics, rollout.Draft.Rules))
}

func readMetric(form *page.Form) model.MetricSettings {
	return model.MetricSettings{FriendlyName: form.Text("friendly_name"), Unit: form.Text("unit"), Description: form.Text("description")}
}

func newMetricForm(method bool) echo.HandlerFunc {
	return func(c echo.Context) error {
		return page.Render(c, views.NewMetric(serviceOf(c), method, page.State(c)))
	}
}

func (p *portal) createMetric(method bool) echo.HandlerFunc {
	return func(c echo.Context) error {
		form := page.ReadForm(c)
		metric, err := p.Metrics.Create(c.Request().Context(), serviceOf(c).ID,
			services.NewMetric{SystemName: form.Text("system_name"), Method: method, MetricSettings: readMetric(form)})
		if err != nil {
			return page.Reject(c, err, newMetricForm(method))
		}
		return page.Done(c, serviceAt(c).Metrics(), "Created %s. Add a mapping rule to count calls against it.", metric.FriendlyName)
	}
}

func (p *portal) metricInPath(c echo.Context) (model.Metric, error) {
	return p.Metrics.Find(c.Request().Context(), serviceOf(c).ID, page.ID(c, "metric"))
}

func (p *portal) editMetricForm(c echo.Context) error {
	metric, err := p.metricInPath(c)
	if err != nil {
		return err
	}
	return page.Render(c, views.EditMetric(serviceOf(c), metric, page.State(c)))
}

func (p *portal) updateMetric(c echo.Context) error {
	metric, err := p.Metrics.Update(c.Request().Context(), serviceOf(c).ID, page.ID(c, "metric"),
		func(s *model.MetricSettings) { *s = readMetric(page.ReadForm(c)) })
	if err != nil {
		return page.Reject(c, err, p.editMetricForm)
	}
	return page.Done(c, serviceAt(c).Metrics(), "Saved %s.", metric.FriendlyName)
}

func (p *portal) deleteMetricForm(c echo.Context) error {
	metric, metricErr := p.metricInPath(c)
	metrics, metricsErr := p.serviceMetrics(c)
	if err := errors.Join(metricErr, metricsErr); err != nil {
		return err
	}
	return page.Render(c, views.DeleteMetric(serviceOf(c), metric, metrics, page.State(c)))
}

func (p *portal) deleteMetric(c echo.Context) error {
	if err := p.Metrics.Delete(c.Request().Context(), serviceOf(c).ID, page.ID(c, "metric")); err != nil {
		return page.Reject(c, err, p.deleteMetricForm)
	}
	return page.Done(c, serviceAt(c).Metrics(), "Deleted, with its limits and mapping rules.")
}
