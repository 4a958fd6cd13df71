package template_test

import (
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/osteele/liquid"

	"gatehouse/internal/lib/budget"
	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
)

func run(t testing.TB, source string, variables template.Variables) (string, error) {
	t.Helper()
	compiled, err := template.Compile(source, model.Liquid)
	if err != nil {
		t.Fatalf("%s: %v", source, err)
	}
	return compiled.Run(template.Call{
		Variable: func(name string) any { return variables[name] }, Budget: &budget.Budget{},
		Now: func() time.Time { return time.Date(2010, 11, 18, 11, 27, 35, 250e6, time.UTC) },
	})
}

func TestMeteringChangesNoResult(t *testing.T) {
	variables := template.Variables{"a": "x..y", "n": 3, "list": []any{"b", "a", "b"}, "map": template.Variables{"k": []any{1, 2}}}
	for _, source := range []string{
		`{{ a | split: '..' | last }} {{ "1..2" }} {{ 1.5 | plus: n }} {{ map.k[1] }} {{ missing | default: 'none' }}`,
		`{% for i in (1..n) reversed limit:2 -%} {{ i }}{% cycle 'a', 'b' %} {%- endfor %}{{ i }}`,
		`{% for a in list %}{% if forloop.last %}{% break %}{% endif %}{{ a }}{% else %}none{% endfor %}{{ a }}`,
		`{% capture c -%} {% capture d %}{{ n }}{% endcapture %}{{ d }}! {%- endcapture -%} {{ c | size }}{{ c }}`,
		`{% assign l = list | uniq | sort %}{{ l | join: ',' }}{% if l contains 'a' and n > 2 %}yes{% endif %}{{ l.size }}`,
		`{% raw %}{% assign x = (1..2) %}{% endraw %}{% comment %}{% endcapture %}{% endcomment %}{% case n %}{% when 3 %}three{% endcase %}`,
		`{{ (1..3) | join: '-' }} {{ a | truncate: 3, '.' }} {{ a | replace: '.', '--' | upcase }} {{ map | json }} {{ '2020-01-02' | date: '%Y' }}`,
	} {
		want, fault := liquid.NewEngine().ParseAndRenderString(source, variables)
		if got, err := run(t, source, variables); fault != nil || err != nil || got != want {
			t.Errorf("%s: got %q, %v, want %q, %v", source, got, err, want, fault)
		}
	}
}

func TestAPIcastsFilters(t *testing.T) {
	for expression, want := range map[string]string{
		`'abc' | md5`:                            "900150983cd24fb0d6963f7d28e17f72",
		`'abc' | md5_bin | encode_base64`:        "kAFQmDzST7DWlj99KOF/cg==",
		`'abc' | sha1_bin | encode_base64: true`: "qZk+NkcGgWq6PiVxeFDCbJzQ2J0",
		`'Jefe' | hmac_sha1: 'what do ya want for nothing?' | encode_base64`: "7/zfauXrL6LSdBbV8YTfnCWafHk=",
		`'123456789' | crc32_short`:       "3421780262",
		`"it's" | quote_sql_str`:          `'it\'s'`,
		`'' | today`:                      "2010-11-18",
		`'' | utctime`:                    "2010-11-18 11:27:35",
		`'' | now`:                        "1290079655.25",
		`'' | time | plus: 5 | http_time`: "Thu, 18 Nov 2010 11:27:40 GMT",
		`1290079655 | cookie_time`:        "Thu, 18-Nov-10 11:27:35 GMT",
		`'Thu, 18 Nov 2010 11:27:35 GMT' | parse_http_time`: "1290079655",
		`'a b/c' | escape_uri`:                              "a%20b%2Fc",
	} {
		if got, err := run(t, "{{ "+expression+" }}", nil); err != nil || got != want {
			t.Errorf("%s: got %q, %v, want %q", expression, got, err, want)
		}
	}
}

// allowedMB doubles with the race detector, under which a buffer that grows is allocated twice.
func allowedMB() uint64 {
	if build, ok := debug.ReadBuildInfo(); ok && slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		return 2 * 48
	}
	return 48
}

func TestNoTemplateOutgrowsItsBudget(t *testing.T) {
	variables := template.Variables{"big": strings.Repeat("a,", 30000), "n": int64(1 << 40)}
	for _, source := range []string{
		`{% for i in (1..9999999999) %}{% endfor %}`,
		`{% for i in (-9223372036854775807..9223372036854775807) %}{% endfor %}`,
		`{% tablerow i in (1..n) %}{% endtablerow %}`,
		`{% for a in (1..999) %}{% for b in (1..999) %}{% for c in (1..999) %}{% continue %}{% endfor %}{% endfor %}{% endfor %}`,
		`{{ (1..9999999999).AsArray }}`, `{{ (1..n) | first }}`,
		`{% assign s = 'ab' %}{% for i in (1..60) %}{% assign s = s | append: s %}{% endfor %}`,
		`{% assign s = 'ab' %}` + strings.Repeat(`{% capture s %}{{ s }}{{ s }}{{ s }}{% endcapture %}`, 40),
		`{% assign l = (1..9) %}` + strings.Repeat(`{% assign l = l | concat: l %}`, 40),
		`{% capture s %}` + strings.Repeat(`{{ big }}`, 800) + `{% endcapture %}`,
		`{{ big | replace: '', big }}`, `{{ big | split: ',' | join: big }}`, `{{ (1..50000) | join | split: ' ' | uniq }}`,
		`{{ big` + strings.Repeat(` | encode_base64`, 80) + ` }}`, `{{ big` + strings.Repeat(` | json`, 40) + ` }}`,
		`{{ '2020-01-01' | date: '%999999999Y' }}`, `{{ big | truncate: 1000, big }}`,
		`{% assign l = big | split: ',' %}{% if ` + strings.Repeat(`l contains 'x' or `, 400) + `false %}{% endif %}`,
		`{{ big }}{{ big }}`,
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err := run(t, source, variables)
		runtime.ReadMemStats(&after)
		if allocated := (after.TotalAlloc - before.TotalAlloc) >> 20; allocated > allowedMB() || !errors.Is(err, budget.ErrSpent) && !errors.Is(err, template.ErrTooLong) {
			t.Errorf("%.90s: took %d MB and gave %v", source, allocated, err)
		}
	}
}

func TestReferencesAreTheVariablesRead(t *testing.T) {
	compiled, err := template.Compile(`{% assign t = headers['X-A'] | append: jwt.sub %}{% for r in a[b].c limit: 2 %}{{ t }}{{ r.x }}{{ 'no' }}{% endfor %}`, model.Liquid)
	if err != nil {
		t.Fatal(err)
	}
	if got, want := fmt.Sprint(compiled.References()), "[[headers X-A] [jwt sub] [a] [b]]"; got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestTheMetersNamesCannotBeUsed(t *testing.T) {
	for _, source := range []string{`{% gatehouse_meter 0 %}`, `{{ 1 | gatehouse_range: 2 }}`} {
		if _, err := template.Compile(source, model.Liquid); err == nil {
			t.Errorf("%s compiles", source)
		}
	}
}
