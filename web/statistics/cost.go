package statistics

import (
	"context"
	"fmt"
	"slices"
	"time"

	"gatehouse/internal/model"
	"gatehouse/internal/usage/stats"
	views "gatehouse/views/statistics"
)

// month is nil unless the subject is an application whose plan has prices. It reads the statistics, and not the
// limits' counters, which may hold what a deleted application used.
func (p Pages) month(ctx context.Context, subject Subject, now time.Time) (*views.Month, error) {
	if subject.ApplicationID == 0 {
		return nil, nil
	}
	prices, err := p.Catalogue.Prices(ctx, subject.Plan)
	if err != nil || !prices.Any() {
		return nil, err
	}
	start, end := model.Month.Start(now), model.Month.End(now)
	summary, err := subject.Summarize(ctx, subject.ApplicationID, stats.SpanUpTo(end.Add(-time.Second), model.Hour, int(end.Sub(start)/time.Hour)))
	return &views.Month{Summary: summary, Prices: prices, PlanName: subject.Plan.Name}, err
}

// addCostColumns gives each row the month's cost as it stood at that step's end. Rows of earlier months stay
// blank, since their prices are not kept.
func addCostColumns(rows [][]string, span stats.Span, month views.Month) {
	headings := []string{"Cost per month"}
	for _, tariff := range month.Prices.Tariffs {
		headings = append(headings, asText(fmt.Sprintf("Cost this month: %s (%s)", tariff.Metric.FriendlyName, tariff.Metric.SystemName)))
	}
	headings = append(headings, "Total cost this month")
	rows[0] = append(rows[0], headings...)
	for i, start := range span.Starts {
		if start.Before(month.Since()) {
			rows[i+1] = append(rows[i+1], make([]string, len(headings))...)
			continue
		}
		cost := month.CostBefore(span.Step.End(start))
		row := slices.Concat(rows[i+1], []string{cost.PerMonth.Decimal(2)})
		for _, metric := range cost.Metrics {
			row = append(row, metric.Cost.Decimal(2))
		}
		rows[i+1] = append(row, cost.Total.Decimal(2))
	}
}
