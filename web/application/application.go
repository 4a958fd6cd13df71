// Package application is what both portals do alike with an application. The visitor's scope decides whose it is to see.
package application

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/authrep"
	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/model"
	views "gatehouse/views/application"
	"gatehouse/views/curl"
	"gatehouse/views/ui"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

// Pages serves the applications of one portal.
type Pages struct {
	Sources
	Now   func() time.Time
	Frame views.Frame
	// ListURL is where the visitor goes once the application is deleted.
	ListURL func(model.Application) string
}

const inPath page.Subject[model.Application] = "application"

// Of is the application in the path.
func Of(c echo.Context) model.Application { return inPath.In(c) }

// URL is the page of the application in the path.
func URL(c echo.Context) string { return views.At(Of(c).ID).Page() }

// Detail gathers what the cards show of the application in the path.
func (p Pages) Detail(c echo.Context) (views.Detail, error) {
	ctx, app := c.Request().Context(), Of(c)
	deployments, deploymentsErr := p.Catalogue.Deployments(ctx, app.ServiceID)
	metrics, metricsErr := p.Catalogue.Metrics(ctx, app.ServiceID)
	reports, reportsErr := p.Standings.Standing(ctx, app.ID)
	refused, refusedErr := p.Refusals.OfApplication(ctx, app.ID, refusals.Filter{Paging: model.Paging{Number: 1, Size: recentRefusals}})
	unusedKeys, keysErr := p.Scope(c).CountUnusedKeys(ctx, app)
	if err := errors.Join(keysErr, deploymentsErr, metricsErr, reportsErr, refusedErr); err != nil {
		return views.Detail{}, err
	}
	detail := views.Detail{Application: app, Deployments: deployments, Refusals: refused, UnusedKeys: unusedKeys, Visitor: signin.User(c).Actor(), Now: p.Now()}
	if app.Service.AuthMode == model.AuthOIDC {
		detail.Providers = p.providers(ctx, detail.Deployments)
	}
	slices.SortFunc(reports, func(a, b authrep.Report) int { return cmp.Compare(a.Period, b.Period) })
	for _, metric := range metrics {
		for _, report := range reports {
			if report.Metric.ID == metric.ID {
				detail.Limits = append(detail.Limits, views.LimitUsage{
					Metric: metric.FriendlyName, Period: report.Period, Used: report.Current, Max: report.Max, ResetsAt: report.ResetsAt(),
				})
			}
		}
	}
	return detail, nil
}

func (p Pages) revealKey(c echo.Context) error {
	secret, err := p.Scope(c).RevealKey(c.Request().Context(), Of(c).ID, page.ID(c, "key"))
	if err != nil {
		return err
	}
	return page.Reveal(c, ui.Capitalize(views.KeyName(Of(c).Service.AuthMode)), secret, URL(c))
}

func (p Pages) revealCurl(c echo.Context) error { return p.RevealCurl(c, Of(c), URL(c)) }

// RevealCurl answers with the application's call to the environment in the path, key included.
func (p Pages) RevealCurl(c echo.Context, app model.Application, backURL string) error {
	ctx, env := c.Request().Context(), model.Environment(c.Param("environment"))
	deployment, err := p.Catalogue.Deployment(ctx, app.ServiceID, env)
	if err != nil {
		return err
	}
	key, ok := app.CurrentKey()
	if !ok {
		return model.ErrNotFound
	}
	secret, err := p.Scope(c).RevealKey(ctx, app.ID, key.ID)
	if err != nil {
		return err
	}
	return page.Reveal(c, "A call to "+string(env), curl.Of(app, deployment.Config.Integration, env, secret).Line(), backURL)
}
