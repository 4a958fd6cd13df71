package admin

import (
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

// showProvider also tests the connection, if it was posted to.
func (p *portal) showProvider(c echo.Context) error {
	ctx, service := c.Request().Context(), serviceOf(c)
	if service.AuthMode != model.AuthOIDC {
		// Removals may still fail for a service that has left this mode.
		return page.Redirect(c, views.FailedSyncsURL)
	}
	rollout, rolloutErr := p.serviceRollout(c)
	issuers, issuersErr := p.Syncs.Issuers(ctx, service.ID)
	failed, failedErr := p.Syncs.Failed(ctx, service.ID, page.Paging(c))
	if err := errors.Join(rolloutErr, issuersErr, failedErr); err != nil {
		return err
	}
	status := views.ProviderStatus{Service: service, Rollout: rollout, Issuers: issuers, Failed: failed}
	if c.Request().Method == http.MethodPost && rollout.Draft.OIDC.Issuer != "" {
		status.Test = testConnection(ctx, rollout.Draft.OIDC)
	}
	return page.Render(c, views.IdentityProvider(status))
}
