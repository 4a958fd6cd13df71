package admin

import (
	"errors"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	views "gatehouse/views/admin"
	"gatehouse/web/application"
	"gatehouse/web/page"
)

// newApplicationForm first asks for whichever of the service and the account the address lacks.
func (p *portal) newApplicationForm(c echo.Context) error {
	ctx, serviceID, accountID := c.Request().Context(), page.QueryID(c, "service_id"), page.QueryID(c, "account_id")
	if serviceID == 0 {
		services, err := p.Services.List(ctx, services.Filter{Search: c.QueryParam("q"), ByName: true, Paging: page.Paging(c)})
		if err != nil {
			return err
		}
		return page.Render(c, views.ChooseService(services, c.QueryParam("q"), accountID))
	}
	service, serviceErr := p.Services.Find(ctx, serviceID)
	plans, plansErr := p.Plans.List(ctx, serviceID)
	if err := errors.Join(serviceErr, plansErr); err != nil {
		return err
	}
	if len(plans) == 0 {
		return page.Render(c, views.PlanNeeded(service))
	}
	if accountID == 0 {
		accounts, err := p.searchAccounts(c)
		if err != nil {
			return err
		}
		return page.Render(c, views.ChooseAccount(service, accounts))
	}
	account, err := p.Accounts.Find(ctx, accountID)
	if err != nil {
		return err
	}
	return page.Render(c, views.NewApplication(service, account, plans, page.State(c)))
}

// chosenPlan is the form's plan. One that was deleted meanwhile is a fault to mend, not a missing page.
func (p *portal) chosenPlan(c echo.Context, serviceID model.ID) (model.Plan, error) {
	plan, err := p.Plans.FindOfService(c.Request().Context(), serviceID, page.ReadForm(c).ID("plan_id"))
	if errors.Is(err, model.ErrNotFound) {
		return plan, model.NewInvalid("plan_id", "must be one of the service's plans")
	}
	return plan, err
}

func (p *portal) createApplication(c echo.Context) error {
	plan, err := p.chosenPlan(c, page.QueryID(c, "service_id"))
	if err != nil {
		return page.Reject(c, err, p.newApplicationForm)
	}
	form := page.ReadForm(c)
	app, err := p.Applications.Create(c.Request().Context(), consumers.NewApplication{
		AccountID: page.QueryID(c, "account_id"), PlanID: plan.ID, ApplicationSettings: application.ReadSettings(form),
		AppID: form.Text("application_id"), UserKey: form.Text("user_key"), AppKeys: []string{form.Text("application_key")},
	})
	if err != nil {
		return page.Reject(c, err, p.newApplicationForm)
	}
	return application.Issued(c, app, "Created "+app.Title()+".")
}
