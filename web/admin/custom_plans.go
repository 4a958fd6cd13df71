package admin

import (
	"github.com/labstack/echo/v4"

	views "gatehouse/views/admin"
	"gatehouse/web/application"
	"gatehouse/web/page"
)

func (p *portal) customizePlan(c echo.Context) error {
	app, err := p.Applications.CustomizePlan(c.Request().Context(), application.Of(c).ID)
	if err != nil {
		return page.Failed(c, err, application.URL(c))
	}
	return page.Done(c, views.ServiceAt(app.ServiceID).Plan(app.PlanID), "%s is now on a plan of its own. Change it here.", app.Title())
}

func (p *portal) decustomizePlan(c echo.Context) error {
	app, err := p.Applications.DecustomizePlan(c.Request().Context(), application.Of(c).ID)
	if err != nil {
		return page.Failed(c, err, application.URL(c))
	}
	return page.Done(c, application.URL(c), "Moved back to the plan %s. Its limits are in force now.", app.Plan.Name)
}
