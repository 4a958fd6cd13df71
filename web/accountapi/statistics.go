package accountapi

import (
	"math"
	"slices"
	"time"

	"gatehouse/internal/model"
	"gatehouse/internal/usage/stats"
)

type usageQuery struct {
	MetricName  string `wire:"metric_name,required"`
	Period      string `wire:"period"`
	Granularity string `wire:"granularity" oneof:"hour day month"`
	Since       string `wire:"since"`
	Until       string `wire:"until"`
	Timezone    string `wire:"timezone"`
	SkipChange  bool   `wire:"skip_change"`
}

type usageReport struct {
	Metric        reportMetric       `wire:"metric"`
	Period        reportPeriod       `wire:"period"`
	Total         int64              `wire:"total"`
	Values        []int64            `wire:"values"`
	PreviousTotal *int64             `wire:"previous_total"`
	Change        *float64           `wire:"change"`
	Application   *reportApplication `wire:"application"`
}

func (usageReport) envelope() envelope { return envelope{} }

type reference struct {
	ID   model.ID `wire:"id"`
	Name string   `wire:"name"`
}

type reportMetric struct {
	reference
	SystemName string `wire:"system_name"`
	Unit       string `wire:"unit"`
}

type reportPeriod struct {
	Name        string    `wire:"name,optional"`
	Since       time.Time `wire:"since"`
	Until       time.Time `wire:"until"`
	Timezone    string    `wire:"timezone"`
	Granularity step      `wire:"granularity"`
}

type reportApplication struct {
	reference
	State       model.ApplicationState `wire:"state"`
	Description string                 `wire:"description"`
	Link        string                 `wire:"link"`
	Plan        reference              `wire:"plan"`
	Account     reference              `wire:"account"`
	Service     reference              `wire:"service"`
}

func serviceUsage(c *call) (usageReport, error) { return c.report(c.service) }

func applicationUsage(c *call) (usageReport, error) {
	app := c.application
	report, err := c.report(app.Service)
	report.Application = &reportApplication{
		reference: reference{app.ID, app.Name}, State: app.State, Description: app.Description, Link: "/applications/" + app.ID.String(),
		Plan: reference{app.PlanID, app.Plan.Name}, Account: reference{app.AccountID, app.Account.OrgName},
		Service: reference{app.ServiceID, app.Service.Name},
	}
	return report, err
}

func (c *call) report(s model.Service) (usageReport, error) {
	query := fill(c, usageQuery{SkipChange: true})
	metrics, err := c.Metrics.Usable(c.ctx, s.ID)
	if err != nil {
		return usageReport{}, err
	}
	i := slices.IndexFunc(metrics, func(m model.Metric) bool { return m.SystemName == model.Trim(query.MetricName) })
	if i < 0 {
		return usageReport{}, model.NewInvalid("metric_name", "is not the system name of one of the service's metrics")
	}
	m := metrics[i]
	span, err := query.span(c.Now(), s.CreatedAt)
	if err != nil {
		return usageReport{}, err
	}
	report := usageReport{
		Metric: reportMetric{reference{m.ID, m.FriendlyName}, m.SystemName, m.Unit},
		Period: reportPeriod{query.Period, span.since, span.until().Add(-time.Second), span.since.Location().String(), span.step},
	}
	if report.Values, report.Total, err = c.count(m, span); err != nil || query.SkipChange {
		return report, err
	}
	_, previous, err := c.count(m, span.previous())
	report.PreviousTotal, report.Change = &previous, new(percentChange(previous, report.Total))
	return report, err
}

func (c *call) count(m model.Metric, s span) (values []int64, total int64, err error) {
	points, err := c.Reports.History(c.ctx, stats.Query{
		ServiceID: m.ServiceID, ApplicationID: c.application.ID, Kind: stats.OfMetric, Item: int64(m.ID), Since: s.since, Until: s.until(),
	})
	values = make([]int64, s.steps)
	i := 0
	for _, point := range points {
		for !point.Start.Before(s.step.add(s.since, i+1)) {
			i++
		}
		values[i], total = model.AddCounts(values[i], point.Value), model.AddCounts(total, point.Value)
	}
	return values, total, err
}

func percentChange(before, after int64) float64 {
	switch before {
	case after:
		return 0
	case 0:
		return 100
	default:
		return math.Round(float64(after-before)/float64(before)*100*100) / 100
	}
}
