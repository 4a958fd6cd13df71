package portal

import (
	"errors"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	cards "gatehouse/views/application"
	views "gatehouse/views/portal"
	"gatehouse/views/ui"
	"gatehouse/web/application"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

func (p *portal) newApplicationForm(c echo.Context) error {
	planID := page.QueryID(c, "plan_id")
	offer, err := p.Catalogue.OfferOf(c.Request().Context(), planID)
	if errors.Is(err, model.ErrNotFound) {
		return page.Flash(c, views.CatalogueURL, ui.Info, "Choose one of the plans on offer.")
	}
	if err != nil {
		return err
	}
	if err := signin.User(c).Actor().Check(model.ManageApplications, offer.Service); err != nil {
		return err
	}
	held, err := p.Scope(c).HasSuspended(c.Request().Context(), offer.ID)
	if err != nil {
		return err
	}
	if held {
		return page.Render(c, views.NewHeldApplication(offer, planID, page.State(c)))
	}
	return page.Render(c, views.NewApplication(offer, planID, page.State(c)))
}

func (p *portal) createApplication(c echo.Context) error {
	form := page.ReadForm(c)
	app, err := p.Scope(c).Create(c.Request().Context(), form.ID("plan_id"), application.ReadSettings(form))
	if errors.Is(err, model.ErrNotFound) {
		err = model.NewInvalid("plan_id", "must be one of those on offer")
	}
	if err != nil {
		return page.Reject(c, err, p.newApplicationForm)
	}
	return application.Issued(c, app, "Created "+app.Title()+".")
}

func (p *portal) applicationRoutes(public, g *page.Routes) {
	public.GET("/", p.home)
	public.GET(views.CatalogueURL, p.showCatalogue)
	g.GET(cards.ListURL, p.listApplications)
	g.Form(views.NewApplicationURL, p.newApplicationForm, p.createApplication)
	app := p.applications.Mount(g, p.showApplication)
	p.applications.MountRefusals(app, views.RefusalsFrame)
	p.applications.MountUsage(app)
}
