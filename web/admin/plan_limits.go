package admin

import (
	"errors"

	"github.com/a-h/templ"
	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/views/ui"
	"gatehouse/web/page"
)

func readLimit(form *page.Form) (model.LimitSettings, error) {
	limit := model.LimitSettings{Period: model.ParsePeriod(form.Text("period")), Value: form.Int("value")}
	return limit, form.Err()
}

func (p *portal) createLimit(c echo.Context) error {
	form := page.ReadForm(c)
	settings, err := readLimit(form)
	if err == nil {
		_, err = p.Limits.Create(c.Request().Context(), planOf(c).ID, form.ID("metric_id"), settings)
	}
	if err != nil {
		return page.Reject(c, err, p.showPlan)
	}
	return page.Done(c, planURL(c), "Limit added. It is in force now.")
}

// limitPage shows the limit in the path with the given view.
func (p *portal) limitPage(view func(model.Service, model.Plan, model.Limit, []model.Metric, ui.FormState) templ.Component) echo.HandlerFunc {
	return func(c echo.Context) error {
		limit, limitErr := p.Limits.Find(c.Request().Context(), planOf(c).ID, page.ID(c, "limit"))
		metrics, metricsErr := p.serviceMetrics(c)
		if err := errors.Join(limitErr, metricsErr); err != nil {
			return err
		}
		return page.Render(c, view(serviceOf(c), planOf(c), limit, metrics, page.State(c)))
	}
}

func (p *portal) updateLimit(c echo.Context) error {
	settings, err := readLimit(page.ReadForm(c))
	if err == nil {
		_, err = p.Limits.Update(c.Request().Context(), planOf(c).ID, page.ID(c, "limit"), func(s *model.LimitSettings) { *s = settings })
	}
	if err != nil {
		return page.Reject(c, err, p.limitPage(views.EditLimit))
	}
	return page.Done(c, planURL(c), "Limit saved. It is in force now.")
}

func (p *portal) deleteLimit(c echo.Context) error {
	if err := p.Limits.Delete(c.Request().Context(), planOf(c).ID, page.ID(c, "limit")); err != nil {
		return page.Reject(c, err, p.limitPage(views.DeleteLimit))
	}
	return page.Done(c, planURL(c), "Limit deleted.")
}
