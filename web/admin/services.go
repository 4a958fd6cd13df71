package admin

import (
	"github.com/labstack/echo/v4"

	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

func (p *portal) listServices(c echo.Context) error {
	ctx, query := c.Request().Context(), c.QueryParam("q")
	found, err := p.Services.List(ctx, services.Filter{Search: query, ByName: true, Paging: page.Paging(c)})
	if err != nil {
		return err
	}
	list := model.Page[views.ServiceRow]{Paging: found.Paging, Total: found.Total}
	for _, service := range found.Items {
		row := views.ServiceRow{Service: service}
		if row.Rollout, err = p.Integrations.Rollout(ctx, service.ID); err != nil {
			return err
		}
		if row.Applications, err = p.Applications.Count(ctx, consumers.ApplicationFilter{ServiceID: service.ID}); err != nil {
			return err
		}
		list.Items = append(list.Items, row)
	}
	_, failedSyncs, err := p.Syncs.Backlog(ctx)
	if err != nil {
		return err
	}
	return page.Render(c, views.Services(list, query, failedSyncs))
}

func newServiceForm(c echo.Context) error {
	return page.Render(c, views.NewService(views.NewServiceForms{ByHand: page.State(c)}))
}

func (p *portal) createService(c echo.Context) error {
	form, settings := page.ReadForm(c), model.DefaultServiceSettings()
	settings.Name, settings.Description = form.Text("name"), form.Text("description")
	readAuthMode(form, &settings)
	if privateURL := form.Text("api_backend"); model.Trim(privateURL) != "" {
		service, err := p.Applier.Start(c.Request().Context(), form.Text("system_name"), settings, privateURL)
		if err != nil {
			return page.Reject(c, err, newServiceForm)
		}
		return page.Done(c, views.ServiceAt(service.ID).Ready(), "Created %s.", service.Name)
	}
	service, err := p.Services.Create(c.Request().Context(), form.Text("system_name"), settings)
	if err != nil {
		return page.Reject(c, err, newServiceForm)
	}
	return page.Done(c, views.ServiceAt(service.ID).Overview(), "Created %s.", service.Name)
}

func editServiceForm(c echo.Context) error {
	return page.Render(c, views.EditService(serviceOf(c), page.State(c)))
}

func (p *portal) updateService(c echo.Context) error {
	form := page.ReadForm(c)
	service, err := p.Services.Update(c.Request().Context(), serviceOf(c).ID, func(s *model.ServiceSettings) {
		s.Name, s.Description, s.SupportEmail = form.Text("name"), form.Text("description"), form.Text("support_email")
	})
	if err != nil {
		return page.Reject(c, err, editServiceForm)
	}
	return page.Done(c, serviceAt(c).Overview(), "Saved %s.", service.Name)
}

func (p *portal) deleteServiceForm(c echo.Context) error {
	applications, err := p.serviceApplicationCount(c)
	if err != nil {
		return err
	}
	return page.Render(c, views.DeleteService(serviceOf(c), applications, page.State(c)))
}

func (p *portal) deleteService(c echo.Context) error {
	if err := p.Services.Delete(c.Request().Context(), serviceOf(c).ID); err != nil {
		return page.Reject(c, err, p.deleteServiceForm)
	}
	return page.Done(c, views.ServicesURL, "Deleted %s.", serviceOf(c).Name)
}
