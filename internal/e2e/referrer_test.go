package e2e_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func filteredService(t *testing.T, g *harness.Gatehouse, filters ...string) (*harness.Service, harness.Application) {
	t.Helper()
	s := g.NewService(harness.ServiceSpec{Settings: func(s *model.ServiceSettings) { s.ReferrerFiltersRequired = true }})
	app := s.NewApplication(consumers.NewApplication{})
	for _, filter := range filters {
		harness.Must(g.Core().Applications.AddReferrerFilter(t.Context(), app.ID, filter))(t)
	}
	return s, app
}

func TestTheGuidesReferrerTable(t *testing.T) {
	g := harness.Start(t)
	s, filtered := filteredService(t, g, "api.example.com")
	unfiltered := s.NewApplication(consumers.NewApplication{})
	const authorized, denied = "<status><authorized>true</authorized>", "<status><authorized>false</authorized>"
	for _, row := range []struct {
		app      harness.Application
		referrer string
		status   int
		body     string
	}{
		{filtered, "&referrer=api.example.com", 200, authorized},
		{unfiltered, "&referrer=api.example.com", 200, authorized},
		{filtered, "&referrer=test.example.com", 409, denied + `<reason>referrer "test.example.com" is not allowed</reason>`},
		{unfiltered, "&referrer=test.example.com", 200, authorized},
		{filtered, "&referrer=*", 200, authorized},
		{unfiltered, "&referrer=*", 200, authorized},
		{filtered, "", 409, denied + "<reason>referrer is missing</reason>"},
		{unfiltered, "", 200, authorized},
	} {
		for _, endpoint := range []string{"authrep", "authorize"} {
			target := fmt.Sprintf("/transactions/%s.xml?service_token=%s&service_id=%d&user_key=%s%s", endpoint, s.Token, s.ID, row.app.Key, row.referrer)
			if reply := g.CallAdmin(harness.Request{Target: target}); reply.Status != row.status || !strings.Contains(reply.Body, row.body) {
				t.Errorf("%s, application %d, %q: got %d %s", endpoint, row.app.ID, row.referrer, reply.Status, reply.Body)
			}
		}
	}
}

func TestTheGatewayMatchesTheHostOfTheReferer(t *testing.T) {
	g := harness.Start(t)
	s, app := filteredService(t, g, "Example.com", "*.shop.test")
	call := func(referer string) harness.Reply {
		return s.Call(harness.Request{Target: "/?user_key=" + app.Key, Headers: map[string]string{"Referer": referer}})
	}
	for _, referer := range []string{"https://example.com/page", "HTTP://EXAMPLE.COM:8080", "example.com", "https://a.b.shop.test/?q=1"} {
		expectStatus(t, referer, call(referer), http.StatusOK)
	}
	for _, referer := range []string{"", "*", "https://www.example.com/", "https://other.test/?.shop.test", "https://example.com@other.test/", "https://shop.test/"} {
		expectStatus(t, referer, call(referer), http.StatusForbidden)
	}
	s.Configure(func(in *model.Integration) { in.Policies = nil })
	expectStatus(t, "without the policy", call("https://example.com/"), http.StatusForbidden)
}
