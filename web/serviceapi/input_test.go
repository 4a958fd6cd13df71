package serviceapi_test

import (
	"net/http"
	"strings"
	"testing"

	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func TestUsageThatWouldNotBeCountedIsRefused(t *testing.T) {
	f := start(t, model.AuthUserKey, map[model.Period]int64{model.Day: 9})
	report, one := "/transactions.xml?"+f.auth, "transactions[0][user_key]="+f.app.Key+"&transactions[0][usage][hits]=1"
	for cause, request := range map[string]harness.Request{
		"reads no body":   {Target: "/transactions/authrep.xml?" + f.caller, Body: "usage[hits]=1"},
		"looks like JSON": {Method: "POST", Target: report + "&" + one, Body: `{"transactions":[]}`},
		"gzip":            {Method: "POST", Target: report, Body: one, Headers: map[string]string{"Content-Encoding": "gzip"}},
		"not in both":     {Method: "POST", Target: report + "&" + one, Body: strings.ReplaceAll(one, "[0]", "[1]")},
	} {
		if reply := f.CallAdmin(request); reply.Status != http.StatusBadRequest || !strings.Contains(reply.Body, cause) {
			t.Errorf("%s: got %d %s", cause, reply.Status, reply.Body)
		}
	}
	f.expectCounts("after the refusals", "0")
}

func TestAnUnreadableTimestampAndAMissingUsageAreListed(t *testing.T) {
	f := start(t, model.AuthUserKey, map[model.Period]int64{model.Minute: 9, model.Day: 9})
	f.report(strings.ReplaceAll("t[0][user_key]=KEY&t[0][usage][hits]=1&t[0][timestamp]=2030-05-08+04:00+EST"+
		"&t[1][user_key]=KEY&t[1][usage][hits]=2&t[1][timestamp]=2030.05.08+04:00"+
		"&t[2][user_key]=KEY&t[2][hits]=4\r\n", "KEY", f.app.Key))
	f.expectCounts("after the report", "3 1")
	listed := harness.Must(f.Core().ReportErrors.List(t.Context(), f.service.ID, model.Paging{}))(t).Items
	if len(listed) != 2 || listed[0].Code != "usage_value_invalid" || !strings.Contains(listed[1].Message, "counted as of now") {
		t.Errorf("listed %+v", listed)
	}
}

func TestAnErrorQuotesOnlyTheStartOfALongValue(t *testing.T) {
	f := start(t, model.AuthUserKey, nil)
	if reply := f.report("service_id=" + strings.Repeat("<", 1<<20)); reply.Status != http.StatusForbidden || len(reply.Body) > 64<<10 {
		t.Errorf("got %d with %d bytes", reply.Status, len(reply.Body))
	}
}

func TestAMalformedCheckIsListedUnderItsApplication(t *testing.T) {
	f := start(t, model.AuthUserKey, nil)
	const authrep = "/transactions/authrep.xml?"
	for _, query := range []string{f.caller + "&user_id=1", f.caller + "&x=%zz", f.caller + "&app_id=other", "provider_key=mistyped&user_key=" + f.app.Key} {
		f.CallAdmin(harness.Request{Target: authrep + query})
	}
	f.CallAdmin(harness.Request{Target: authrep + f.auth + "&user_key=nobodys&user_id=1"})
	listed := harness.Must(f.Refusals().Find(t.Context(), refusals.Filter{}))(t).Items
	harness.Equal(t, "refusals", len(listed), 4)
	for _, refusal := range listed {
		if refusal.ApplicationID != f.app.ID || refusal.Reason != model.RequestMalformed || strings.Contains(refusal.Detail, "mistyped") {
			t.Errorf("listed %+v", refusal)
		}
	}
}

func TestAReportErrorMasksAKeyInTheWrongPlace(t *testing.T) {
	f := start(t, model.AuthUserKey, nil)
	f.report(strings.ReplaceAll("t[0][user_key]=KEY&t[0][usage][KEY]=1&t[KEY][user_key]=other&t[KEY][usage][hits]=1", "KEY", f.app.Key))
	listed := harness.Must(f.Core().ReportErrors.List(t.Context(), f.service.ID, model.Paging{}))(t).Items
	if len(listed) != 2 || strings.Contains(listed[0].Message+listed[1].Message, f.app.Key) {
		t.Errorf("listed %+v", listed)
	}
}
