// Package statistics serves the usage of a service or an application, as charts and as CSV, in either portal.
package statistics

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/usage/stats"
	views "gatehouse/views/statistics"
	"gatehouse/views/ui"
	"gatehouse/web/page"
)

// Pages serves reports.
type Pages struct {
	Catalogue *services.Catalogue
	Now       func() time.Time
}

// Subject is what a report is about: one application, or a whole service if ApplicationID is 0.
type Subject struct {
	ServiceID, ApplicationID model.ID
	Page                     ui.PageProps
	// Plan is the application's.
	Plan model.Plan
	// Summarize takes the application's ID, or else the service's.
	Summarize func(context.Context, model.ID, stats.Span) (stats.Summary, error)
}

// Mount adds /usage and /usage.csv to a group whose middleware has found the subject.
func (p Pages) Mount(g *page.Routes, subjectOf func(echo.Context) Subject) {
	serve := func(send func(echo.Context, Subject, views.Report) error) echo.HandlerFunc {
		return func(c echo.Context) error {
			subject := subjectOf(c)
			report, err := p.report(c, subject)
			if err != nil {
				return err
			}
			return send(c, subject, report)
		}
	}
	g.GET("/usage", serve(func(c echo.Context, subject Subject, report views.Report) error {
		return page.Render(c, views.Page(subject.Page, report))
	}))
	g.GET("/usage.csv", serve(sendCSV))
}

func (p Pages) report(c echo.Context, subject Subject) (report views.Report, err error) {
	ctx, now := c.Request().Context(), p.Now()
	report.URL = strings.TrimSuffix(c.Request().URL.Path, ".csv")
	if report.Metrics, err = p.Catalogue.Metrics(ctx, subject.ServiceID); err != nil {
		return report, err
	}
	wanted := page.QueryID(c, "metric")
	i := slices.IndexFunc(report.Metrics, func(m model.Metric) bool { return m.ID == wanted || wanted == 0 && m.SystemName == model.Hits })
	if i < 0 {
		return report, model.ErrNotFound
	}
	step, steps := stepOf(c.QueryParam("by"))
	report.Choice = views.Choice{Step: step, MetricID: report.Metrics[i].ID}
	back, _ := strconv.Atoi(c.QueryParam("back")) // a malformed one is the present
	span := stats.SpanUpTo(now, step, steps)
	for {
		earlier := stats.SpanUpTo(span.Since().Add(-time.Second), step, steps)
		if report.HasEarlier = !earlier.Since().Before(stats.KeptSince(step, now)); !report.HasEarlier || report.Choice.Back >= back {
			break
		}
		span, report.Choice.Back = earlier, report.Choice.Back+1
	}
	if report.Month, err = p.month(ctx, subject, now); err != nil {
		return report, err
	}
	report.Summary, err = subject.Summarize(ctx, cmp.Or(subject.ApplicationID, subject.ServiceID), span)
	return report, err
}

// stepOf gives the step of that name, by default the hour, and how many of them a chart has.
func stepOf(name string) (step model.Period, steps int) {
	switch model.ParsePeriod(name) {
	case model.Month:
		return model.Month, 12
	case model.Day:
		return model.Day, 30
	default:
		return model.Hour, 24
	}
}
