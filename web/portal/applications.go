package portal

import (
	"github.com/labstack/echo/v4"

	views "gatehouse/views/portal"
	"gatehouse/web/page"
)

func (p *portal) listApplications(c echo.Context) error {
	account, err := p.Scope(c).Account(c.Request().Context())
	if err != nil {
		return err
	}
	list, err := p.Scope(c).List(c.Request().Context(), page.Paging(c))
	if err != nil {
		return err
	}
	return page.Render(c, views.Applications(account, list))
}

func (p *portal) showApplication(c echo.Context) error {
	detail, err := p.applications.Detail(c)
	if err != nil {
		return err
	}
	return page.Render(c, views.Application(detail, page.State(c)))
}
