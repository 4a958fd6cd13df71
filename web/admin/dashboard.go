package admin

import (
	"errors"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/usage/stats"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

const (
	dashboardHours = 24
	// mostWaiting is how many pending accounts, and applications, are named.
	mostWaiting = 4
)

func (p *portal) showDashboard(c echo.Context) error {
	ctx, few := c.Request().Context(), model.Paging{Number: 1, Size: mostWaiting}
	d := views.DashboardData{Ranking: p.Rankings.Ranking(), Exact: p.Rankings.Exact()}
	if d.Exact {
		// With many applications the write is too long to wait for. If it fails, what is stored is still worth showing.
		p.Reports.Refresh(ctx)
	}
	var errs [7]error
	d.Traffic, errs[0] = p.Reports.Overall(ctx, stats.SpanUpTo(p.Now(), model.Hour, dashboardHours))
	d.Services, errs[1] = p.Services.List(ctx, services.Filter{Paging: model.Paging{Number: 1, Size: 1}})
	d.PendingAccounts, errs[2] = p.Accounts.List(ctx, consumers.AccountFilter{State: model.AccountPending, Paging: few})
	d.PendingApplications, errs[3] = p.Applications.List(ctx, consumers.ApplicationFilter{State: model.ApplicationPending, Paging: few})
	d.FailedSyncs, errs[4] = p.Syncs.CountFailed(ctx)
	d.Ranked, errs[5] = p.Applications.FindByIDs(ctx, d.Ranking.ApplicationIDs())
	if err := errors.Join(errs[:]...); err != nil {
		return err
	}
	return page.Render(c, views.Dashboard(d))
}
