package policy_test

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"regexp"
	"strings"
	"testing"

	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
	"gatehouse/internal/wire/peer"
)

func entry(name, format string, texts ...any) model.Policy {
	for i, text := range texts {
		texts[i], _ = json.Marshal(text)
	}
	return model.Policy{Name: name, Configuration: fmt.Appendf(nil, format, texts...), Enabled: true}
}

func resource(text, valueType string) model.Policy {
	return entry("jwt_claim_check", `{"rules":[{"resource":%s,"resource_type":%s,"operations":[{"jwt_claim":"a","op":"=="}]}]}`, text, valueType)
}

func claim(name, op, value string) model.Policy {
	return entry("jwt_claim_check", `{"rules":[{"operations":[{"jwt_claim":%s,"op":%s,"value":%s}]}]}`, name, op, value)
}

func address(text string) model.Policy {
	return entry("ip_check", `{"check_type":"blacklist","ips":[%s]}`, text)
}

func origin(text string) model.Policy { return entry("cors", `{"allow_origin":%s}`, text) }

func rewrite(regex, replace string) model.Policy {
	return entry("url_rewriting", `{"commands":[{"op":"sub","regex":%s,"replace":%s}]}`, regex, replace)
}

func header(op, name, value, valueType string) model.Policy {
	return entry("headers", `{"request":[{"op":%s,"header":%s,"value":%s,"value_type":%s}]}`, op, name, value, valueType)
}

func liquid(source string) model.Policy { return header("set", "X", source, "liquid") }

func closedIf(left, leftType, right string) model.Policy {
	return entry("maintenance_mode", `{"condition":{"operations":[{"left":%s,"left_type":%s,"op":"==","right":%s}]}}`, left, leftType, right)
}

type refusal struct {
	entry model.Policy
	want  string
}

func expectRefusals(t *testing.T, compile bool, cases []refusal) {
	t.Helper()
	for _, c := range cases {
		if err := policy.Check(c.entry); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.200s: got %v, want %s", c.entry.Configuration, err, c.want)
		}
		if _, err := policy.Compile(c.entry, policy.Setting{}); compile && err != nil {
			t.Errorf("%.200s could be stored, and is no longer served: %v", c.entry.Configuration, err)
		}
	}
}

func TestWhatMisleadsIsRefusedButStillServed(t *testing.T) {
	const scopes = `{"type":"blacklist","scopes":[{"resource":%s,"realm_roles":[{"name":%s}]}]}`
	expectRefusals(t, true, []refusal{
		{resource("/admin/*", "plain"), "rules.0.resource has no wildcards but {name}, and matches the start of a path: write /admin/ "},
		{resource("/admin/*", "liquid"), "write /admin/ "},
		{resource("/{{ tenant }}/:id", "liquid"), "/{id}"},
		{resource("{% if a %}/a/*{% endif %}", "liquid"), "no wildcards"},
		{entry("keycloak_role_check", scopes, "/admin/:id", "guest"), "write /admin/{id}"},
		{entry("keycloak_role_check", scopes, "/", "guest,banned"), "one whole name"},
		{entry("keycloak_role_check", scopes, "/", " "), "can't be blank"},
		{entry("jwt_claim_check", `{}`), "at least one rule"},
		{entry("jwt_claim_check", `{"rules":[{"resource":"/a"}]}`), "at least one operation"},
		{claim("{{ role }}", "!=", "a"), "change the type"}, {claim("roles[0]", "!=", "a"), "one claim's name"}, {claim("jwt.role", "!=", "a"), "one claim's name"},
		{claim("a", "!=", "guest*"), "use matches"}, {claim("a", "!=", "x, y"), "use matches"}, {claim("a", "!=", "x|y"), "use matches"},
		{entry("jwt_claim_check", `{"rules":[{"operations":[{"jwt_claim":"a","op":"!=","value":"{{ service.id }}","value_type":"liquid"}]}]}`), "enable_extended_context"},
		{claim("a", "!=", "guest "), "white space"},
		{claim("a", "matches", "admin*"), "write .*"}, {claim("a", "matches", "/^admin$/"), "without slashes"}, {claim("a", "matches", "admin|"), "matches everything"},
		{address("::ffff:10.0.0.0/8"), "write 10.0.0.0/8"}, {address("0.0.0.0"), "0.0.0.0/0"}, {address("fe80::1%eth0"), "zone"},
		{address("10.0.0.1/0"), "every address"}, {address(" "), "can't be blank"},
		{entry("ip_check", `{"check_type":"blacklist","ips":["10.0.0.1"],"IPS":[]}`), "ips is given twice"},
		{entry("ip_check", `{"check_type":"blacklist","ips":[],"client_ip_sources":["proxy_protocol_addr"]}`), "never gives an address"},
		{origin("https://*.example.com"), `write https://[\w.-]+.example.com`}, {origin("http://localhost:*"), `write http://localhost:\d+`},
		{origin("https://a.test, https://b.test/"), "write https://a.test|https://b.test"}, {origin("https://a.test/app"), "can't have a path"},
		{origin("https://bücher.example"), "xn--bcher-kva.example"},
		{entry("cors", `{"allow_methods":["ANY"]}`), "not one name"}, {entry("cors", `{"allow_headers":["X-*"]}`), "not one name"},
		{rewrite("^/a/*/b", "/c"), "[^/]+"}, {rewrite("^/a/:id", "/c"), "no placeholders"}, {rewrite("^old", "/c"), "write ^/old"},
		{rewrite(`/a\?x=1`, "/c"), "query_args_commands"}, {rewrite("https://a.test/a", "/c"), "path alone"}, {rewrite("/a%20b", "/c"), "decoded"},
		{rewrite("/(a)", `/\1`), "as $1"}, {rewrite("/(a)", "/$2"), "no such group"}, {rewrite("/a", "/$metadata"), "write $$"},
		{rewrite("/a", "/b?x=1"), "query_args_commands"}, {rewrite("/a", "https://b.test/"), "private base URL"},
		{entry("url_rewriting", `{"query_args_commands":[{"op":"delete","arg":"app_id,app_key"}]}`), "one parameter's whole name"},
		{header("delete", "X-Internal-*", "", "plain"), "one whole name"}, {header("set", "host", "a", "plain"), "hostname_rewrite"},
		{header("set", "X-Real-IP", "a", "plain"), "whatever a policy does"}, {header("set", "X", "{{ uri }}", "plain"), "change the type"},
		{liquid("{{ header.X }}"), "write headers"}, {liquid("{{ service.name }}"), "service.serializable"}, {liquid("{{ uri\n| upcase }}"), "one line"},
		{closedIf("uri", "plain", "/a"), "write {{ uri }}"}, {closedIf("{{ http_method }}", "liquid", "post"), "write POST"},
		{closedIf("{{ host }}", "liquid", "https://API.test:443"), "write api.test"}, {closedIf("{{ uri }}", "liquid", "a"), "write /a"},
		{closedIf("{{ remote_addr }}", "liquid", "10.0.0.0/8"), "use matches"},
		{entry("3scale_referrer", `{"hosts":["a.test"]}`), "has no settings"},
		{entry("upstream_connection", `{"read_timeout":0}`), "no waiting for ever"},
	})
}

func TestWhatIsMalformedIsRefusedWithTheRightSpelling(t *testing.T) {
	expectRefusals(t, false, []refusal{
		{address("10.0.0.*"), "write 10.0.0.0/24"}, {address("10.1"), "write 10.1.0.0/16"}, {address("10.0.0.0/255.255.0.0"), "write 10.0.0.0/16"},
		{address("10.0.0.1-10.0.0.7"), "write 10.0.0.1/32, 10.0.0.2/31, 10.0.0.4/30, each"}, {address("10.0.0.8 - 15"), "write 10.0.0.8/29"},
		{address("10.0.0.1, ::1"), "write 10.0.0.1, ::1, each"}, {address("10.0.0.1:443"), "write 10.0.0.1"}, {address("010.0.0.001"), "write 10.0.0.1"},
		{origin("*.example.com"), `write [\w.-]+.example.com`}, {resource("https://a.test/admin", "plain"), "write /admin"},
		{entry("ip_check", `{"ip":[]}`), "write ips"}, {entry("cors", `{"origins":"*"}`), "the fields are allow_origin, "},
	})
}

func TestAConfigurationPastALimitIsRefused(t *testing.T) {
	many := func(n int, item string) json.RawMessage {
		return []byte("[" + strings.Repeat(item+",", n-1) + item + "]")
	}
	expectRefusals(t, true, []refusal{
		{liquid(strings.Repeat("a", 8<<10+1)), "maximum is 8192 bytes"},
		{liquid("{% for i in (1..100000000) %}{% endfor %}"), "can't be run"},
		{rewrite("a{1000}b{1000}c{1000}", ""), "too large a regular expression"},
		{entry("url_rewriting", `{"commands":%s}`, many(21, `{"op":"sub","regex":"a{999}"}`)), "in all"},
		{entry("headers", `{"request":%s}`, many(501, `{"op":"set","header":"A"}`)), "maximum is 500"},
		{entry("ip_check", `{"check_type":"blacklist","ips":%s}`, many(10001, `"::1"`)), "maximum is 10000"},
		{entry("caching", `{"a":%s}`, strings.Repeat("a", 512<<10)), "maximum is 524288 bytes"},
	})
}

func TestWhatPeopleRightlyWriteIsSaved(t *testing.T) {
	for _, e := range []model.Policy{
		resource(" /admin/{id}$ ", "plain"), resource("/t/{{ jwt.tenant }}/{id}", "liquid"), resource("{{ prefix }}", "liquid"),
		claim("https://example.com/roles", "==", "auth0|123"), claim("cognito:groups", "matches", `^(a|b)\d*[a-z*]/*$`), claim("dn", "==", "CN=a,OU=b"),
		address(" 10.0.0.5/24 "), address("::ffff:10.0.0.0/104"), address("::/0"), address("2001:DB8::1"),
		origin("https://App.example.com/"), origin(`^https:\/\/(a|b)\.example\.com(:\d{2,5})?$`), origin(`https://.*\.example\.com`), origin(`\.example\.com`),
		origin(`https://[a-z]*\.test`), entry("cors", `{"allow_methods":["get, post"],"allow_headers":["*"]}`),
		rewrite(`^/api/v\d+/(?P<rest>.*)`, "/${rest}/$1x/$$"), rewrite("/*$", ""), rewrite(`^/api/?`, "/$0"),
		header("set", "X", `{"a":{"b":1}}`, "plain"), header("delete", "Expect", "", "plain"),
		liquid(`{% for r in jwt.roles %}{{ r }}{{ forloop.index }}{% endfor %}{{ original_request.headers['A'] }}{{ uri.size }}{{ '' | time }}`),
		closedIf("{{ original_request.path }}", "liquid", "/a"), closedIf("1", "plain", "1"),
	} {
		if err := policy.Check(e); err != nil {
			t.Errorf("%s: %v", e.Configuration, err)
		}
	}
}

var advisedRanges = regexp.MustCompile(`CIDR range: write (.*?)(, each as an entry of its own)?$`)

// An entry that can be saved holds the address that it names, and the spelling that a refusal advises is a valid one.
func FuzzAddress(f *testing.F) {
	for seed := range strings.FieldsSeq("10.0.0.5/24 ::ffff:10.0.0.1 ::ffff:1.2.3.4/8 10.0.*.* 10.0.0.1-9 ::1-::ff 1.2.3.4/255.0.0.0 [::1]:80 01.2.3.4 1.1.1.1,::1 *") {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if err := policy.Check(address(text)); err != nil {
			if advice := advisedRanges.FindStringSubmatch(err.Error()); advice != nil && !strings.Contains(text, "write") {
				if _, err := peer.ParseRanges(regexp.MustCompile(", | and ").Split(advice[1], -1)); err != nil {
					t.Fatalf("for %q the advice is %s: %v", text, advice[1], err)
				}
			}
			return
		}
		ranges, err := peer.ParseRanges([]string{text})
		named, _, _ := strings.Cut(strings.TrimSpace(text), "/")
		if err != nil || !ranges.Contains(peer.ParseAddress(netip.AddrPortFrom(netip.MustParseAddr(named), 80).String())) {
			t.Fatalf("%q can be saved, and does not hold %s: %v", text, named, err)
		}
	})
}

// A resource is reviewed without a fault whatever it holds, and no wildcard of another router's can be saved as one.
func FuzzResource(f *testing.F) {
	for _, seed := range []string{"/admin/*", "/a/:id", "/{{ a | append: 'b' }}/{id}$?x=1", "{% for i in (1..3) %}/{{ i }}{% endfor %}", "{% capture a %}{% raw %}{% endraw %}{% endcapture %}"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		plain, asTemplate := policy.Check(resource(text, "plain")), policy.Check(resource(text, "liquid"))
		if plain == nil && (strings.ContainsAny(text, `*\|^`) || strings.Contains(text, "/:i")) {
			t.Fatalf("%q can be saved", text)
		}
		if !strings.Contains(text, "{%") && !strings.Contains(text, "{{") && (plain == nil) != (asTemplate == nil) {
			t.Fatalf("%q as plain text gives %v, and as a template %v", text, plain, asTemplate)
		}
	})
}
