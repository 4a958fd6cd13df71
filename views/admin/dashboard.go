package admin

import (
	"cmp"
	"net/url"

	"gatehouse/internal/model"
	"gatehouse/internal/usage/ranking"
	"gatehouse/internal/usage/stats"
	"gatehouse/views/application"
	"gatehouse/views/statistics"
	"gatehouse/views/ui"
)

// DashboardData is all that the dashboard shows.
type DashboardData struct {
	Traffic stats.Summary
	Ranking ranking.Ranking
	// Exact tells whether Ranking is up to the last call. Ranked holds those of its applications that still exist.
	Exact  bool
	Ranked map[model.ID]model.Application
	// MetricNames holds the names of the metrics in Ranking.NearLimit.
	MetricNames         map[model.ID]string
	Services            model.Page[model.Service]
	PendingAccounts     model.Page[model.Account]
	PendingApplications model.Page[model.Application]
	FailedSyncs         int
}

func refusalsFor(reason model.Reason) string {
	return RefusalsURL + "?" + url.Values{"reason": {string(reason)}}.Encode()
}

func (d DashboardData) hits() ui.ChartSeries {
	return statistics.Series("Hits", ui.Info, d.Traffic.Values(stats.AllHits()))
}

func (d DashboardData) refused() ui.ChartSeries {
	return statistics.Refused(d.Traffic)
}

func (d DashboardData) figures() []ui.Figure {
	alarm := func(label string, count int, tone ui.Tone, note, href string) ui.Figure {
		if count == 0 {
			tone = ui.Neutral
		}
		return ui.Figure{Label: label, Value: ui.Number(count), Tone: tone, Note: note, Href: href}
	}
	return []ui.Figure{
		{Label: "Hits", Value: ui.Number(d.hits().Total), Note: "Last 24 hours"},
		{Label: "Refused calls", Value: ui.Number(d.refused().Total), Note: "Last 24 hours", Href: RefusalsURL},
		alarm("Near a limit", d.Ranking.NearLimitTotal, ui.Warning, "Applications", "#near-limit"),
		alarm("Pending approvals", d.PendingAccounts.Total+d.PendingApplications.Total, ui.Warning, "Waiting for an admin", "#approvals"),
		alarm("Failed syncs", d.FailedSyncs, ui.Danger, "To identity providers", FailedSyncsURL),
	}
}

// asOf dates a description, if the ranking may be behind.
func (d DashboardData) asOf(description string) string {
	if d.Exact || d.Ranking.At.IsZero() {
		return description
	}
	return description + " As of " + d.Ranking.At.UTC().Format("2 Jan, 15:04:05 UTC") + "."
}

func (d DashboardData) busiest() (shares []ui.Share) {
	for _, entry := range d.Ranking.Busiest {
		if app, exists := d.Ranked[entry.ApplicationID]; exists {
			link := ui.Link{Label: app.Title(), Href: application.At(app.ID).Usage()}
			shares = append(shares, ui.Share{Link: link, Note: ownerAndService(app), Count: entry.Used})
		}
	}
	return shares
}

func (d DashboardData) limitLabel(entry ranking.Entry) string {
	return cmp.Or(d.MetricNames[entry.Limit.MetricID], entry.Metric) + " " + application.PeriodPhrase(entry.Limit.Period)
}

func ownerAndService(app model.Application) string {
	return app.Account.OrgName + " · " + app.Service.Name
}

func (d DashboardData) approvalLists() (actions []ui.Action) {
	if total := d.PendingAccounts.Total; total > 0 {
		actions = append(actions, ui.Action{Label: ui.Count(total, "account"), Href: AccountsURL + "?state=" + string(model.AccountPending)})
	}
	if total := d.PendingApplications.Total; total > 0 {
		actions = append(actions, ui.Action{Label: ui.Count(total, "application"), Href: application.ListURL + "?state=" + string(model.ApplicationPending)})
	}
	return actions
}
