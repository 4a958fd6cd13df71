package admin_test

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/views/wording"
	"gatehouse/web/page"
)

func requestID(reply harness.Reply) string { return reply.Header.Get("X-Request-Id") }

func TestRefusalsAreListedFilteredAndFoundByRequestID(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	service := g.NewService(harness.ServiceSpec{Limits: map[model.Period]int64{model.Day: 1}})
	app := service.NewApplication(consumers.NewApplication{})
	v := g.SignedInAdmin().Follow("Refused calls").Sees("No refused calls")

	host := requestID(g.CallGateway(harness.Request{Host: "nowhere.test", Target: "/"}))
	unknown := requestID(service.Get("/<b>?user_key=mistyped-secret"))
	var limited string
	for range page.PerPage + 1 {
		limited = requestID(service.Get("/orders?user_key=" + app.Key))
	}
	v.Open("/refusals").Sees(limited, "GET /orders", "Limit exceeded", wording.ReasonAdvice(model.LimitExceeded)).Lacks(app.Key, host)
	v.Follow("Next").Sees(host, "nowhere.test", unknown, "/<b>").Lacks("mistyped-secret")
	v.Press("Search", "application_id", "unknown").Sees(host, unknown).Lacks(limited)
	v.Press("Search", "service_id", service.ID.String()).Sees(unknown).Lacks(host, limited)
	v.Press("Search", "reason", string(model.TokenExpired)).Sees("No refusal matches")
	v.Press("Search", "q", " X-Request-Id: "+host+" ").Sees("nowhere.test").Lacks(unknown)
	if v.Press("Search", "q", app.Key).Sees("No refusal has this request ID"); v.URL.RawQuery != "" {
		t.Errorf("what was pasted is in the address %s", v.URL)
	}
	v.Open("/refusals?application_id=" + app.ID.String()).Sees(limited).Lacks("Next")
	v.Follow("App").Sees(limited).Follow("See all 25 refused calls").Sees(limited).Lacks(unknown)
}

func TestTryingARequestShowsEachStepAndLeavesNoTrace(t *testing.T) {
	upstream := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { t.Error("the request was forwarded") }))
	t.Cleanup(upstream.Close)
	g := harness.Start(t, harness.WithAdmin)
	service := g.NewService(harness.ServiceSpec{Upstream: upstream.URL, Limits: map[model.Period]int64{model.Day: 1}})
	app := service.NewApplication(consumers.NewApplication{})
	v := g.SignedInAdmin().Open("/services/1").Follow("Try a request")

	v.Press("Try request").Sees("Would be refused", "Credentials missing", "The caller gets 403")
	for range 2 {
		v.Press("Try request", "target", "/orders", "application_id", app.ID.String()).Sees("Would pass", upstream.URL+"/orders", "Limits Passed").Lacks(app.Key)
	}
	v.Press("Try request", "target", "/?user_key=wrong", "application_id", "").Sees("Mapping rules Passed", "Application Refused")
	v.Press("Try request", "target", "/?user_key="+app.Key, "environment", "production").Sees("Would pass", "in production")

	other := g.NewService(harness.ServiceSpec{Name: "Other"}).NewApplication(consumers.NewApplication{})
	for _, bad := range [][3]string{
		{"method", "G T", "not an HTTP method"},
		{"headers", "no colon", "must each be a line"},
		{"from", "home", "not an IP address"},
		{"environment", "moon", "must be staging or production"},
		{"application_id", other.ID.String(), "this service's applications"},
	} {
		v.Open("/services/1/try").Press("Try request", bad[0], bad[1], "body", "kept").Gets(http.StatusUnprocessableEntity, bad[2], "kept")
	}
	v.Open("/applications/1").Sees("0 of 1").Open("/refusals").Sees("No refused calls")
}

func TestReadOnlyAdminsTryOnlyWhatTheyType(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	app := g.NewService(harness.ServiceSpec{}).NewApplication(consumers.NewApplication{})
	v := inviteColleague(t, g, model.RoleReadOnly).Open("/services/1/try").Lacks("application_id", "disabled")
	v.Press("Try request", "target", "/?user_key="+app.Key).Sees("Would pass")

	form := url.Values{"csrf_token": {v.Value("csrf_token")}, "environment": {"staging"}, "application_id": {app.ID.String()}}
	response, err := v.Client.PostForm(v.URL.String(), form)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusForbidden {
		t.Errorf("with an application's credentials: %d", response.StatusCode)
	}
}
