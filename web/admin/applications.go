package admin

import (
	"errors"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/web/application"
	"gatehouse/web/page"
)

func (p *portal) applications() application.Pages {
	return application.Pages{
		Sources: p.Shared, Now: p.Now, Frame: views.UnderApplication,
		ListURL: func(app model.Application) string { return views.AccountAt(app.AccountID).Page() },
	}
}

func (p *portal) showApplication(c echo.Context) error {
	detail, detailErr := p.applications().Detail(c)
	rollout, rolloutErr := p.Integrations.Rollout(c.Request().Context(), application.Of(c).ServiceID)
	syncs, syncsErr := p.Syncs.States(c.Request().Context(), application.Of(c).ID)
	if err := errors.Join(detailErr, rolloutErr, syncsErr); err != nil {
		return err
	}
	return page.Render(c, views.Application(detail, rollout, syncs, page.State(c)))
}

func (p *portal) changePlanForm(c echo.Context) error {
	plans, err := p.Plans.List(c.Request().Context(), application.Of(c).ServiceID)
	if err != nil {
		return err
	}
	return page.Render(c, views.ChangePlan(application.Of(c), plans, page.State(c)))
}

func (p *portal) changePlan(c echo.Context) error {
	plan, err := p.chosenPlan(c, application.Of(c).ServiceID)
	if err == nil {
		_, err = p.Applications.ChangePlan(c.Request().Context(), application.Of(c).ID, plan.ID)
	}
	if err != nil {
		return page.Reject(c, err, p.changePlanForm)
	}
	return page.Done(c, application.URL(c), "Moved to the plan %s. Its limits are in force now.", plan.Name)
}

func (p *portal) moveApplication(event model.Event) echo.HandlerFunc {
	return func(c echo.Context) error {
		app, err := p.Applications.Move(c.Request().Context(), application.Of(c).ID, event)
		return reportMove(c, err, application.URL(c), app.Title(), string(app.State))
	}
}
