package model_test

import (
	"net/netip"
	"strings"
	"testing"

	"gatehouse/internal/model"
)

var misleadingFilters = map[string]string{
	".example.com": "use *.example.com", ".*.example.com": "use *.example.com", `^.*\.example\.com$`: "use *.example.com",
	"example..com": "use example.com", "10.1.2.0/24": "as in 10.1.2.*", "10.0.0.1-10.0.0.9": "no range", "10.0.0.x": "use 10.0.0.*",
	"10.0.": "use 10.0.*", "a.test, b.test": "a filter for each", "https://a.test/,https://b.test/": "a filter for each",
	"https://bücher.example/": "use xn--bcher-kva.example", "bü*.example": "can only hold",
}

func TestAReferrerFilterThatMisleadsIsRefused(t *testing.T) {
	for typed, want := range misleadingFilters {
		if got := problemOf(model.ValidateReferrerFilter(&typed), "referrer_filter"); !strings.Contains(got, want) {
			t.Errorf("%q: got %q, want %q", typed, got, want)
		}
	}
}

func TestAReferrerFilterAdmitsTheHostsItLooksLike(t *testing.T) {
	for _, c := range [][3]string{
		{"192.0.2.*", "http://192.0.2.7:80/", "http://192.0.2.example.com/"},
		{"*.Bücher.example", "https://a.xn--bcher-kva.example/", "https://a.bucher.example/"},
		{"3m.*", "https://3m.example/", "https://13m.example/"},
	} {
		admits := func(referer string) bool { return model.MatchReferrerHost(c[0], model.ReferrerHost(referer)) }
		if err := model.ValidateReferrerFilter(&c[0]); err != nil || !admits(c[1]) || admits(c[2]) {
			t.Errorf("%v: %v", c, err)
		}
	}
}

// A filter that can be saved stays as it is when saved again and admits the host that it spells, and so does one that is offered.
func FuzzReferrerFilter(f *testing.F) {
	for typed := range misleadingFilters {
		f.Add(typed)
	}
	f.Add("*.Bücher.example.")
	f.Add("10.*.0.*")
	f.Fuzz(func(t *testing.T, filter string) {
		if typed := filter; model.ValidateReferrerFilter(&filter) != nil {
			if filter = model.SuggestedReferrerFilter(typed); filter == "" || len(filter) > 200 {
				return
			}
		}
		again := filter
		if err := model.ValidateReferrerFilter(&again); err != nil || again != filter {
			t.Fatalf("%q became %q: %v", filter, again, err)
		}
		host := model.ReferrerHost("https://" + strings.ReplaceAll(filter, "*", "1") + "/page")
		_, notAddress := netip.ParseAddr(host)
		if numeric := strings.Trim(filter, "0123456789.*") == ""; !model.MatchReferrerHost(filter, host) && (!numeric || notAddress == nil) {
			t.Fatalf("%q does not admit %s", filter, host)
		}
	})
}
