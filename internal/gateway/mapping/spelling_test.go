package mapping_test

import (
	"net/url"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"

	"gatehouse/internal/gateway/mapping"
)

var misleadingPatterns = map[string]string{
	"/admin/*": "write /admin/ ", "/admin/.*": "write /admin/ ", "/admin/**": "write /admin/ ", "/admin*": "write /admin ",
	"/admin/(.*)$": "write /admin/ ", "/admin/.+": "write /admin/ ", "/admin/*rest": "write /admin/ ", "/f/{path...}": "write /f/ ", "/*": "write / ",
	"/admin/:id": "write /admin/{id} ", "/a/:x/b.:ext$": "write /a/{x}/b.{ext}$ ", "/a/<int:id>": "write /a/{id} ", "/a/[id]": "write /a/{id} ",
	"/a/${id}": "write /a/{id} ", "/a/*/b/*/c?x=1": "write /a/{part}/b/{part2}/c?x=1 ", "/a/*.json": "write /a/{part}.json ",
	`/a/\d+`: "write /a/{part} ", "/a/[^/]+/b": "write /a/{part}/b ", "/v[0-9]*": "write /v{part} ",
	"/(a|b)": "not a regular expression", "/api(/v1)": "not a regular expression", `/a\.json`: "not a regular expression",
	"/v[12]": "not a regular expression", "/a$/b": "not a regular expression", "/{id}+": "not a regular expression",
	"admin": "write /admin", "^/admin/*": "write /admin/", "https://api.example.com/admin?x=1": "write /admin?x=1",
	"//api.example.com/admin": "write /admin", "GET /admin": "write /admin", "*": "write /",
	"/a,/b": "several paths", "/a\n/b": "invisible", "/a\u200b": "invisible", "/a/../b": "never match",
	"/a/?": "without a parameter", "/a/?$": "without a parameter", "/v?/a": "starts the query", `/a?\d`: "starts the query",
	"/s?x=1$": "write /s$?", "/s?x=*": "write x={value}", "/s?x=:id": "write x={value}", "/s?x=a|b": "write x={value}",
	"/admin/$id": "write /admin/{id} ", "/a/$id/b/$name.json$": "write /a/{id}/b/{name}.json$ ", "/s?x=$id": "write x={value}",
	"/admin/+": "write /admin/{part} ", "/a/+/b": "write /a/{part}/b ", "/admin/…": "write /admin/ ", "/a/.../b": "write /a/{part}/b ",
	"/admin/＊": "write /admin/ ", "/a/｛id｝": "write /a/{id} ", "／admin": "write /admin", "'/admin'": "write /admin", "/cafe\u0301": "write /café ",
	"/admin/{*}": "write /admin/ ", "/admin/{**rest}": "write /admin/ ", "/admin/{id:.*}": "write /admin/ ", "/a/{*}/b": "write /a/{part}/b ",
	`/a/{id:\d+}`: "write /a/{id} ", "/a/{{id}}": "write /a/{id} ", "/a/:id/:id": "write one such as", "a b": "write one such as",
	"/s?x={a}-{b}": "one placeholder", "/s?x=1&x=2": "two values",
}

const plainPatterns = `/ /$ /a/ /c++ /st%2Ar /a/%3Aid /things:batch /{name}:cancel /odata/$metadata /Products({id})/$count /a,b /a;v=1
	/.well-known/x /a.b /s?wsdl /s?ids[]=1,2 /s?t=12:30 /s$?a=1&b={b} /@me /café /$metadata /Patient/$everything /a/%24id /a/%2B /cafe%CC%81 /a（b）`

func TestAPatternThatMisleadsIsRefusedWithTheRightSpelling(t *testing.T) {
	for pattern, want := range misleadingPatterns {
		if err := mapping.CheckPattern(pattern); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", pattern, err, want)
		}
	}
	for pattern := range strings.FieldsSeq(plainPatterns) {
		if err := mapping.CheckPattern(pattern); err != nil {
			t.Errorf("%s: %v", pattern, err)
		}
	}
}

func TestAClosingSlashStepsOutsideNoRestriction(t *testing.T) {
	for _, c := range [][2]string{{"/a$", "/a/"}, {"/a/$", "/a"}, {"/a/{id}$", "/a/1/"}} {
		pattern, _ := mapping.ParsePattern(c[0])
		if request := (&mapping.Request{Path: c[1], RawPath: c[1]}); pattern.Matches(request) || !pattern.MayMatch(request) {
			t.Errorf("%s against %s", c[0], c[1])
		}
	}
}

var placeholder = regexp.MustCompile(`\{[\w.-]+\}`)

// A pattern matches what the regular expression that defines it does.
func FuzzPatternAgainstRegexp(f *testing.F) {
	f.Add("/w/{a}.{b}x/{c}{d}$", "/w/a.b.cxx/éé")
	f.Add("/{a}[{b}]/z", "/x[y]/z/more")
	f.Add("/{a}aa{b}a$", "/aaaaa")
	f.Fuzz(func(t *testing.T, text, path string) {
		pattern, err := mapping.ParsePattern(text)
		if err != nil || strings.Contains(text, "?") || !utf8.ValidString(path) {
			return
		}
		text, anchored := strings.CutSuffix(text, "$")
		literals := placeholder.Split(text, -1)
		for i, literal := range literals {
			literal, _ = url.PathUnescape(literal)
			literals[i] = regexp.QuoteMeta(regexp.MustCompile(`/+`).ReplaceAllString(literal, "/"))
		}
		expression := "^" + strings.Join(literals, `[^/\[\]]+`)
		if anchored {
			expression += "$"
		}
		if want := regexp.MustCompile(expression).MatchString(path); pattern.Matches(&mapping.Request{Path: path}) != want {
			t.Fatalf("%s against %q: want %v", expression, path, want)
		}
	})
}

var advisedPattern = regexp.MustCompile(`^[^:]*: write (/[^ ]*)($| \()`)

// A pattern that can be saved, as a rule or as a resource, covers the call that it spells.
func FuzzSavedPattern(f *testing.F) {
	for pattern := range misleadingPatterns {
		f.Add(pattern)
	}
	for pattern := range strings.FieldsSeq(plainPatterns) {
		f.Add(pattern)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if err := mapping.CheckPattern(text); err != nil {
			if advice := advisedPattern.FindStringSubmatch(err.Error()); advice != nil && mapping.CheckPattern(advice[1]) != nil {
				t.Fatalf("for %q the advice is %s, which is refused too", text, advice[1])
			}
			return
		}
		pattern, err := mapping.ParsePattern(text)
		if err != nil || strings.ContainsAny(text, `*\^|`) {
			t.Fatalf("%q can be saved: %v", text, err)
		}
		raw, query, _ := strings.Cut(text, "?")
		raw = placeholder.ReplaceAllString(strings.TrimSuffix(raw, "$"), "x")
		path, err := mapping.Normalise(raw)
		request := &mapping.Request{Path: path, RawPath: raw, Query: query}
		if len(pattern.Conditions()) < 2 && (err != nil || !pattern.Matches(request) || !pattern.MayMatch(request)) {
			t.Fatalf("%q does not cover %s?%s: %v", text, raw, query, err)
		}
	})
}
