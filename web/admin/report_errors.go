package admin

import (
	"github.com/labstack/echo/v4"

	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

func (p *portal) listReportErrors(c echo.Context) error {
	faults, err := p.ReportErrors.List(c.Request().Context(), serviceOf(c).ID, page.Paging(c))
	if err != nil {
		return err
	}
	return page.Render(c, views.ReportErrors(serviceOf(c), faults))
}

func clearReportErrorsForm(c echo.Context) error {
	return page.Render(c, views.ClearReportErrors(serviceOf(c)))
}

func (p *portal) clearReportErrors(c echo.Context) error {
	if err := p.ReportErrors.Clear(c.Request().Context(), serviceOf(c).ID); err != nil {
		return err
	}
	return page.Done(c, serviceAt(c).ReportErrors(), "Report errors cleared.")
}
