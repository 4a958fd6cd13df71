package model_test

import (
	"errors"
	"regexp"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"gatehouse/internal/model"
	"gatehouse/views/curl"
	"gatehouse/views/wording"
)

func problemOf(err error, field string) string {
	if invalid, ok := errors.AsType[*model.Invalid](err); ok {
		for _, problem := range invalid.Problems {
			if problem.Field == field {
				return problem.Message
			}
		}
	}
	return ""
}

func TestBaseURLsAreTidiedOrRefusedWithTheCause(t *testing.T) {
	for _, c := range []struct{ typed, stored, problem string }{
		{typed: " HTTPS://API.Example.com/\u200b", stored: "https://api.example.com:443"},
		{typed: "http://api.example.com.:8080", stored: "http://api.example.com:8080"},
		{typed: "http://[::1]", stored: "http://[::1]:80"},
		{typed: "https://Bücher.example", stored: "https://xn--bcher-kva.example:443"},
		{typed: "api.example.com", problem: "must start with http"},
		{typed: "localhost:8080", problem: "must start with http"},
		{typed: "ftp://api.example.com", problem: "must start with http"},
		{typed: "https://api.example.com/v1", problem: "can't have a path"},
		{typed: "https://me:pw@api.example.com", problem: "user name or password"},
		{typed: "https://api.example.com?x", problem: "query"},
		{typed: "https://api.example.com:70000", problem: "port"},
		{typed: "https://*.example.com", problem: "host name"},
		{typed: "https://", problem: "host name"},
	} {
		in := model.DefaultIntegration()
		in.SecretToken, in.ProductionURL = "token", c.typed
		problem := problemOf(in.Validate(), "endpoint")
		if !strings.Contains(problem, c.problem) || c.problem == "" && (problem != "" || in.ProductionURL != c.stored) {
			t.Errorf("%q: stored %q with problem %q", c.typed, in.ProductionURL, problem)
		}
	}
}

func TestReferrerFilterOffersTheHostOfAPastedURL(t *testing.T) {
	for typed, want := range map[string]string{
		"\u00a0*.example.com\r\n":           "",
		"https://Shop.Example.com/cart?x=1": "use shop.example.com",
		"example.com/":                      "use example.com",
		"example.com:8080":                  "use example.com",
		"https://*.example.com":             "use *.example.com",
		"exa_mple.com":                      "can only hold",
		"":                                  model.Blank,
	} {
		value := typed
		if got := problemOf(model.ValidateReferrerFilter(&value), "referrer_filter"); !strings.Contains(got, want) || (got == "") != (want == "") {
			t.Errorf("%q: got %q, want %q", typed, got, want)
		}
	}
}

func TestReferrerHost(t *testing.T) {
	for referer, want := range map[string]string{
		"https://Example.COM:8443/a?b#c":   "example.com",
		"example.com":                      "example.com",
		"example.com:8080/page":            "example.com",
		"203.0.113.9":                      "203.0.113.9",
		"https://example.com./100%":        "example.com",
		"https://evil.test/?.example.com":  "evil.test",
		"https://example.com@evil.test/":   "evil.test",
		`https://evil.test\@example.com/`:  "evil.test",
		"evil.test/?u=https://example.com": "evil.test",
		"android-app://com.example.app/":   "com.example.app",
		"/relative":                        "",
	} {
		if got := model.ReferrerHost(referer); got != want {
			t.Errorf("%q: got %q, want %q", referer, got, want)
		}
	}
}

// matchByRegexp says what a filter means, in the plainest way.
func matchByRegexp(filter, value string) bool {
	return regexp.MustCompile(`^` + strings.ReplaceAll(regexp.QuoteMeta(filter), `\*`, `.*`) + `$`).MatchString(value)
}

func TestMatchReferrerAgreesWithARegexp(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		filter := rapid.StringMatching(`[ab.*]{1,6}`).Draw(t, "filter")
		for _, value := range rapid.SliceOfN(rapid.StringMatching("[ab.\n]{0,7}"), 30, 30).Draw(t, "values") {
			if got := model.MatchReferrer(filter, value); got != matchByRegexp(filter, value) {
				t.Fatalf("%q against %q: %v", filter, value, got)
			}
		}
	})
}

func FuzzReferrer(f *testing.F) {
	f.Add("*.example.com", "https://a.example.com/x")
	f.Add("a*a*a", "aaaa\n")
	f.Fuzz(func(t *testing.T, filter, value string) {
		if host := model.ReferrerHost(value); strings.ContainsAny(host, `/?#\@`) {
			t.Fatalf("%q has the host %q", value, host)
		}
		if model.ValidateReferrerFilter(&filter) == nil && model.MatchReferrer(filter, value) != matchByRegexp(filter, value) {
			t.Fatalf("%q against %q differs from the regexp", filter, value)
		}
	})
}

func TestWindowsAreCalendarPeriodsInUTC(t *testing.T) {
	// A Sunday in UTC, and already Monday where the clock was read.
	at := time.Date(2027, 3, 1, 1, 30, 45, 0, time.FixedZone("", 2*60*60))
	for period, want := range map[model.Period]string{
		model.Minute: "2027-02-28 23:30:00 2027-02-28 23:31:00",
		model.Hour:   "2027-02-28 23:00:00 2027-03-01 00:00:00",
		model.Day:    "2027-02-28 00:00:00 2027-03-01 00:00:00",
		model.Week:   "2027-02-22 00:00:00 2027-03-01 00:00:00",
		model.Month:  "2027-02-01 00:00:00 2027-03-01 00:00:00",
		model.Year:   "2027-01-01 00:00:00 2028-01-01 00:00:00",
	} {
		if got := period.Start(at).Format(time.DateTime) + " " + period.End(at).Format(time.DateTime); got != want {
			t.Errorf("%s: got %s, want %s", period, got, want)
		}
	}
}

func TestDifferencesNameSecretsWithoutShowingThem(t *testing.T) {
	before := model.Config{Integration: model.DefaultIntegration()}
	after := model.Config{Integration: model.DefaultIntegration()}
	if found := wording.Differences(before, after); len(found) != 0 {
		t.Fatalf("equal configs differ: %v", found)
	}
	after.SecretToken, after.Policies[0].Configuration = "hush", []byte(`{"secret":"hush"}`)
	found := wording.Differences(before, after)
	if len(found) != 2 {
		t.Fatalf("got %v", found)
	}
	for _, difference := range found {
		if strings.Contains(difference.After, "hush") || !strings.Contains(difference.After, "changed") {
			t.Errorf("%s reads %q", difference.Setting, difference.After)
		}
	}
}

func TestCurlLinesFollowTheSettings(t *testing.T) {
	for _, c := range []struct {
		mode     model.AuthMode
		location model.CredentialsLocation
		filter   string
		want     string
	}{
		{model.AuthUserKey, model.InQuery, "", `curl 'https://api.test/?user_key=a%2Bb'`},
		{model.AuthUserKey, model.InAuthorization, "*.shop.test", `curl 'https://api.test/' -u 'a+b:' -e 'https://www.shop.test/'`},
		{model.AuthAppID, model.InHeaders, "", `curl 'https://api.test/' -H 'app_id: id' -H 'app_key: it'\''s'`},
	} {
		call := curl.Call{
			Integration: model.DefaultIntegration(), Environment: model.Production, AuthMode: c.mode, ReferrerFilter: c.filter,
			Credentials: model.Credentials{UserKey: "a+b", AppID: "id", AppKey: "it's"},
		}
		call.Integration.ProductionURL, call.Integration.CredentialsLocation = "https://api.test:443", c.location
		if got := call.Line(); got != c.want {
			t.Errorf("got %s, want %s", got, c.want)
		}
	}
}
