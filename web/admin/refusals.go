package admin

import (
	"errors"
	"slices"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	"gatehouse/internal/services"
	views "gatehouse/views/admin"
	cards "gatehouse/views/application"
	"gatehouse/web/application"
	"gatehouse/web/page"
)

func (p *portal) refusalRoutes(g *page.Routes) {
	g.Search(views.RefusalsURL, p.listRefusals)
	g.Group(views.ServicesURL+"/:service", serviceInPath.Load(p.Services.Find)).Search("/try", p.tryRequest)
}

func (p *portal) listRefusals(c echo.Context) error {
	if target := application.FilterURL(c, views.RefusalsURL, "service_id", "application_id"); target != "" {
		return page.Redirect(c, target)
	}
	ctx, filter := c.Request().Context(), application.RefusalFilter(c)
	// A request ID names one call, which a filter left over from before must not hide.
	if filter.RequestID == "" {
		filter.ServiceID, filter.ApplicationID = page.QueryID(c, "service_id"), page.QueryID(c, "application_id")
		filter.Unattributed = c.QueryParam("application_id") == views.UnknownCallers
	}
	found, foundErr := p.Refusals.Find(ctx, filter)
	services, servicesErr := p.Services.List(ctx, services.Filter{ByName: true})
	ids := []model.ID{filter.ApplicationID}
	for _, call := range found.Items {
		ids = append(ids, call.ApplicationID)
	}
	applications, applicationsErr := p.existingApplications(c, ids)
	if err := errors.Join(foundErr, servicesErr, applicationsErr); err != nil {
		return err
	}
	return page.Render(c, views.Refusals(views.RefusalList{
		RefusalList: cards.RefusalList{Page: found, Reason: filter.Reason, RequestID: filter.RequestID},
		Services:    services.Items, Applications: applications,
		ServiceID: filter.ServiceID, ApplicationID: filter.ApplicationID, Unattributed: filter.Unattributed,
	}))
}

func (p *portal) existingApplications(c echo.Context, ids []model.ID) (applications []model.Application, err error) {
	slices.Sort(ids)
	for _, id := range slices.Compact(ids) {
		if id == 0 {
			continue
		}
		switch app, err := p.Applications.Find(c.Request().Context(), id); {
		case err == nil:
			applications = append(applications, app)
		case !errors.Is(err, model.ErrNotFound):
			return nil, err
		}
	}
	return applications, nil
}
