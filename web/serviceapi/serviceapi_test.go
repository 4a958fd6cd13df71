package serviceapi_test

import (
	"encoding/xml"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

type fixture struct {
	*harness.Gatehouse
	t       *testing.T
	service *harness.Service
	app     harness.Application
	// auth holds the service's credentials, and caller the application's too.
	auth, caller string
}

func start(t *testing.T, mode model.AuthMode, limits map[model.Period]int64) fixture {
	g := harness.Start(t)
	g.Clock.Set(time.Date(2030, 5, 8, 10, 30, 20, 0, time.UTC))
	s := g.NewService(harness.ServiceSpec{Limits: limits, Settings: func(s *model.ServiceSettings) { s.AuthMode = mode }})
	f := fixture{Gatehouse: g, t: t, service: s, app: s.NewApplication(consumers.NewApplication{})}
	f.auth = fmt.Sprintf("service_token=%s&service_id=%d", s.Token, s.ID)
	f.caller = f.auth + "&app_id=" + f.app.AppID
	if mode == model.AuthUserKey {
		f.caller = f.auth + "&user_key=" + f.app.Key
	}
	return f
}

func (f fixture) get(endpoint, query, options string) harness.Reply {
	return f.CallAdmin(harness.Request{Target: "/transactions/" + endpoint + ".xml?" + query, Headers: map[string]string{"3scale-options": options}})
}

func (f fixture) report(body string) harness.Reply {
	return f.CallAdmin(harness.Request{Method: "POST", Target: "/transactions.xml?" + f.auth, Body: strings.ReplaceAll(body, "t[", "transactions[")})
}

// expectCounts compares the current values, from the longest period to the shortest.
func (f fixture) expectCounts(when, want string) {
	f.t.Helper()
	var got []string
	for _, found := range regexp.MustCompile(`<current_value>(\d+)`).FindAllStringSubmatch(f.get("authorize", f.caller, "").Body, -1) {
		got = append(got, found[1])
	}
	if strings.Join(got, " ") != want {
		f.t.Errorf("%s: the counts are %v, want %s", when, got, want)
	}
}

func TestTheStatusDocument(t *testing.T) {
	f := start(t, model.AuthUserKey, map[model.Period]int64{model.Week: 3, model.Eternity: 9})
	reply := f.get("authrep", f.caller+"&usage[hits]=2", "limit_headers=1")
	const want = `<?xml version="1.0" encoding="UTF-8"?><status><authorized>true</authorized><plan>Basic</plan><usage_reports>` +
		`<usage_report metric="hits" period="eternity"><max_value>9</max_value><current_value>2</current_value></usage_report>` +
		`<usage_report metric="hits" period="week"><period_start>2030-05-06 00:00:00 +0000</period_start>` +
		`<period_end>2030-05-13 00:00:00 +0000</period_end><max_value>3</max_value><current_value>2</current_value></usage_report>` +
		`</usage_reports></status>`
	if reply.Body != want || reply.Header.Get("3scale-limit-reset") != "394180" {
		t.Errorf("got %s with %v", reply.Body, reply.Header)
	}
}

func TestMethodsAndPaths(t *testing.T) {
	f := start(t, model.AuthUserKey, map[model.Period]int64{model.Day: 9})
	authrep := "/transactions/authrep.xml?usage[hits]=1&" + f.caller
	for _, c := range []struct {
		method, target string
		status         int
		body           string
	}{
		{"HEAD", authrep, 200, ""}, {"POST", authrep, 404, ""}, {"OPTIONS", authrep, 204, ""},
		{"GET", "/transactions.xml", 404, ""}, {"GET", "/transactions/other.xml", 404, ""},
		{"GET", authrep + "&x=" + strings.Repeat("x", 10240), 400, ""},
		{"GET", "/check.txt", 200, "ok"}, {"GET", "/status", 200, `{"status":"ok","version":{"backend":"3.4.3"}}`},
	} {
		reply := f.CallAdmin(harness.Request{Method: c.method, Target: c.target})
		if reply.Status != c.status || reply.Body != c.body || reply.Header.Get("Access-Control-Allow-Origin") != "*" {
			t.Errorf("%s %.50s: got %d %q", c.method, c.target, reply.Status, reply.Body)
		}
	}
	f.expectCounts("after one HEAD", "1")
}

func TestEveryAnswerIsWellFormedXML(t *testing.T) {
	f := start(t, model.AuthAppID, nil)
	odd := url.QueryEscape("</reason>&\"'\x00\x1b\r\n\uffff]]>")
	for want, reply := range map[string]harness.Reply{
		`application key "</reason>&`:  f.get("authorize", f.caller+"&app_key="+odd, ""),
		`application with id="</`:      f.get("authorize", f.auth+"&app_id="+odd, ""),
		`"99999999999999999999" for`:   f.get("authrep", f.caller+"&app_key="+f.app.Key+"&usage[hits]=99999999999999999999", ""),
		"invalid %-encoding":           f.get("authorize", f.caller, "no_body=%zz"),
		"syntax errors":                f.get("authorize", f.caller+"&referrer[]=x", ""),
		"transactions format":          f.report("t[0]=x"),
		"size exceeds limit (4194304)": f.report(strings.Repeat("x", 4<<20+1)),
	} {
		var document struct {
			Message string `xml:",chardata"`
			Reason  string `xml:"reason"`
		}
		if err := xml.Unmarshal([]byte(reply.Body), &document); err != nil || reply.Status/100 != 4 || !strings.Contains(document.Message+document.Reason, want) {
			t.Errorf("want %s: got %d %s, %v", want, reply.Status, reply.Body, err)
		}
	}
}

func TestSecretsAreNotGivenBack(t *testing.T) {
	f := start(t, model.AuthOIDC, nil)
	if reply := f.get("oauth_authorize", f.caller, "list_app_keys=1"); strings.Count(reply.Body, f.app.Key) != 2 {
		t.Errorf("a good call lacks the key: %s", reply.Body)
	}
	if reply := f.get("oauth_authorize", f.caller+"&app_key=wrong", "list_app_keys=1"); reply.Status != http.StatusConflict || strings.Contains(reply.Body, f.app.Key) {
		t.Errorf("a call with a wrong key got %d %s", reply.Status, reply.Body)
	}
	if reply := f.get("authorize", "service_id=999&service_token="+f.service.Token, ""); strings.Contains(reply.Body, f.service.Token) {
		t.Errorf("the token came back: %s", reply.Body)
	}
}

func TestAProviderKeyAloneMeansTheOldestService(t *testing.T) {
	f := start(t, model.AuthUserKey, nil)
	younger := f.NewService(harness.ServiceSpec{}).NewApplication(consumers.NewApplication{})
	status := func(key string) int {
		return f.get("authorize", "provider_key="+harness.ProviderKey+"&user_key="+key, "").Status
	}
	if oldest, other := status(f.app.Key), status(younger.Key); oldest != 200 || other != 403 {
		t.Errorf("got %d for the oldest service's key and %d for another's", oldest, other)
	}
}

func TestGoodTransactionsCountAndBadOnesAreListed(t *testing.T) {
	f := start(t, model.AuthUserKey, map[model.Period]int64{model.Day: 99})
	const unknownKey = "0123456789abcdef0123456789abcdef"
	reply := f.report(strings.ReplaceAll("t[0][user_key]=KEY&t[0][usage][hits]=2"+
		"&t[1][user_key]="+unknownKey+"&t[1][usage][hits]=1"+
		"&t[2][user_key]=KEY&t[2][usage][hits]=1&t[2][usage][nope]=1"+
		"&t[3][user_key]=KEY&t[3][usage][hits]=1&t[3][timestamp]=2030-05-07+10:00:00"+
		"&t[4][user_key]=KEY&t[4][usage][hits]=1&t[4][timestamp]=99999999999999999999"+
		"&t[5][user_key]=KEY&t[5][usage]=x"+
		"&t[6][user_key]=nobody&t[6][usage][nope]=0"+
		"&t[7][user_key]=KEY&t[7][usage][hits]=3", "KEY", f.app.Key))
	if reply.Status != http.StatusAccepted {
		t.Fatalf("got %d %s", reply.Status, reply.Body)
	}
	f.expectCounts("after the report", "5")
	var codes []string
	for _, listed := range harness.Must(f.Core().ReportErrors.List(t.Context(), f.service.ID, model.Paging{}))(t).Items {
		if codes = append(codes, listed.Code); strings.Contains(listed.Message, unknownKey) {
			t.Errorf("a key is stored: %s", listed.Message)
		}
	}
	const want = "usage_value_invalid transaction_timestamp_too_new transaction_timestamp_too_old metric_invalid user_key_invalid"
	if strings.Join(codes, " ") != want {
		t.Errorf("listed %v", codes)
	}
}

func TestAKeySentAsTheAppIDIsNotListed(t *testing.T) {
	f := start(t, model.AuthAppID, nil)
	f.report("t[0][app_id]=" + f.app.Key + "&t[0][usage][hits]=1")
	listed := harness.Must(f.Core().ReportErrors.List(t.Context(), f.service.ID, model.Paging{}))(t).Items
	if len(listed) != 1 || strings.Contains(listed[0].Message, f.app.Key) {
		t.Errorf("listed %v", listed)
	}
}

func TestOnlyTheLatestReportErrorsAreKept(t *testing.T) {
	f := start(t, model.AuthUserKey, nil)
	var body strings.Builder
	for i := range 700 {
		fmt.Fprintf(&body, "t[%d][usage][hits]=1&", i)
	}
	f.report(body.String())
	f.report(body.String())
	if page := harness.Must(f.Core().ReportErrors.List(t.Context(), f.service.ID, model.Paging{Size: 1}))(t); page.Total != model.MaxReportErrors {
		t.Errorf("%d are kept", page.Total)
	}
}

func TestReportedUsageGoesIntoTheWindowsThatContainIt(t *testing.T) {
	f := start(t, model.AuthUserKey, map[model.Period]int64{model.Minute: 999, model.Hour: 999, model.Day: 999})
	for timestamp, amount := range map[string]int{
		fmt.Sprint(f.Clock.Now().Unix()): 1,
		"2030-05-08+02:10:00+-0800":      2,
		"2030-05-08T11:00:00+02:00":      4, // an unescaped +
		"2030-05-07+23:59:59":            8,
		"2030-05-08T11:15:00.5Z":         16,
	} {
		f.report(fmt.Sprintf("t[0][user_key]=%s&t[0][usage][hits]=%d&t[0][timestamp]=%s", f.app.Key, amount, timestamp))
	}
	f.expectCounts("at 10:30", "23 3 1")
	f.Restart()
	f.Clock.Advance(45 * time.Minute)
	f.expectCounts("at 11:15, after a restart", "23 16 16")
}
