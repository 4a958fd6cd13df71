package admin

import (
	"errors"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	"gatehouse/internal/registry"
	views "gatehouse/views/admin"
	cards "gatehouse/views/application"
	"gatehouse/web/application"
	"gatehouse/web/page"
)

func (p *portal) serviceOverview(c echo.Context) error {
	ctx, id := c.Request().Context(), serviceOf(c).ID
	status, statusErr := p.serviceStatus(c)
	applications, applicationsErr := p.serviceApplicationCount(c)
	called, calledErr := p.Registry.HasApplications(ctx, registry.ApplicationFilter{ServiceID: id, Called: true})
	plans, plansErr := p.Registry.Plans(ctx, id)
	faults, faultsErr := p.Registry.ReportErrors(ctx, id, model.Paging{Size: 1})
	failed, failedErr := p.Registry.FailedSyncs(ctx, id, model.Paging{Size: 1})
	issuers, issuersErr := p.Registry.SyncIssuers(ctx, id)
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
	oldest, err := p.Registry.Applications(c.Request().Context(), registry.ApplicationFilter{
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
	token, err := p.Registry.RevealServiceToken(c.Request().Context(), serviceOf(c).ID)
	if err != nil {
		return err
	}
	return page.Reveal(c, "Service token", token, serviceAt(c).Overview())
}

func (p *portal) revealServiceCurl(c echo.Context) error {
	app, err := p.Registry.FindApplication(c.Request().Context(), registry.ApplicationFilter{ID: page.ID(c, "application"), ServiceID: serviceOf(c).ID})
	if err != nil {
		return err
	}
	return application.RevealCurl(c, p.Registry, app, serviceAt(c).Configuration())
}
