// Package statistics holds the charts by which either portal shows usage.
package statistics

import (
	"cmp"
	"net/http"
	"net/url"
	"slices"
	"strconv"

	"gatehouse/internal/model"
	"gatehouse/internal/usage/stats"
	"gatehouse/views/ui"
	"gatehouse/views/wording"
)

// Choice is what the visitor asked to see.
type Choice struct {
	Step     model.Period
	MetricID model.ID
	// Back is how many spans before the present one.
	Back int
}

// Report is the usage of a service or an application.
type Report struct {
	stats.Summary
	Choice  Choice
	Metrics []model.Metric
	// URL is the report's page, without a query.
	URL string
	// HasEarlier tells whether the span before this one is still kept.
	HasEarlier bool
	// Month is nil where there are no prices.
	Month *Month
}

func (c Choice) query() string {
	query := url.Values{"by": {c.Step.String()}, "metric": {c.MetricID.String()}}
	if c.Back > 0 {
		query.Set("back", strconv.Itoa(c.Back))
	}
	return "?" + query.Encode()
}

func (r Report) stepURL(step model.Period) string {
	return r.URL + Choice{Step: step, MetricID: r.Choice.MetricID}.query()
}

func (r Report) stepLinks() (links []ui.Link) {
	for _, step := range []model.Period{model.Hour, model.Day, model.Month} {
		links = append(links, ui.Link{Label: "By " + step.String(), Href: r.stepURL(step)})
	}
	return links
}

func (r Report) actions() []ui.Action {
	earlier, later := r.Choice, r.Choice
	earlier.Back, later.Back = earlier.Back+1, later.Back-1
	return []ui.Action{
		{Label: "Earlier", Href: r.URL + earlier.query(), Disabled: !r.HasEarlier},
		{Label: "Later", Href: r.URL + later.query(), Disabled: later.Back < 0},
		{Label: "Export CSV", Href: r.URL + ".csv" + r.Choice.query(), Icon: ui.IconDown},
	}
}

func (r Report) metricURL(metric model.Metric) string {
	choice := r.Choice
	choice.MetricID = metric.ID
	return r.URL + choice.query()
}

// MetricValues gives a metric's count in each step.
func (r Report) MetricValues(metric model.Metric) []int64 {
	return r.Values(stats.Series{Kind: stats.OfMetric, Item: int64(metric.ID)})
}

func (r Report) metric() model.Metric {
	return r.Metrics[slices.IndexFunc(r.Metrics, func(m model.Metric) bool { return m.ID == r.Choice.MetricID })]
}

// responses has a series for each class of status that occurred, and one for refusals.
func (r Report) responses() (all []ui.ChartSeries) {
	for i, tone := range []ui.Tone{ui.Neutral, ui.Success, ui.Info, ui.Warning, ui.Fault} {
		values := r.Combined(stats.OfStatus, func(status int64) bool { return status/100 == int64(i+1) })
		all = append(all, Series(strconv.Itoa(i+1)+"xx", tone, values))
	}
	all = append(all, Refused(r.Summary))
	return slices.DeleteFunc(all, func(s ui.ChartSeries) bool { return s.Total == 0 })
}

func (r Report) statuses() (whole int64, shares []ui.Share) {
	for _, series := range r.Counted(stats.OfStatus) {
		status, count := int(series.Item), stats.Total(r.Values(series))
		shares = append(shares, ui.Share{Link: ui.Link{Label: strconv.Itoa(status)}, Note: http.StatusText(status), Count: count})
		whole = model.AddCounts(whole, count)
	}
	return whole, shares
}

// Series makes a chart's series with its total.
func Series(label string, tone ui.Tone, values []int64) ui.ChartSeries {
	return ui.ChartSeries{Label: label, Tone: tone, Values: values, Total: stats.Total(values)}
}

// Refused counts the refusals in each step, whatever their reason.
func Refused(summary stats.Summary) ui.ChartSeries {
	return Series("Refused", ui.Danger, summary.Combined(stats.OfRefusal, func(int64) bool { return true }))
}

// reasons lists why calls were refused, the most frequent first.
func reasons(summary stats.Summary, link func(model.Reason) string) (shares []ui.Share) {
	for _, series := range summary.Counted(stats.OfRefusal) {
		reason := model.ReasonNumbered(series.Item)
		share := ui.Share{Link: ui.Link{Label: ui.Capitalize(wording.ReasonLabel(reason))}, Count: stats.Total(summary.Values(series))}
		if link != nil {
			share.Href = link(reason)
		}
		shares = append(shares, share)
	}
	slices.SortStableFunc(shares, func(a, b ui.Share) int { return cmp.Compare(b.Count, a.Count) })
	return shares
}

func steps(span stats.Span) []ui.ChartStep {
	tick, label := "Jan 2006", "January 2006"
	switch span.Step {
	case model.Hour:
		tick, label = "15:04", "2 Jan 2006, 15:04"
	case model.Day:
		tick, label = "2 Jan", "2 Jan 2006"
	default:
	}
	all := make([]ui.ChartStep, len(span.Starts))
	for i, start := range span.Starts {
		all[i] = ui.ChartStep{Tick: start.Format(tick), Label: start.Format(label)}
	}
	return all
}

func describe(span stats.Span) string {
	all := steps(span)
	return "By " + span.Step.String() + ", from " + all[0].Label + " to " + all[len(all)-1].Label + " (UTC)."
}
