package proxying_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/gateway"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

// mount deploys a new backend on a path. Its rules are patterns that count on its hits.
func (f front) mount(name, path, privateURL string, patterns ...string) model.Metric {
	t, ctx, core := f.t, f.t.Context(), f.Core()
	backend := harness.Must(core.Backends.Create(ctx, name, model.BackendSettings{Name: name, PrivateURL: privateURL}))(t)
	hits := harness.Must(core.Metrics.List(ctx, model.OfBackend(backend.ID)))(t)[0]
	for _, pattern := range patterns {
		harness.Must(core.Rules.Create(ctx, model.OfBackend(backend.ID), model.RuleSettings{HTTPMethod: model.AnyMethod, Pattern: pattern, MetricID: hits.ID, Delta: 1}))(t)
	}
	harness.Must(core.Mounts.Create(ctx, f.service.ID, backend.ID, path))(t)
	f.deploy()
	return hits
}

func (f front) deploy() { f.service.Configure(func(*model.Integration) {}) }

// chain deploys pairs of a policy's name and configuration. Apicast comes last unless it is named.
func (f front) chain(pairs ...string) {
	f.t.Helper()
	f.service.Configure(func(in *model.Integration) {
		in.Policies = nil
		for i := 0; i < len(pairs); i += 2 {
			in.Policies = append(in.Policies, model.Policy{Name: pairs[i], Configuration: []byte(pairs[i+1]), Enabled: true})
		}
	})
}

func (f front) try(target string) gateway.Trial {
	typed := gateway.TrialRequest{Target: target, Credentials: &model.Credentials{UserKey: key}}
	return harness.Must(f.Gateway().Try(f.t.Context(), f.service.ID, model.Production, typed))(f.t)
}

// named is an upstream that answers with its name and the target that it got.
func named(t *testing.T, name string) string {
	return serveRaw(t, func(conn net.Conn, reader *bufio.Reader) {
		for {
			r, err := http.ReadRequest(reader)
			if err != nil {
				return
			}
			body, _ := io.ReadAll(r.Body)
			answer := strings.TrimSpace(name + " " + r.RequestURI + " " + string(body))
			fmt.Fprintf(conn, "HTTP/1.1 200 OK\r\nContent-Length: %d\r\nGot-Host: %s\r\nGot-Token: %s\r\n\r\n%s",
				len(answer), r.Host, r.Header.Get("X-3scale-Proxy-Secret-Token"), answer)
		}
	})
}

func TestRoutingGoesByWholeSegmentsAndKeepsTheRest(t *testing.T) {
	f := before(t, named(t, "root"), func(in *model.Integration) { in.HostRewrite = "inner.test" })
	f.mount("one", "/v1", named(t, "one"))
	f.mount("deep", "/v1/café", named(t, "deep")+"/base")
	for target, want := range map[string]string{
		"/": "root /", "/v1x": "root /v1x", "/V1/a": "root /V1/a", "/v1;a=b/c": "root /v1;a=b/c", "/%2576%31/a": "root /%2576%31/a", "/v": "root /v",
		"/v1": "one /", "/v1?": "one /?", "/v1/": "one /", "/v1/v1/a": "one /v1/a", "/v1/a%2fb//%41;c?d=%zz&&": "one /a%2fb//%41;c?d=%zz&&",
		"/%761/a": "one /a", "//v1//a": "one //a", "/%2Fv1%2fa": "one /a", "/v1/caf%C3%A9s": "one /caf%C3%A9s", "http://" + f.service.Host + "/v1/a": "one /a",
		"/v1/caf%C3%A9": "deep /base", "/v1//caf%c3%a9/": "deep /base/", "/v1/café/a?b": "deep /base/a?b",
	} {
		reply := f.call("GET", target)
		harness.Equal(t, target, reply.Body, want)
		harness.Equal(t, target, reply.Header.Get("Got-Host")+" "+reply.Header.Get("Got-Token"), "inner.test the-secret-token")
	}
	harness.Equal(t, "a way out of the mount", f.call("GET", "/v1/%2e%2e/a").Status, 400)
}

func TestOnlyTheRoutedBackendsRulesCount(t *testing.T) {
	f := before(t, named(t, "root"))
	ctx, core, own := t.Context(), f.Core(), model.OfService(f.service.ID)
	f.mount("outer", "/a", named(t, "outer"), "/")
	limited := f.mount("inner", "/a/b", named(t, "inner"), "/pets$", "/search?q={q}")
	debug := func(method, target, form string) string {
		headers := map[string]string{"X-3scale-Debug": f.service.Token, "Content-Type": "application/x-www-form-urlencoded"}
		header := harness.Must(f.send(harness.Request{Method: method, Target: target, Headers: headers, Body: form}))(t).Header
		return header.Get("X-3scale-Backend") + ": " + header.Get("X-3scale-Matched-Rules")
	}
	harness.Equal(t, "the mount itself", debug("GET", "/a", ""), "outer: /, /a/")
	harness.Equal(t, "the longer mount", debug("GET", "/a/b/pets", ""), "inner: /, /a/b/pets$")
	harness.Equal(t, "no rule of its own", debug("GET", "/a/b/cats", ""), "inner: /")
	harness.Equal(t, "a form", debug("POST", "/a/b/search", "q=1"), "inner: /, /a/b/search?q={q}")

	harness.Must(core.Limits.Create(ctx, f.service.Plan.ID, limited.ID, model.LimitSettings{Period: model.Eternity, Value: 2}))(t)
	for _, spelling := range []string{"/a/b/pets", "/%61/%62/pets", "//a//b//pets", "/a%2Fb%2Fpets"} {
		harness.Equal(t, spelling, f.call("GET", spelling).Status, 429)
	}
	trial := f.try("/a/x")
	if steps := fmt.Sprint(trial.Steps); !strings.Contains(steps, "outer is mounted on /a") || !strings.Contains(steps, "ANY /a/ counts 1") || strings.HasSuffix(trial.Upstream, "/a/x") {
		t.Errorf("the trial is %v", trial)
	}

	rule := harness.Must(core.Rules.List(ctx, own))(t)[0]
	harness.Must(core.Rules.Update(ctx, own, rule.ID, func(r *model.RuleSettings) { r.Last = true }))(t)
	f.deploy()
	harness.Equal(t, "after a last rule", debug("GET", "/a/x", ""), "outer: /")
}

func TestAPathUnderNoMountOrMovedBehindTheRulesCountsNothing(t *testing.T) {
	f := before(t, named(t, "first"))
	ctx, core := t.Context(), f.Core()
	first := harness.Must(core.Mounts.List(ctx, services.MountFilter{ServiceID: f.service.ID}))(t)[0]
	harness.Must(core.Mounts.Move(ctx, f.service.ID, first.ID, "/first"))(t)
	f.mount("second", "/second", named(t, "second"))
	harness.Must(core.Limits.Create(ctx, f.service.Plan.ID, f.service.Hits.ID, model.LimitSettings{Period: model.Eternity, Value: 100}))(t)
	refused := func(target, why string) {
		t.Helper()
		harness.Equal(t, target, f.call("GET", target).Status, 404)
		if trial := f.try(target); trial.Reason != model.NoRuleMatched || !strings.Contains(trial.Steps[len(trial.Steps)-1].Detail, why) {
			t.Errorf("%s: %v", target, trial)
		}
	}
	refused("/firstly", "no backend is mounted")
	const rewrite = `{"commands":[{"op":"sub","regex":"^/(first/away|elsewhere)","replace":"/second/new"},{"op":"sub","regex":"old","replace":"new"}]}`
	f.chain("apicast", "{}", "url_rewriting", rewrite)
	refused("/first/away", "put that policy before apicast")
	refused("/elsewhere", "put that policy before apicast")
	harness.Equal(t, "counted", f.service.Used(f.try("/first").ApplicationID), 0)
	harness.Equal(t, "within the mount", f.call("GET", "/first/old").Body, "first /new")
	f.chain("url_rewriting", rewrite)
	harness.Equal(t, "before apicast", f.call("GET", "/first/away").Body, "second /new")
}

func TestALocationGetsItsBackendsMount(t *testing.T) {
	redirects := func(w http.ResponseWriter, r *http.Request) { w.Header().Set("Location", r.Header.Get("To")) }
	root, shop, bare := serve(t, redirects), serve(t, redirects), serve(t, redirects)
	f := before(t, root)
	f.mount("shop", "/shop", shop+"/base")
	f.mount("bare", "/café", bare)
	public := "http://" + f.service.Host
	for _, c := range [][3]string{
		{"/shop", shop + "/base/cart?a=%41", public + "/shop/cart?a=%41"}, {"/shop", "/base", "/shop"}, {"/shop", "/base/", "/shop/"},
		{"/shop", "/login", "/login"}, {"/shop", "cart", "cart"}, {"/shop", root + "/a", public + "/a"}, {"/", shop + "/base/a", public + "/shop/a"},
		{"/", "/base/a", "/base/a"}, {"/caf%C3%A9", "/a", "/caf%C3%A9/a"}, {"/caf%C3%A9", "?page=2", "?page=2"},
	} {
		reply := harness.Must(f.send(harness.Request{Target: c[0], Headers: map[string]string{"To": c[1]}}))(t)
		harness.Equal(t, c[0]+" to "+c[1], reply.Header.Get("Location"), c[2])
	}
}
