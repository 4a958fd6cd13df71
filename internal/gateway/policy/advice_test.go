package policy_test

import (
	"strings"
	"testing"

	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
)

func closedWhen(variable, op, right string) model.Policy {
	return entry("maintenance_mode", `{"condition":{"operations":[{"left":%s,"left_type":"liquid","op":%s,"right":%s}]}}`, "{{ "+variable+" }}", op, right)
}

// expectAdvice wants a refusal that ends in the right spelling, or that has none if want is empty.
func expectAdvice(t *testing.T, wrong, right model.Policy, want string) {
	t.Helper()
	err := policy.Check(wrong)
	if err == nil || want != "" && !strings.HasSuffix(err.Error(), "write "+want) || want == "" && strings.Contains(err.Error(), "write") {
		t.Errorf("%s: got %v, want the advice %q", wrong.Configuration, err, want)
	}
	if _, err := policy.Compile(wrong, policy.Setting{}); err != nil {
		t.Errorf("%s could be stored, and is no longer served: %v", wrong.Configuration, err)
	}
	if err := policy.Check(right); want != "" && err != nil {
		t.Errorf("the advice %s is refused: %v", want, err)
	}
}

func TestAMaintenanceConditionThatNoCallMeetsIsRefused(t *testing.T) {
	for _, c := range []struct{ variable, op, wrong, meantOp, meant string }{
		{"uri", "==", "/admin/:id", "matches", "^/admin/[^/]+$"}, {"uri", "==", "/admin/{id}", "matches", "^/admin/[^/]+$"},
		{"uri", "==", "/admin/*", "matches", "^/admin/"}, {"uri", "==", "^/admin", "matches", "^/admin"},
		{"uri", "==", "/a, /b", "matches", "^(/a|/b)$"}, {"uri", "!=", "/admin/:id", "", ""}, {"uri", "==", "/a/../b", "", ""},
		{"uri", "==", "/admin/users$", "==", "/admin/users"}, {"uri", "==", "'/admin/users'", "==", "/admin/users"},
		{"uri", "==", "/my%20file", "==", "/my file"}, {"uri", "!=", "/caf%C3%A9", "!=", "/café"}, {"uri", "==", "/cafe\u0301", "==", "/café"},
		{"uri", "==", "https://a.test/a//b?x=1", "==", "/a/b"}, {"original_request.path", "==", "/my café", "==", "/my%20caf%C3%A9"},
		{"uri", "matches", "/my%20file", "matches", "/my file"}, {"uri", "matches", "/admin,/x", "matches", "/admin|/x"},
		{"uri", "matches", "^/admin/*$", "matches", "^/admin/.*$"}, {"uri", "matches", "^admin", "matches", "^/admin"}, {"uri", "matches", `/a\?x=1`, "", ""},
		{"remote_addr", "matches", "127.0.0.0/8", "matches", `^127\.`}, {"remote_addr", "==", "10.1.0.0/16", "matches", `^10\.1\.`},
		{"remote_addr", "matches", "10.0.0.0/12", "", ""}, {"remote_addr", "==", "localhost", "", ""}, {"remote_addr", "==", "::ffff:10.0.0.1", "==", "10.0.0.1"},
		{"http_method", "matches", "get", "matches", "GET"}, {"http_method", "matches", "get, post", "matches", "GET|POST"},
		{"http_method", "==", "GET POST", "matches", "^(GET|POST)$"}, {"http_method", "==", "ANY", "", ""}, {"http_method", "matches", "ANY", "", ""},
		{"host", "matches", "STAGING", "matches", "staging"}, {"host", "matches", `^API\d`, "matches", `(?i)^API\d`},
		{"host", "matches", "https://a.test:8080", "matches", "a.test"}, {"host", "==", "Bücher.example", "==", "xn--bcher-kva.example"},
		{"host", "==", "*.a.test", "matches", `\.a\.test$`}, {"scheme", "matches", "HTTPS", "matches", "https"}, {"scheme", "==", "ws", "", ""},
	} {
		expectAdvice(t, closedWhen(c.variable, c.op, c.wrong), closedWhen(c.variable, c.meantOp, c.meant), c.meant)
	}
	for _, right := range [][3]string{
		{"uri", "==", "/"}, {"uri", "==", "/odata/$metadata"}, {"uri", "==", "/100%"}, {"uri", "==", "/things:batch"}, {"uri", "matches", `^/v\d{1,2}/(a|b)/?$`},
		{"http_method", "==", "PURGE"}, {"http_method", "matches", "(?i)^(put|post)$"}, {"host", "==", "::1"}, {"host", "matches", `^[a-z]+\.a\.test$`},
		{"remote_addr", "matches", `^(10\.|2001:db8:)`}, {"scheme", "matches", "^https?$"}, {"headers.Accept", "==", "text/html"},
	} {
		if err := policy.Check(closedWhen(right[0], right[1], right[2])); err != nil {
			t.Errorf("%s: %v", right, err)
		}
	}
	expectRefusals(t, true, []refusal{
		{entry("maintenance_mode", `{"status":0}`), "write 503"}, {entry("maintenance_mode", `{"status": null }`), "write 503"},
	})
}

func TestAnOriginThatNoBrowserSendsIsRefused(t *testing.T) {
	for wrong, meant := range map[string]string{
		"https://a.test:443|https://b.test":      "https://a.test|https://b.test",
		"^(http://a.test:80|http://b.test:443)$": "^(http://a.test|http://b.test:443)$",
		"https://a.test | https://b.test":        "https://a.test|https://b.test",
		"https://a.test/, https://*.b.test:443":  `https://a.test|https://[\w.-]+.b.test`,
		"https://bücher.example|https://b.test":  "https://xn--bcher-kva.example|https://b.test",
		"https://.example.com":                   `https://[\w.-]+.example.com`,
		`^\.example\.com$`:                       `^[\w.-]+\.example\.com$`,
		".a.test|https://b.test":                 `[\w.-]+.a.test|https://b.test`,
		`"https://a.test"`:                       "https://a.test",
	} {
		expectAdvice(t, origin(wrong), origin(meant), meant)
	}
	for _, right := range []string{"", "*", "https://a.test:443", `https://a\.test(:443)?`, `https://a(\.com|\.org)`, ".a.test|.b.test", "https://a.test:8443|http://b.test"} {
		if err := policy.Check(origin(right)); err != nil {
			t.Errorf("%s: %v", right, err)
		}
	}
}
