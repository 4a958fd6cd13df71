package admin

import (
	"errors"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	"gatehouse/internal/services"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

func (p *portal) ownMetrics(c echo.Context) ([]model.Metric, error) {
	return p.Metrics.List(c.Request().Context(), ownerOf(c).ID())
}

func (p *portal) listMetrics(c echo.Context) error {
	metrics, metricsErr := p.ownMetrics(c)
	rules, rulesErr := p.Rules.List(c.Request().Context(), ownerOf(c).ID())
	if err := errors.Join(metricsErr, rulesErr); err != nil {
		return err
	}
	return page.Render(c, views.Metrics(ownerOf(c), metrics, rules))
}

func readMetric(form *page.Form) model.MetricSettings {
	return model.MetricSettings{FriendlyName: form.Text("friendly_name"), Unit: form.Text("unit"), Description: form.Text("description")}
}

func newMetricForm(method bool) echo.HandlerFunc {
	return func(c echo.Context) error {
		return page.Render(c, views.NewMetric(ownerOf(c), method, page.State(c)))
	}
}

func (p *portal) createMetric(method bool) echo.HandlerFunc {
	return func(c echo.Context) error {
		form := page.ReadForm(c)
		metric, err := p.Metrics.Create(c.Request().Context(), ownerOf(c).ID(),
			services.NewMetric{SystemName: form.Text("system_name"), Method: method, MetricSettings: readMetric(form)})
		if err != nil {
			return page.Reject(c, err, newMetricForm(method))
		}
		return page.Done(c, ownerOf(c).At().Metrics(), "Created %s. Add a mapping rule to count calls against it.", metric.FriendlyName)
	}
}

func (p *portal) metricInPath(c echo.Context) (model.Metric, error) {
	return p.Metrics.Find(c.Request().Context(), ownerOf(c).ID(), page.ID(c, "metric"))
}

func (p *portal) editMetricForm(c echo.Context) error {
	metric, err := p.metricInPath(c)
	if err != nil {
		return err
	}
	return page.Render(c, views.EditMetric(ownerOf(c), metric, page.State(c)))
}

func (p *portal) updateMetric(c echo.Context) error {
	metric, err := p.Metrics.Update(c.Request().Context(), ownerOf(c).ID(), page.ID(c, "metric"),
		func(s *model.MetricSettings) { *s = readMetric(page.ReadForm(c)) })
	if err != nil {
		return page.Reject(c, err, p.editMetricForm)
	}
	return page.Done(c, ownerOf(c).At().Metrics(), "Saved %s.", metric.FriendlyName)
}

func (p *portal) deleteMetricForm(c echo.Context) error {
	metric, metricErr := p.metricInPath(c)
	metrics, metricsErr := p.ownMetrics(c)
	if err := errors.Join(metricErr, metricsErr); err != nil {
		return err
	}
	return page.Render(c, views.DeleteMetric(ownerOf(c), metric, metrics, page.State(c)))
}

func (p *portal) deleteMetric(c echo.Context) error {
	if err := p.Metrics.Delete(c.Request().Context(), ownerOf(c).ID(), page.ID(c, "metric")); err != nil {
		return page.Reject(c, err, p.deleteMetricForm)
	}
	return page.Done(c, ownerOf(c).At().Metrics(), "Deleted, with its limits and mapping rules.")
}
