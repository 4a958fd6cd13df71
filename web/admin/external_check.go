package admin

import (
	"cmp"
	"net/url"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/gateway"
	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/views/proxies"
	"gatehouse/web/page"
)

func (p *portal) showExternalCheck(c echo.Context) error {
	rollout, err := p.serviceRollout(c)
	if err != nil {
		return err
	}
	check := views.ExternalCheck{Service: serviceOf(c), Rollout: rollout, Listening: p.CheckURL != "", Environment: model.Production}
	if c.QueryParam("environment") == string(model.Staging) || rollout.Production == nil {
		check.Environment = model.Staging
	}
	config := cmp.Or(rollout.In(check.Environment), &model.Deployment{Config: rollout.Draft}).Config
	listener, err := url.Parse(cmp.Or(p.CheckURL, "http://"+views.UsualCheckAddress))
	if err != nil {
		return err
	}
	check.IdlePolicies = gateway.IdleInChecks(config)
	if check.Configurations, err = proxies.For(check.Service.AuthMode, config, check.Environment, listener).All(); err != nil {
		return err
	}
	return page.Render(c, views.ExternalCheckPage(check))
}

func (p *portal) useOnlyChecks(c echo.Context) error {
	rollout, err := p.Integrations.SaveAndDeploy(c.Request().Context(), serviceOf(c).ID, func(in *model.Integration) error {
		in.NeedsNoBackend = true
		return nil
	})
	if err != nil {
		return page.Failed(c, err, serviceAt(c).ExternalCheck())
	}
	return page.Done(c, serviceAt(c).ExternalCheck(), "Staging serves version %d.", rollout.Staging.Version)
}
