package admin

import (
	"errors"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	cards "gatehouse/views/application"
	"gatehouse/web/page"
)

func (p *portal) serviceOverview(c echo.Context) error {
	ctx, id := c.Request().Context(), serviceOf(c).ID
	status, statusErr := p.serviceStatus(c)
	applications, applicationsErr := p.serviceApplicationCount(c)
	called, calledErr := p.Applications.Any(ctx, consumers.ApplicationFilter{ServiceID: id, Called: true})
	plans, plansErr := p.Plans.List(ctx, id)
	faults, faultsErr := p.ReportErrors.List(ctx, id, model.Paging{Size: 1})
	failed, failedErr := p.Syncs.Failed(ctx, id, model.Paging{Size: 1})
	issuers, issuersErr := p.Syncs.Issuers(ctx, id)
	if err := errors.Join(statusErr, applicationsErr, calledErr, plansErr, faultsErr, failedErr, issuersErr); err != nil {
		return err
	}
	return page.Render(c, views.ServiceOverview(status, views.ServiceFacts{
		Applications: applications, Plans: len(plans), ReportErrors: faults.Total, Called: called,
		FailedSyncs: failed.Total, SyncIssuers: issuers,
	}))
}

func (p *portal) serviceStatus(c echo.Context) (status views.ServiceStatus, err error) {
	status.Service = serviceOf(c)
	if status.Rollout, err = p.serviceRollout(c); err != nil {
		return status, err
	}
	oldest, err := p.Applications.List(c.Request().Context(), consumers.ApplicationFilter{
		ServiceID: status.Service.ID, State: model.ApplicationLive, Paging: model.Paging{Size: page.PerPage},
	})
	for _, app := range oldest.Items {
		if !app.Account.State.StopsTraffic() && !cards.LacksKey(app) {
			status.Sample = &app
			break
		}
	}
	return status, err
}

func (p *portal) revealServiceToken(c echo.Context) error {
	token, err := p.Integrations.RevealServiceToken(c.Request().Context(), serviceOf(c).ID)
	if err != nil {
		return err
	}
	return page.Reveal(c, "Service token", token, serviceAt(c).Overview())
}

func (p *portal) revealServiceCurl(c echo.Context) error {
	app, err := p.Applications.First(c.Request().Context(), consumers.ApplicationFilter{ID: page.ID(c, "application"), ServiceID: serviceOf(c).ID})
	if err != nil {
		return err
	}
	return p.applications().RevealCurl(c, app, serviceAt(c).Configuration())
}
