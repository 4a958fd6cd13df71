package admin

import (
	"errors"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

// firstCall is a service's status with what a call to staging needs beyond it.
func (p *portal) firstCall(c echo.Context) (call views.FirstCall, err error) {
	if call.ServiceStatus, err = p.serviceStatus(c); err != nil {
		return call, err
	}
	if staging := call.Rollout.Staging; staging != nil && call.Service.AuthMode == model.AuthOIDC && staging.Config.OIDC.Builtin() {
		issuer, err := p.Shared.Issuers.URL(c.Request().Context(), call.Service.ID)
		call.TokenEndpoint = issuer + model.TokenPath
		return call, err
	}
	return call, nil
}

func (p *portal) showReady(c echo.Context) error {
	call, callErr := p.firstCall(c)
	portal, portalErr := p.Settings.Portal(c.Request().Context())
	if err := errors.Join(callErr, portalErr); err != nil {
		return err
	}
	if call.Rollout.Staging == nil {
		return page.Redirect(c, serviceAt(c).Overview())
	}
	return page.Render(c, views.Ready(call, portal.URL()))
}

func (p *portal) revealFirstCall(c echo.Context) error {
	call, err := p.firstCall(c)
	if err != nil {
		return err
	}
	key, ok := call.Key()
	if !ok {
		return model.ErrNotFound
	}
	secret, err := p.Shared.Scope(c).RevealKey(c.Request().Context(), call.Sample.ID, key.ID)
	if err != nil {
		return err
	}
	return page.Reveal(c, "A call to staging", call.Line(secret), serviceAt(c).Ready())
}
