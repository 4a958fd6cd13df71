package e2e_test

import (
	"encoding/base64"
	"net/http"
	"strings"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
)

func formPost(target, body string) harness.Request {
	return harness.Request{Method: "POST", Target: target, Body: body, Headers: map[string]string{"Content-Type": "application/x-www-form-urlencoded"}}
}

func TestHostsAreFoundAsPeopleSpellThem(t *testing.T) {
	g := harness.Start(t)
	s := g.NewService(harness.ServiceSpec{})
	target := "/?user_key=" + s.NewApplication(consumers.NewApplication{}).Key
	for host, want := range map[string]int{"ORDERS.localhost.:8080": 200, s.StagingHost: 200, "x." + s.Host: 404, "[::1]:80": 404} {
		expectStatus(t, host, g.CallGateway(harness.Request{Host: host, Target: target}), want)
	}
	expectStatus(t, "absolute form", s.Get("http://"+s.Host+target), http.StatusOK)
	expectStatus(t, "health", g.CallGateway(harness.Request{Target: "/_threescale/healthz"}), http.StatusOK)
}

func TestCredentialsThatTheOriginalMisreads(t *testing.T) {
	g, upstream := harness.Start(t), harness.NewUpstream(t)
	s := g.NewService(harness.ServiceSpec{Upstream: upstream.URL})
	s.NewApplication(consumers.NewApplication{UserKey: "ab+cdA=="})
	long := strings.Repeat("filler=0123456789&", 5000) + "user_key=ab%2BcdA%3D%3D"
	for name, c := range map[string]struct {
		request harness.Request
		want    int
	}{
		"escaped":           {harness.Request{Target: "/?USER_KEY=ab%2BcdA%3D%3D"}, 200},
		"unescaped":         {harness.Request{Target: "/?user_key&user_key=ab+cdA==&user_key=x"}, 200},
		"twice in a form":   {formPost("/", "user_key=x&user_key=ab%2BcdA%3D%3D"), 403},
		"bare in a form":    {formPost("/", "user_key"), 403},
		"late in a form":    {formPost("/", long), 200},
		"too large a form":  {formPost("/", strings.Repeat("x", policy.MaxForm+1)), 413},
		"unread large form": {formPost("/?user_key=ab+cdA==", strings.Repeat("x", policy.MaxForm+1)), 200},
		"dot segment":       {harness.Request{Target: "/admin/%2e%2e/public?user_key=ab+cdA=="}, 400},
	} {
		expectStatus(t, name, s.Call(c.request), c.want)
		received := upstream.Take()
		if (len(received) == 1) != (c.want == 200) || len(received) == 1 && received[0].Body != c.request.Body {
			t.Errorf("%s: the upstream got %d calls, or another body", name, len(received))
		}
	}
}

func TestBasicInAnyCaseWithAColonInTheKey(t *testing.T) {
	g := harness.Start(t)
	s := g.NewService(harness.ServiceSpec{
		Settings:    func(s *model.ServiceSettings) { s.AuthMode = model.AuthAppID },
		Integration: func(in *model.Integration) { in.CredentialsLocation = model.InAuthorization },
	})
	s.NewApplication(consumers.NewApplication{AppID: "the-app", AppKeys: []string{"key:with:colons"}})
	header := "basic " + base64.StdEncoding.EncodeToString([]byte("the-app:key:with:colons"))
	expectStatus(t, header, s.Call(harness.Request{Target: "/", Headers: map[string]string{"Authorization": header}}), http.StatusOK)
}

func TestWhatTheUpstreamReceives(t *testing.T) {
	g, upstream := harness.Start(t), harness.NewUpstream(t)
	s := g.NewService(harness.ServiceSpec{Upstream: upstream.URL + "/base/", Integration: func(in *model.Integration) {
		in.SecretToken, in.HostRewrite = "ours", "Inner.Example.test:81"
	}})
	target := "/a//b%2Fc;d?z=1;2&bare&user_key=" + s.NewApplication(consumers.NewApplication{}).Key
	reply := s.Call(harness.Request{Target: target, Headers: map[string]string{
		"X_3scale_proxy_secret_token": "forged", "X-Real-IP": "192.0.2.1", "With_Underscore": "kept", "X-3scale-debug": s.Token,
	}})
	got := upstream.Take()[0]
	for what, pair := range map[string][2]string{
		"target":        {got.Target, "/base" + target},
		"host":          {got.Host, "inner.example.test:81"},
		"secret token":  {got.Header.Get("X-3scale-proxy-secret-token") + got.Header.Get("X_3scale_proxy_secret_token"), "ours"},
		"address":       {got.Header.Get("X-Real-IP"), "127.0.0.1"},
		"other headers": {got.Header.Get("With_Underscore"), "kept"},
		"debug header":  {got.Header.Get("X-3scale-debug"), ""},
		"matched rules": {reply.Header.Get("X-3scale-matched-rules"), "/"},
		"usage":         {reply.Header.Get("X-3scale-usage"), "usage%5Bhits%5D=1"},
	} {
		if pair[0] != pair[1] {
			t.Errorf("%s: got %q, want %q", what, pair[0], pair[1])
		}
	}
}

func TestTheEchoAPIKeepsTheSecretTokenToItself(t *testing.T) {
	g := harness.Start(t)
	s := g.NewService(harness.ServiceSpec{Integration: func(in *model.Integration) { in.SecretToken = "not-for-callers" }})
	reply := s.Call(formPost("/orders", "user_key="+s.NewApplication(consumers.NewApplication{}).Key))
	if !strings.Contains(reply.Body, `"path": "/orders"`) || strings.Contains(reply.Body, "not-for-callers") {
		t.Errorf("got %s", reply.Body)
	}
}
