package e2e_test

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"strings"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
	"gatehouse/internal/wire/peer"
)

type header = map[string]string

func behindProxy(c *server.Config) {
	c.TrustedProxies = peer.Ranges{netip.MustParsePrefix("127.0.0.0/8")}
}

func withPolicy(name, configuration string) func(*model.Integration) {
	return func(in *model.Integration) {
		entry := model.NewPolicy(name)
		entry.Configuration = []byte(configuration)
		in.Policies = model.Chain{entry}
	}
}

// policed is a service whose chain has one policy before apicast, and whose one application has the key "key".
func policed(g *harness.Gatehouse, upstream, name, configuration string) *harness.Service {
	s := g.NewService(harness.ServiceSpec{Upstream: upstream, Integration: withPolicy(name, configuration)})
	s.NewApplication(consumers.NewApplication{UserKey: "key"})
	return s
}

func get(s *harness.Service, headers header) harness.Reply {
	return s.Call(harness.Request{Target: "/?user_key=key", Headers: headers})
}

func serve(t *testing.T, handler http.HandlerFunc) string {
	upstream := httptest.NewServer(handler)
	t.Cleanup(upstream.Close)
	return upstream.URL
}

func TestCORSHeadersAppearOnceAndPatternsAreAnchored(t *testing.T) {
	g := harness.Start(t)
	upstream := serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("Access-Control-Allow-Origin", "*")
		w.Header().Set("Vary", "Accept")
	})
	s := policed(g, upstream, "cors", `{"allow_origin":"(a|b).example.com"}`)
	for origin, want := range map[string]string{
		"https://a.example.com": "[https://a.example.com]", "https://a.example.com.other.test": "[]", "https://xa.example.com": "[]",
	} {
		reply := get(s, header{"Origin": origin})
		if got := fmt.Sprint(reply.Header["Access-Control-Allow-Origin"]); got != want || fmt.Sprint(reply.Header["Vary"]) != "[Accept Origin]" {
			t.Errorf("%s: got %v", origin, reply.Header)
		}
	}
	refused := s.Call(harness.Request{Target: "/", Headers: header{"Origin": "http://b.example.com"}})
	if refused.Header.Get("Access-Control-Allow-Origin") != "http://b.example.com" || refused.Header.Get("Vary") != "Origin" {
		t.Errorf("a refusal has %v", refused.Header)
	}
}

func TestIPCheckBelievesOnlyTrustedProxies(t *testing.T) {
	const sources = `"client_ip_sources":["X-Forwarded-For","X-Real-IP","last_caller"]`
	direct := policed(harness.Start(t), "", "ip_check", `{"check_type":"whitelist","ips":["203.0.113.7"],`+sources+`}`)
	expectStatus(t, "a forged address", get(direct, header{"X-Forwarded-For": "203.0.113.7", "X-Real-IP": "203.0.113.7"}), 403)

	s := policed(harness.Start(t, behindProxy), "", "ip_check", `{"check_type":"blacklist","ips":["203.0.113.0/24"," 2001:db8::/32"],`+sources+`}`)
	for forwarded, want := range map[string]int{
		"198.51.100.1:4711":                    200,
		"203.0.113.7, 198.51.100.1":            200,
		"198.51.100.1, 203.0.113.7":            403,
		"198.51.100.1, 203.0.113.7, 127.0.0.2": 403,
		"::ffff:203.0.113.7":                   403,
		"[2001:db8::1]:443":                    403,
		"unknown":                              403,
	} {
		expectStatus(t, forwarded, get(s, header{"X-Forwarded-For": forwarded}), want)
	}
	expectStatus(t, "two X-Real-IP headers", get(s, header{"X-Real-IP": "198.51.100.1", "x-real-ip": "203.0.113.7"}), 403)
}

func TestHeadersPolicy(t *testing.T) {
	g, upstream := harness.Start(t), harness.NewUpstream(t)
	s := policed(g, upstream.URL, "headers", `{
		"request":[
			{"op":"push","header":"X-List","value":"1"}, {"op":"push","header":"X-List","value":"2"},
			{"op":"set","header":"X-Role","value":"guest"},
			{"op":"set","header":"X-Forwarded-Proto","value":"https"},
			{"op":"set","header":"X-Call","value_type":"liquid",
			 "value":"{{ http_method }} {{ uri }} {{ headers['x-TENANT'] | upcase }} {{ service.system_name | encode_base64 }}{{ jwt.sub }}"}],
		"response":[{"op":"set","header":"X-Served-By","value":"{{ host }}","value_type":"liquid"}]}`)
	reply := s.Call(harness.Request{Target: "/a%0Ab?user_key=key", Headers: header{"X-Tenant": "blue", "X_Role": "admin", "X-Real-IP": "192.0.2.1", "Connection": "X-Role"}})
	got := upstream.Take()[0].Header
	for name, want := range (header{
		"X-List": "[1 2]", "X-Role": "[guest]", "X_role": "[]", "X-Real-Ip": "[127.0.0.1]", "X-Forwarded-Proto": "[https]",
		"X-Call": "[GET /a b BLUE b3JkZXJz]",
	}) {
		if fmt.Sprint(got[name]) != want {
			t.Errorf("%s is %q, want %s", name, got[name], want)
		}
	}
	if served, refused := reply.Header.Get("X-Served-By"), s.Get("/").Header.Get("X-Served-By"); served != s.Host || refused != s.Host {
		t.Errorf("the response header is %q, and on a refusal %q", served, refused)
	}
}

func TestATemplateThatFailsLetsNothingThrough(t *testing.T) {
	g, upstream := harness.Start(t), harness.NewUpstream(t)
	s := policed(g, upstream.URL, "headers", `{"request":[{"op":"set","header":"X","value":"{{ headers.X | decode_base64 }}","value_type":"liquid"}]}`)
	expectStatus(t, "bad base64", get(s, header{"X": "!private!"}), http.StatusServiceUnavailable)
	if len(upstream.Take()) != 0 || strings.Contains(g.Log.String(), "private") {
		t.Errorf("the upstream was called, or the log has the value: %s", g.Log)
	}
}

func TestURLRewritingTouchesOnlyWhatItNames(t *testing.T) {
	g, upstream := harness.Start(t), harness.NewUpstream(t)
	s := policed(g, upstream.URL, "url_rewriting", `{
		"commands":[{"op":"sub","regex":"^/v(\\d)/(.*)","replace":"/$1x/$2"}, {"op":"gsub","regex":"~","replace":"."}],
		"query_args_commands":[
			{"op":"set","arg":"via","value":"{{ http_method }} &","value_type":"liquid","methods":["PUT"]},
			{"op":"add","arg":"tag","value":"more"}]}`)
	for _, c := range [][3]string{
		{"GET", "/a//b%2f?z&&user_key=key", "/a//b%2f?z&&user_key=key"},
		{"GET", "/v1/a%20(b)%3F?user_key=key&tag=%7e", "/1x/a%20(b)%3F?user_key=key&tag=%7e&tag=more"},
		{"PUT", "/?via=1&user_key=key&via=2", "/?user_key=key&via=PUT%20%26"},
	} {
		s.Call(harness.Request{Method: c[0], Target: c[1]})
		if got := upstream.Take(); len(got) != 1 || got[0].Target != c[2] {
			t.Errorf("%s: the upstream got %v, want %s", c[1], got, c[2])
		}
	}
	expectStatus(t, "a rewrite that makes a dot segment", s.Get("/a/~~/admin?user_key=key"), http.StatusBadRequest)
}

func TestMaintenanceOnACondition(t *testing.T) {
	s := policed(harness.Start(t), "", "maintenance_mode", `{"condition":{"combine_op":"or","operations":[
		{"left":"{{ original_request.path }}","left_type":"liquid","op":"matches","right":"^/old"},
		{"left":"{{ http_method }}","left_type":"liquid","op":"!=","right":"GET"}]}}`)
	expectStatus(t, "GET /new", s.Get("/new?user_key=key"), http.StatusOK)
	expectStatus(t, "POST /new", s.Call(formPost("/new?user_key=key", "")), http.StatusServiceUnavailable)
	if reply := s.Get("/old?user_key=key"); reply.Body != "Service Unavailable - Maintenance\n" {
		t.Errorf("GET /old: %d %q", reply.Status, reply.Body)
	}
}

func chunked(size int) harness.Request {
	return harness.Request{
		Method: "POST", Target: "/?user_key=key", Headers: header{"Transfer-Encoding": "chunked"},
		Body: fmt.Sprintf("%x\r\n%s\r\n0\r\n\r\n", size, strings.Repeat("x", size)),
	}
}

func TestPayloadLimitsStopChunkedBodiesToo(t *testing.T) {
	g, upstream := harness.Start(t), harness.NewUpstream(t)
	for _, limit := range []int{10, 5 << 20} {
		s := policed(g, upstream.URL, "payload_limits", fmt.Sprintf(`{"request":%d}`, limit))
		expectStatus(t, "at the limit", s.Call(chunked(limit)), http.StatusOK)
		expectStatus(t, "past the limit", s.Call(chunked(limit+1)), http.StatusRequestEntityTooLarge)
		if received := upstream.Take(); len(received) != 1 {
			t.Errorf("limit %d: the upstream got %d whole requests", limit, len(received))
		}
	}

	if reply := get(policed(g, upstream.URL, "payload_limits", `{"response":5}`), nil); reply.Status != 413 || reply.Body != "Payload Too Large" {
		t.Errorf("a long response gave %d %q", reply.Status, reply.Body)
	}
	streaming := policed(g, serve(t, func(w http.ResponseWriter, _ *http.Request) {
		w.(http.Flusher).Flush()
		_, _ = io.WriteString(w, "0123456789")
	}), "payload_limits", `{"response":5}`)
	if reply, err := harness.Send(g.GatewayURL(), harness.Request{Host: streaming.Host, Target: "/?user_key=key"}); err == nil || len(reply.Body) > 5 {
		t.Errorf("a long stream gave %q, %v", reply.Body, err)
	}
}

func TestASlowUpstreamGives504(t *testing.T) {
	never := serve(t, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	expectStatus(t, "no answer", get(policed(harness.Start(t), never, "upstream_connection", `{"read_timeout":0.05}`), nil), http.StatusGatewayTimeout)
}
