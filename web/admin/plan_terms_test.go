package admin_test

import (
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func TestFeaturesAndPricesReachThePlansCard(t *testing.T) {
	t.Parallel()
	g := harness.Start(t, harness.WithAdmin)
	g.NewService(harness.ServiceSpec{})
	card, v := harness.Visit(t, g.PortalURL()+"/apis").Sees("Basic").Lacks("Free", "per month"), g.SignedInAdmin()
	v.Open("/services/1/features/new").Press("Create feature", "name", "Phone support", "description", "On weekdays").Sees("phone_support")
	v.Open("/services/1/plans/1").Press("Turn on Phone support").Sees("Phone support is now part of Basic")
	v.Follow("Edit fees").Press("Save changes", "cost_per_month", "9,50").Gets(http.StatusUnprocessableEntity, "with a point for decimals").
		Press("Save changes", "cost_per_month", "1,249.50", "setup_fee", "20")
	v.Follow("New pricing rule").Press("Add pricing rule", "max", "0", "cost_per_unit", "0").Gets(http.StatusUnprocessableEntity, "Last unit can't be below").
		Press("Add pricing rule", "max", "1,000")
	v.Follow("New pricing rule").Press("Add pricing rule", "min", "1000", "cost_per_unit", "0.0025").Gets(http.StatusUnprocessableEntity, "overlap").
		Press("Add pricing rule", "min", "1001").Sees("1,001 and up")
	card.Open("/apis").Sees("1,249.50 per month plus usage", "20.00 once", "Phone support", "On weekdays", "1 to 1,000 Free", "1,001 and up 0.0025 each")

	v.Open("/services/1/plans/1/prices/2").Press("Save changes", "cost_per_unit", "0.003")
	v.Open("/services/1/plans/1/prices/1/delete").Press("Delete pricing rule")
	v.Open("/services/1/features/1").Press("Save changes", "visible", "").Sees("Hidden")
	card.Open("/apis").Sees("0.003 each").Lacks("1 to 1,000", "Phone support")
	v.Open("/services/1/plans/1").Press("Turn off Phone support").Sees("no longer part")
	v.Open("/services/1/features/1/delete").Press("Delete feature").Sees("No features yet")
	v.Open("/audit").Sees("Turned the feature phone_support on for the plan Basic", "Priced hits from 1001 at 0.0025 each on the plan Basic")
}

func TestTheMonthsCostIsOnThePageAndInTheCSV(t *testing.T) {
	t.Parallel()
	g := harness.Start(t, harness.WithAdmin)
	lastHourOfMarch := time.Date(g.Clock.Now().Year()+1, time.March, 31, 23, 30, 0, 0, time.UTC)
	g.Clock.Set(lastHourOfMarch)
	s := g.NewService(harness.ServiceSpec{})
	app := s.NewApplication(applicationNamed("Priced"))
	usage := "/applications/" + app.ID.String() + "/usage"
	callTimes(s, app, 7)
	before := exportedCSV(t, g.SignedInAdmin().Open(usage).Lacks("Cost in"), usage+".csv")[0]
	harness.Equal(t, "a cost without prices", strings.Contains(strings.Join(before, ""), "ost"), false)

	harness.Must(g.Core().Plans.Update(t.Context(), s.ID, s.Plan.ID, func(p *model.PlanSettings) { p.CostPerMonth = 0.1 }))(t)
	for _, rule := range []model.PricingRuleSettings{{FirstUnit: 2, LastUnit: 3, CostPerUnit: 1000}, {FirstUnit: 4, CostPerUnit: 1}} {
		harness.Must(g.Core().PricingRules.Create(t.Context(), s.Plan.ID, s.Hits.ID, rule))(t)
	}
	for _, calls := range []int{3, 2} {
		g.Clock.Advance(time.Hour)
		callTimes(s, app, calls)
		g.Restart()
	}
	v := g.SignedInAdmin().Open(usage).Sees("Cost in April", "5 0.2002", "Total 0.3002", "not an invoice")
	rows := exportedCSV(t, v, usage+".csv")
	harness.Equal(t, "the columns that were there", slices.Equal(rows[0][:len(before)], before), true)
	var costs []string
	for _, row := range append(rows[:1:1], rows[len(rows)-3:]...) {
		costs = append(costs, strings.Join(row[len(before):], ","))
	}
	harness.Equal(t, "the costs", strings.Join(costs, "|"),
		"Cost per month,Cost this month: Hits (hits),Total cost this month|,,|0.10,0.20,0.30|0.10,0.2002,0.3002")
	byMonth := exportedCSV(t, v, usage+".csv?by=month")
	harness.Equal(t, "by month", byMonth[len(byMonth)-1][len(before)+2], "0.3002")
	v.Open("/services/1/usage").Lacks("Cost in")
}

func TestAnAdminCustomizesAPlan(t *testing.T) {
	t.Parallel()
	g := harness.Start(t, harness.WithAdmin)
	s := g.NewService(harness.ServiceSpec{Limits: map[model.Period]int64{model.Eternity: 2}})
	app, other := s.NewApplication(applicationNamed("Special")), s.NewApplication(applicationNamed("Plain"))
	status := func(app harness.Application) int { return s.Get("/?user_key=" + app.Key).Status }
	callTimes(s, app, 2)
	callTimes(s, other, 2)
	page := "/applications/" + app.ID.String()
	v := g.SignedInAdmin().Open(page).Follow("Customize plan").Press("Customize plan").Sees("Basic (custom)", "This plan belongs to Special").Lacks("Make default")
	harness.Equal(t, "on the copy", status(app), http.StatusTooManyRequests)
	v.Follow("Hits").Press("Save changes", "value", "3").Follow("Edit plan").Lacks("Published").Press("Save changes", "cost_per_month", "5").Sees("5.00")
	harness.Equal(t, "calls", [3]int{status(app), status(app), status(other)}, [3]int{http.StatusOK, http.StatusTooManyRequests, http.StatusTooManyRequests})
	v.Open("/services/1/plans").Lacks("(custom)").Follow("Basic").Sees("Used by 2 applications", "1 custom plan").Follow("See the applications").Sees("Special", "Plain")
	v.Open(page).Follow("Remove custom plan").Press("Remove custom plan").Sees("Moved back to the plan Basic")
	harness.Equal(t, "used", s.Used(app.ID), 3)
}
