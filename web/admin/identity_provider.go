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
	keys, keysErr := p.SigningKeys.List(ctx, service.ID)
	developerPortal, portalErr := p.Settings.Portal(ctx)
	if err := errors.Join(rolloutErr, issuersErr, failedErr, keysErr, portalErr); err != nil {
		return err
	}
	status := views.ProviderStatus{Service: service, Rollout: rollout, Issuers: issuers, Failed: failed}
	if len(keys) > 0 {
		status.Builtin = &views.BuiltinIssuer{Portal: developerPortal, Keys: keys}
	}
	if c.Request().Method == http.MethodPost && rollout.Draft.OIDC.Issuer != "" {
		status.Test = testConnection(ctx, rollout.Draft.OIDC)
	}
	return page.Render(c, views.IdentityProvider(status))
}

func rotateSigningKeyForm(c echo.Context) error {
	return page.Render(c, views.RotateSigningKey(serviceOf(c), page.State(c)))
}

func (p *portal) rotateSigningKey(c echo.Context) error {
	form, done := page.ReadForm(c), "The new key is published, and signs in a minute."
	revoke := form.Bool("revoke")
	if revoke {
		done = "The key is replaced. Earlier tokens no longer work."
	}
	err := form.Err()
	if err == nil {
		_, err = p.SigningKeys.Rotate(c.Request().Context(), serviceOf(c).ID, revoke)
	}
	if err != nil {
		return page.Reject(c, err, rotateSigningKeyForm)
	}
	return page.Done(c, serviceAt(c).Provider(), "%s", done)
}
