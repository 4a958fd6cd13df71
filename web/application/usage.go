package application

import (
	"github.com/labstack/echo/v4"

	"gatehouse/web/page"
	"gatehouse/web/statistics"
)

// MountUsage adds the charts and their export to the group that Mount returned.
func (p Pages) MountUsage(one *page.Routes) {
	statistics.Pages{Catalogue: p.Catalogue, Now: p.Now}.Mount(one, func(c echo.Context) statistics.Subject {
		app := Of(c)
		props := p.Frame(app, "Usage")
		props.Narrow = false
		return statistics.Subject{ServiceID: app.ServiceID, ApplicationID: app.ID, Plan: app.Plan, Page: props, Summarize: p.Summaries.OfApplication}
	})
}
