package admin_test

import (
	"encoding/csv"
	"fmt"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/access"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/views/wording"
)

func applicationNamed(name string) consumers.NewApplication {
	return consumers.NewApplication{ApplicationSettings: model.ApplicationSettings{Name: name}}
}

func callTimes(s *harness.Service, app harness.Application, times int) {
	for range times {
		s.Get("/?user_key=" + app.Key)
	}
}

func exportedCSV(t *testing.T, v *harness.Visitor, path string) [][]string {
	t.Helper()
	request := harness.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, v.URL.Scheme+"://"+v.URL.Host+path, nil))(t)
	response, err := v.Client.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	return harness.Must(csv.NewReader(response.Body).ReadAll())(t)
}

func TestDashboardShowsWhatGoesOn(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	v := g.SignedInAdmin().Open("/").Sees("No services yet", "Create a service")
	s := g.NewService(harness.ServiceSpec{Limits: map[model.Period]int64{model.Day: 5}})
	v.Open("/").Sees("No calls in the last 24 hours", "No application is near a limit", "No account or application is waiting")

	busy, calm := s.NewApplication(applicationNamed("Busy")), s.NewApplication(applicationNamed("Calm"))
	callTimes(s, calm, 3)
	callTimes(s, busy, 7)
	harness.Must(g.Core().Accounts.Move(t.Context(), g.NewAccount("Newcomer", "").ID, model.MakePending))(t)
	v.Open("/").Sees("Hits 8", "Refused calls 2", "Near a limit 1", "Hits per day 5 of 5", "Pending approvals 1", "Newcomer", wording.ReasonLabel(model.LimitExceeded)).Lacks("3 of 5")
	legend := regexp.MustCompile(`<li class="[^"]+">Refused`)
	if here, there := legend.FindString(v.Body), legend.FindString(g.SignedInAdmin().Open("/services/1/usage").Body); here == "" || here != there {
		t.Errorf("refusals are drawn as %q on the dashboard, and as %q under Usage", here, there)
	}
	if text := v.Text(); strings.Index(text, "Busy") > strings.Index(text, "Calm") {
		t.Errorf("the busiest application is not first: %s", text)
	}

	g.Clock.Advance(25 * time.Hour)
	g.SignedInAdmin().Open("/").Sees("Hits 0", "No application has made a call today", "No application is near a limit")
}

func TestUsageIsChartedAndExported(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	s := g.NewService(harness.ServiceSpec{Limits: map[model.Period]int64{model.Hour: 3}})
	harness.Must(g.Core().Metrics.Update(t.Context(), model.OfService(s.ID), s.Hits.ID, func(m *model.MetricSettings) { m.FriendlyName = "=1+1;@x" }))(t)
	first, second := s.NewApplication(consumers.NewApplication{}), s.NewApplication(consumers.NewApplication{})
	callTimes(s, first, 2)
	g.Clock.Advance(24 * time.Hour)
	callTimes(s, first, 4)
	callTimes(s, second, 1)

	v := g.SignedInAdmin().Open("/services/1").Follow("Usage").Sees("=1+1;@x 4", "2xx 4", "Refused 1", "200 OK 4")
	v.Follow("Earlier").Sees("=1+1;@x 2").Follow("By day").Sees("=1+1;@x 6").Follow("By month").Sees("=1+1;@x 6")
	v.Open("/applications/1").Follow("Charts").Sees("=1+1;@x 3", wording.ReasonLabel(model.LimitExceeded))
	v.Open("/services/1/usage?by=nonsense&back=99999999").Gets(http.StatusOK, "=1+1;@x 0")
	v.Open("/services/1/usage?metric=99").Gets(http.StatusNotFound)

	rows := exportedCSV(t, v, "/applications/1/usage.csv?by=day")
	today := model.Day.Start(g.Clock.Now()).Format(time.DateTime)
	if len(rows) != 31 || !slices.Equal(rows[0], []string{"Start (UTC)", "'=1+1;'@x (hits)", "Status 200", "Refused: limit_exceeded"}) ||
		!slices.Equal(rows[30], []string{today, "3", "3", "1"}) || !slices.Equal(rows[29][1:], []string{"2", "2", "0"}) {
		t.Errorf("exported %q", rows)
	}
}

func TestDevelopersSeeOnlyTheirOwnCharts(t *testing.T) {
	const password = "a long password"
	g := harness.Start(t)
	s, account := g.NewService(harness.ServiceSpec{}), g.NewAccount("Mine", password)
	mine, theirs := s.NewApplication(consumers.NewApplication{AccountID: account.ID}), s.NewApplication(consumers.NewApplication{})
	callTimes(s, mine, 2)
	callTimes(s, theirs, 5)
	user := harness.Must(g.Core().Users.List(t.Context(), access.UserFilter{Realm: model.Developers, AccountID: account.ID}))(t)[0]
	v := signedInAs(t, g.PortalURL(), user.Email, password).Open(fmt.Sprintf("/applications/%s", mine.ID)).Follow("Charts").Sees("Hits 2")
	for _, path := range []string{"/applications/%s/usage", "/applications/%s/usage.csv"} {
		v.Open(fmt.Sprintf(path, theirs.ID)).Gets(http.StatusNotFound)
	}
}
