package proxying_test

import (
	"fmt"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

func (f front) with(target string, headers ...string) harness.Reply {
	f.t.Helper()
	request := harness.Request{Target: target, Headers: map[string]string{}}
	for i := 0; i < len(headers); i += 2 {
		request.Headers[headers[i]] = headers[i+1]
	}
	return harness.Must(f.send(request))(f.t)
}

func (f front) trialSays(target, want string) {
	f.t.Helper()
	if trial := fmt.Sprint(f.try(target)); !strings.Contains(trial, want) {
		f.t.Errorf("the trial lacks %q: %s", want, trial)
	}
}

// counted starts counting hits, and gives a function that reads them.
func (f front) counted() func() int64 {
	harness.Must(f.Core().Limits.Create(f.t.Context(), f.service.Plan.ID, f.service.Hits.ID, model.LimitSettings{Period: model.Eternity, Value: 1000}))(f.t)
	return func() int64 { return f.service.Used(f.try("/").ApplicationID) }
}

func TestAPastedRoutingPolicyWorks(t *testing.T) {
	f, one := before(t, named(t, "own")), named(t, "one")
	f.chain("routing", fmt.Sprintf(`{"rules":[
		{"url":"%s/base","owner_id":7,"owner_type":"BackendApi","replace_path":"{{uri | remove_first: '/v1'}}",
			"condition":{"operations":[{"match":"path","op":"matches","value":"^(/v1/.*|/v1/?)"}]}},
		{"url":"%[1]s","replace_path":"/old{{original_request.path | remove_first: '/v0'}}",
			"condition":{"operations":[{"match":"path","op":"matches","value":"^(/v0/.*|/v0/?)"}]}},
		{"url":"%s","owner_id":8,"owner_type":"BackendApi","condition":{"operations":[{"match":"path","op":"matches","value":"^(/.*)"}]}}]}`, one, named(t, "rest")))
	for target, want := range map[string]string{
		"/v1": "one /base", "/%761/a%2Fb//%3F?c": "one /base/a%2Fb//%3F?c", "/v1x%3Fa%0D%0A": "one /base/x%3Fa%0D%0A", "/v0/a%2Fb": "one /old/a%2Fb", "/v2//a": "rest /v2//a",
	} {
		harness.Equal(t, target, f.call("GET", target).Body, want)
	}
	harness.Equal(t, "a dot segment made by the cut", f.call("GET", "/v1../a").Status, 400)
	harness.Equal(t, "without a key", f.service.Get("/v1").Status, 403)
	harness.Equal(t, "the trial's URL", f.try("/v1/a").Upstream, one+"/base/a")
	f.trialSays("/v1/a", "sends the request to "+one)
}

func TestRoutingByHeadersAndParameters(t *testing.T) {
	f := before(t, named(t, "own"), func(in *model.Integration) { in.HostRewrite = "inner.test" })
	rules := fmt.Sprintf(`{"rules":[{"url":"%s","host_header":"beta.test:81","condition":{"combine_op":"or","operations":[
			{"match":"header","header_name":"X-Beta","op":"==","value":"yes"},{"match":"query_arg","query_arg_name":"v","op":"matches","value":"^2 b"}]}},
		{"url":"%s","replace_path":"/{{ headers['X-To'] }}","condition":{"operations":[{"match":"liquid","liquid_value":"{{ headers['X-To'] }}","op":"!=","value":""}]}}]}`,
		named(t, "beta"), named(t, "other"))
	f.chain("routing", rules)
	seen := func(reply harness.Reply) string { return reply.Body + " " + reply.Header.Get("Got-Host") }
	harness.Equal(t, "a header", seen(f.with("/a", "x_beta", "yes")), "beta /a beta.test:81")
	harness.Equal(t, "a parameter", seen(f.with("/a?v=2+b")), "beta /a?v=2+b beta.test:81")
	harness.Equal(t, "a caller's text", seen(f.with("/a", "X-To", "/@b.test/ ?#")), "other //@b.test/%20%3F%23 inner.test")
	harness.Equal(t, "neither", seen(f.with("/a")), "own /a inner.test")
	f.chain("apicast", "{}", "routing", rules)
	harness.Equal(t, "behind apicast", f.with("/a", "X-Beta", "yes").Body, "own /a")
	f.trialSays("/", "stands behind APIcast")

	f.chain("routing", rules)
	first := harness.Must(f.Core().Mounts.List(t.Context(), services.MountFilter{ServiceID: f.service.ID}))(t)[0]
	harness.Must(f.Core().Mounts.Move(t.Context(), f.service.ID, first.ID, "/own"))(t)
	f.deploy()
	harness.Equal(t, "under a mount", f.with("/own/a", "X-Beta", "yes").Body, "own /a")
	harness.Equal(t, "under none", f.with("/a", "X-Beta", "yes").Body, "beta /a")
}

func TestTheFirstPolicyThatWantsACallGetsIt(t *testing.T) {
	f, reports := before(t, named(t, "own"), func(in *model.Integration) { in.HostRewrite = "inner.test" }), named(t, "reports")
	upstream, routing := `{"rules":[{"regex":"^/reports/","url":"`+reports+`/base"}]}`, `{"rules":[{"url":"`+named(t, "routed")+`"}]}`
	f.chain("upstream", upstream, "routing", routing)
	reply := f.call("GET", "/%72eports/a?b")
	harness.Equal(t, "upstream first", reply.Body, "reports /base/%72eports/a?b")
	harness.Equal(t, "its host and token", "http://"+reply.Header.Get("Got-Host")+" "+reply.Header.Get("Got-Token"), reports+" the-secret-token")
	harness.Equal(t, "no match", f.call("GET", "/a").Body, "routed /a")
	f.chain("routing", routing, "upstream", upstream)
	harness.Equal(t, "routing first", f.call("GET", "/reports/a").Body, "routed /reports/a")
}

func TestCapturesStayText(t *testing.T) {
	f := before(t, named(t, "own"))
	f.chain("rewrite_url_captures", `{"transformations":[{"match_rule":"^/gone","template":"/deleted","methods":["DELETE"]},
		{"match_rule":"^/dot{x}$","template":"/a/{x}"},{"match_rule":"/{order}/{account}","template":"/sales/{order}?account={account}&v=2&w=3"}]}`)
	for target, want := range map[string]string{
		"/12/34?a=%41&account=9": "own /sales/12?a=%41&account=34&v=2&w=3", "/gone": "own /gone",
		"/%3Fa=%7Baccount%7D/b&admin=1%0D%0Aé": "own /sales/%3Fa=%7Baccount%7D?account=b%26admin%3D1%0D%0A%C3%A9&v=2&w=3",
	} {
		harness.Equal(t, target, f.call("GET", target).Body, want)
	}
	harness.Equal(t, "for its method", f.call("DELETE", "/gone/a").Body, "own /deleted")
	harness.Equal(t, "a captured dot segment", f.call("GET", "/dot..").Status, 400)
	f.trialSays("/12/34", "the path is /sales/12")
}

func TestEchoShowsOnlyTheCallersRequestLine(t *testing.T) {
	upstream := harness.NewUpstream(t)
	f := before(t, upstream.URL)
	used := f.counted()
	f.chain("echo", `{"status":201}`)
	reply := f.with("/a?b=<c>")
	harness.Equal(t, "text", fmt.Sprint(reply.Status, reply.Header["X-Content-Type-Options"], reply.Body), "201 [nosniff]GET /a?b=<c> HTTP/1.1\n")
	harness.Equal(t, "JSON", f.with("/a", "Accept", "application/json").Body, `{"request":"GET /a HTTP/1.1"}`+"\n")
	f.chain("echo", `{"exit":"phase"}`)
	harness.Equal(t, "without a key", f.service.Get("/").Status, 403)
	f.service.Configure(func(in *model.Integration) { in.CredentialsLocation = model.InQuery })
	harness.Equal(t, "in a trial", f.try("/a").Reply.Body, "GET /a HTTP/1.1\n")
	f.chain("echo", `{"status":202,"exit":"request"}`)
	harness.Equal(t, "at once", f.service.Get("/").Status, 202)
	harness.Equal(t, "counted, and forwarded", fmt.Sprint(used(), len(upstream.Take())), "2 0")
}
