package admin

import (
	"errors"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	"gatehouse/internal/services"
	views "gatehouse/views/admin"
	"gatehouse/views/ui"
	"gatehouse/web/page"
)

func (p *portal) deploy(c echo.Context) error {
	rollout, err := p.Integrations.Deploy(c.Request().Context(), serviceOf(c).ID)
	if err != nil {
		return page.Failed(c, err, serviceAt(c).Configuration())
	}
	return reportStaging(c, rollout)
}

func reportStaging(c echo.Context, rollout model.Rollout) error {
	if !rollout.Draft.Deployable() {
		return page.Flash(c, serviceAt(c).Configuration(), ui.Warning, "Staging was not updated: the draft needs a private base URL.")
	}
	return page.Done(c, serviceAt(c).Configuration(), "Staging serves version %d.", rollout.Staging.Version)
}

func (p *portal) promote(c echo.Context) error {
	form := page.ReadForm(c)
	version, err := int(form.Int("version")), form.Err()
	if err == nil {
		_, err = p.Integrations.Promote(c.Request().Context(), serviceOf(c).ID, version)
	}
	if err != nil {
		return page.Failed(c, err, serviceAt(c).Configuration())
	}
	return page.Done(c, serviceAt(c).Configuration(), "Production serves version %d.", version)
}

func (p *portal) listVersions(c echo.Context) error {
	rollout, rolloutErr := p.serviceRollout(c)
	versions, versionsErr := p.Integrations.Deployments(c.Request().Context(), services.DeploymentFilter{
		ServiceID: serviceOf(c).ID, Environment: model.Staging, NewestFirst: true, Paging: page.Paging(c),
	})
	if err := errors.Join(rolloutErr, versionsErr); err != nil {
		return err
	}
	return page.Render(c, views.Versions(serviceOf(c), rollout, versions))
}

func (p *portal) showVersion(c echo.Context) error {
	rollout, rolloutErr := p.serviceRollout(c)
	version, versionErr := p.Integrations.Deployment(c.Request().Context(), serviceOf(c).ID, model.Staging, int(page.ID(c, "version")))
	if err := errors.Join(rolloutErr, versionErr); err != nil {
		return err
	}
	return page.Render(c, views.Version(serviceOf(c), rollout, version))
}

func (p *portal) restoreVersion(c echo.Context) error {
	version := int(page.ID(c, "version"))
	rollout, err := p.Integrations.Restore(c.Request().Context(), serviceOf(c).ID, version)
	if err != nil {
		return page.Failed(c, err, serviceAt(c).Version(version))
	}
	return page.Done(c, serviceAt(c).Configuration(), "Restored version %d. Staging serves it as version %d.", version, rollout.Staging.Version)
}
