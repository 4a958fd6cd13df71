// Package application is what both portals do alike with an application. The registry decides whose it is to see.
package application

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/authrep"
	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
	"gatehouse/internal/registry"
	views "gatehouse/views/application"
	"gatehouse/views/ui"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

// Pages serves the applications of one portal.
type Pages struct {
	Registry  *registry.Registry
	Engine    *authrep.Engine
	Providers *oidc.Providers
	Refusals  *refusals.Log
	Now       func() time.Time
	Frame     views.Frame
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
	deployments, deploymentsErr := p.deployments(ctx, app.ServiceID)
	metrics, metricsErr := p.Registry.Metrics(ctx, app.ServiceID)
	reports, reportsErr := p.Engine.Standing(ctx, app.ID)
	refused, refusedErr := p.Refusals.Find(ctx, refusals.Filter{ApplicationID: app.ID, Paging: model.Paging{Number: 1, Size: recentRefusals}})
	if err := errors.Join(deploymentsErr, metricsErr, reportsErr, refusedErr); err != nil {
		return views.Detail{}, err
	}
	detail := views.Detail{Application: app, Deployments: deployments, Refusals: refused, Visitor: signin.User(c).Actor(), Now: p.Now()}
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

// deployments lists those of a service that take calls.
func (p Pages) deployments(ctx context.Context, serviceID model.ID) ([]model.Deployment, error) {
	rollout, err := p.Registry.Rollout(ctx, serviceID)
	var served []model.Deployment
	for _, env := range model.Environments() {
		if deployment := rollout.In(env); deployment != nil && deployment.Config.PublicURL(env) != "" {
			served = append(served, *deployment)
		}
	}
	return served, err
}

func (p Pages) revealKey(c echo.Context) error {
	secret, err := p.Registry.RevealKey(c.Request().Context(), Of(c).ID, page.ID(c, "key"))
	if err != nil {
		return err
	}
	return page.Reveal(c, ui.Capitalize(views.KeyName(Of(c).Service.AuthMode)), secret, URL(c))
}

func (p Pages) revealCurl(c echo.Context) error { return RevealCurl(c, p.Registry, Of(c), URL(c)) }

// RevealCurl answers with the application's call to the environment in the path, key included.
func RevealCurl(c echo.Context, r *registry.Registry, app model.Application, backURL string) error {
	ctx, env := c.Request().Context(), model.Environment(c.Param("environment"))
	deployment, err := r.Deployment(ctx, app.ServiceID, env, 0)
	if err != nil {
		return err
	}
	key, ok := app.CurrentKey()
	if !ok {
		return model.ErrNotFound
	}
	secret, err := r.RevealKey(ctx, app.ID, key.ID)
	if err != nil {
		return err
	}
	return page.Reveal(c, "A call to "+string(env), app.SampleCall(deployment.Config.Integration, env, secret).Curl(), backURL)
}
