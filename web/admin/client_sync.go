package admin

import (
	"slices"

	"github.com/a-h/templ"
	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/views/ui"
	"gatehouse/web/application"
	"gatehouse/web/page"
)

const syncQueued = "Queued for the provider."

func (p *portal) retrySync(c echo.Context) error {
	if err := p.Syncs.Retry(c.Request().Context(), application.Of(c).ID); err != nil {
		return err
	}
	return page.Done(c, application.URL(c), syncQueued)
}

// issuerPage shows the issuer in the address with the given view, if it is one of the service's.
func (p *portal) issuerPage(view func(model.Service, string, ui.FormState) templ.Component) echo.HandlerFunc {
	return func(c echo.Context) error {
		issuers, err := p.Syncs.Issuers(c.Request().Context(), serviceOf(c).ID)
		if err != nil {
			return err
		}
		if !slices.ContainsFunc(issuers, func(known model.SyncIssuer) bool { return known.Issuer == c.QueryParam("issuer") }) {
			return model.ErrNotFound
		}
		return page.Render(c, view(serviceOf(c), c.QueryParam("issuer"), page.State(c)))
	}
}

func (p *portal) pauseSync(c echo.Context) error {
	err := p.Syncs.Pause(c.Request().Context(), serviceOf(c).ID, c.QueryParam("issuer"), true)
	return reportSync(c, err, serviceOf(c).ID, "Sync is paused.")
}

func (p *portal) resumeSync(c echo.Context) error {
	err := p.Syncs.Pause(c.Request().Context(), serviceOf(c).ID, c.QueryParam("issuer"), false)
	return reportSync(c, err, serviceOf(c).ID, "Sync is on. The changes that waited are on their way.")
}

func (p *portal) adoptClients(c echo.Context) error {
	err := p.Syncs.AdoptClients(c.Request().Context(), serviceOf(c).ID, c.QueryParam("issuer"))
	return reportSync(c, err, serviceOf(c).ID, "The clients are taken over as they are synced.")
}

func (p *portal) listFailedSyncs(c echo.Context) error {
	list, err := p.Syncs.Failed(c.Request().Context(), 0, page.Paging(c))
	if err != nil {
		return err
	}
	return page.Render(c, views.FailedSyncs(list))
}

func (p *portal) retryFailedSyncs(c echo.Context) error {
	serviceID := page.QueryID(c, "service_id")
	return reportSync(c, p.Syncs.RetryAllFailed(c.Request().Context(), serviceID), serviceID, syncQueued)
}

func (p *portal) retryFailedSync(c echo.Context) error {
	return reportSync(c, p.Syncs.RetryFailed(c.Request().Context(), page.ID(c, "sync")), page.QueryID(c, "service_id"), syncQueued)
}

func abandonSyncForm(c echo.Context) error {
	return page.Render(c, views.AbandonSync(page.ID(c, "sync"), page.QueryID(c, "service_id"), page.State(c)))
}

func (p *portal) abandonSync(c echo.Context) error {
	return reportSync(c, p.Syncs.Abandon(c.Request().Context(), page.ID(c, "sync")), page.QueryID(c, "service_id"), "Removal given up.")
}

func reportSync(c echo.Context, err error, serviceID model.ID, message string) error {
	if err != nil {
		return page.Failed(c, err, views.FailedSyncsOf(serviceID))
	}
	return page.Done(c, views.FailedSyncsOf(serviceID), "%s", message)
}
