package importing_test

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/importer/imported"
	"gatehouse/internal/services"
)

func TestPassingFaultsAreWaitedOut(t *testing.T) {
	m, source := begin(t)
	p := source.product(10, "orders", "1", m.upstream.URL)
	p.app(1, fields{"user_key": "the-key"})
	faults := []func(http.ResponseWriter){
		func(w http.ResponseWriter) { w.WriteHeader(http.StatusBadGateway) },
		func(w http.ResponseWriter) {
			w.Header().Set("Retry-After", "7")
			w.WriteHeader(http.StatusTooManyRequests)
		},
		func(w http.ResponseWriter) {
			w.Header().Set("Date", "Mon, 02 Jan 2006 15:04:05 GMT")
			w.Header().Set("Retry-After", "Mon, 02 Jan 2006 15:04:35 GMT")
			w.WriteHeader(http.StatusServiceUnavailable)
		},
		func(w http.ResponseWriter) {
			w.Header().Set("Content-Length", "1000")
			fmt.Fprint(w, `{"applications":[`)
		},
	}
	source.intercept = func(w http.ResponseWriter, path string, _ int) bool {
		if path != "/applications" || len(faults) == 0 {
			return false
		}
		faults[0](w)
		faults = faults[1:]
		return true
	}
	m.run()
	harness.Equal(t, "waits", fmt.Sprint(m.waits), fmt.Sprint([]time.Duration{500 * time.Millisecond, 7 * time.Second, 30 * time.Second, 4 * time.Second}))
	m.gets(200, p.host(), "/?user_key=the-key")
}

func TestAFailureLeavesNothing(t *testing.T) {
	m, source := begin(t)
	last := source.product(10, "orders", "2", m.upstream.URL).app(1, fields{"application_id": "pair"}).keys("the-key")
	elsewhere := harness.NewUpstream(t)
	for want, fault := range map[string]func(http.ResponseWriter){
		"500 Internal Server Error, after 7 attempts": func(w http.ResponseWriter) { http.Error(w, sourceToken, http.StatusInternalServerError) },
		"among its scopes":                            func(w http.ResponseWriter) { w.WriteHeader(http.StatusForbidden) },
		"not JSON":                                    func(w http.ResponseWriter) { fmt.Fprint(w, "<html>Sign in</html>") },
		// Taking either of these for "no keys" would let the app ID pass alone.
		`has no "keys"`: func(w http.ResponseWriter) { fmt.Fprint(w, "{}") },
		"404 Not Found": func(w http.ResponseWriter) { w.WriteHeader(http.StatusNotFound) },
		"302 Found to " + elsewhere.URL: func(w http.ResponseWriter) {
			w.Header().Set("Location", elsewhere.URL+"/sign-in?token="+sourceToken)
			w.WriteHeader(http.StatusFound)
		},
	} {
		source.intercept = func(w http.ResponseWriter, path string, _ int) bool {
			if path == last.path+"/keys" {
				fault(w)
			}
			return path == last.path+"/keys"
		}
		m.fails(want)
	}
	harness.Equal(t, "calls that followed the redirect", len(elsewhere.Take()), 0)

	ctx, interrupt := context.WithCancel(t.Context())
	source.intercept = func(http.ResponseWriter, string, int) bool {
		interrupt()
		return false
	}
	if err := m.attempt(ctx, false); !errors.Is(err, context.Canceled) {
		t.Errorf("an interrupted import gave %v", err)
	}
	m.token = "not-the-token"
	m.fails("403 Forbidden")
	m.from = harness.DeadAddress(t)
	m.fails("connection refused")
	harness.Equal(t, "waits for an address that never answered", len(m.waits), 0)
}

func TestAClashWithAServiceHereLeavesNothing(t *testing.T) {
	m, source := begin(t)
	here := m.NewService(harness.ServiceSpec{Name: "Here"})
	source.product(10, "fine", "1", m.upstream.URL)
	source.product(int(here.ID), "same_id", "1", m.upstream.URL)
	m.fails(`belongs to "Here"`)
	harness.Equal(t, "services", harness.Must(m.Core().Services.List(t.Context(), services.Filter{}))(t).Total, 1)
}

func TestAHostThatIsTakenHereHoldsOnlyItsServiceBack(t *testing.T) {
	m, source := begin(t)
	here := m.NewService(harness.ServiceSpec{Name: "Here"})
	p := source.product(20, "later", "1", m.upstream.URL)
	p.proxy["endpoint"] = "https://" + here.Host
	p.deploy(2, "production").app(1, fields{"user_key": "the-key"})
	m.run()
	m.reports("later", "NOT PROMOTED", `production address of "Here"`)
	m.gets(200, p.stagingHost(), "/?user_key=the-key")
}

func TestDeletionsDuringTheReadingHideNothing(t *testing.T) {
	m, source := begin(t)
	p := source.product(10, "orders", "1", m.upstream.URL)
	var last app
	for id := 1; id <= 503; id++ {
		last = p.app(id, fields{"user_key": fmt.Sprint("key-", id)})
	}
	source.intercept = func(_ http.ResponseWriter, path string, page int) bool {
		if path == "/applications" && page == 2 {
			source.remove("/applications", 1)
		}
		if path == "/services" {
			delete(source.singles, last.path)
			delete(source.lists, last.path+"/referrer_filters")
		}
		return false
	}
	m.run()
	harness.Equal(t, "applications", m.report.Result.Applications, imported.Count{Added: 501})
	m.gets(200, p.host(), "/?user_key=key-501")
}

func TestADryRunReportsTheSameAndChangesNothing(t *testing.T) {
	m, source := begin(t)
	p := source.product(10, "orders", "1", m.upstream.URL)
	p.app(1, fields{"user_key": "the-key"})
	p.app(2, fields{"user_key": "the-key"})
	entries := m.auditEntries()
	if err := m.attempt(t.Context(), true); err != nil {
		t.Fatal(err)
	}
	rehearsed := m.text
	m.Restart()
	harness.Equal(t, "audit entries", m.auditEntries(), entries)
	m.gets(404, p.host(), "/?user_key=the-key")
	m.run()
	if m.text != rehearsed || !strings.Contains(rehearsed, "already been taken") {
		t.Errorf("the dry run said\n%s\nand the import\n%s", rehearsed, m.text)
	}
}
