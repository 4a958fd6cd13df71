package checking_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/gateway"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
)

type headers = map[string]string

// checked is a service with one application, whose plan admits three calls a day.
type checked struct {
	*harness.Gatehouse
	*harness.Service
	t   *testing.T
	app harness.Application
}

func start(t *testing.T) checked {
	t.Parallel()
	g := harness.Start(t, harness.WithAdmin, func(c *server.Config) { c.CheckListen = harness.FreeAddress(t) })
	service := g.NewService(harness.ServiceSpec{Limits: map[model.Period]int64{model.Day: 3}})
	return checked{g, service, t, service.NewApplication(consumers.NewApplication{})}
}

func (c checked) keyed(path string) string { return path + "?user_key=" + c.app.Key }

// ask asks at a path as its proxy would.
func (c checked) ask(path, method, target string, extra headers) harness.Reply {
	request := harness.Request{Target: path + "?user_key=ignored", Headers: headers{"X-Forwarded-Method": method, "X-Forwarded-Host": c.Host, "X-Forwarded-Uri": target}}
	if path == gateway.ExtAuthzPrefix {
		request = harness.Request{Method: method, Host: c.Host, Target: path + target, Headers: headers{}}
	}
	maps.Copy(request.Headers, extra)
	return harness.Must(harness.Send(c.CheckURL(), request))(c.t)
}

func (c checked) add(name, configuration string) {
	c.Configure(func(in *model.Integration) {
		in.Policies = model.Chain{{Name: name, Version: "builtin", Configuration: json.RawMessage(configuration), Enabled: true}, model.NewPolicy(model.PolicyAPIcast)}
	})
}

func paths() []string {
	return []string{gateway.ForwardAuthPath, gateway.AuthRequestPath, gateway.ExtAuthzPrefix}
}

func TestEachPathGivesTheGatewaysDecision(t *testing.T) {
	c := start(t)
	for i, path := range paths() {
		harness.Equal(t, path+" without a key", c.ask(path, "GET", "/a", nil).Status, 403)
		reply := c.ask(path, "POST", c.keyed("/a"), nil)
		got := reply.Header.Get
		harness.Equal(t, path, fmt.Sprintln(reply.Status, got(gateway.ApplicationHeader), got(gateway.AccountHeader), got(gateway.PlanHeader), got("RateLimit-Remaining"), len(got("X-Request-Id"))),
			fmt.Sprintln(200, c.app.ID, c.app.AccountID, "basic", 2-i, 24))
	}
	for i, path := range paths() {
		reply := c.ask(path, "GET", c.keyed("/a"), nil)
		harness.Equal(t, path+" over the limit", fmt.Sprint(reply.Status, " ", reply.Header.Get(gateway.StatusHeader)), []string{"429 ", "403 429", "429 "}[i])
		harness.Equal(t, "Retry-After and identity", fmt.Sprint(reply.Header.Get("Retry-After") != "", reply.Header[gateway.ApplicationHeader]), "true []")
		c.SignedInAdmin().Open("/refusals").Sees(reply.Header.Get("X-Request-Id"))
	}
	harness.Equal(t, "at the gateway", c.Get(c.keyed("/a")).Status, 429)
}

func TestACheckNeedsExactlyItsOriginalRequest(t *testing.T) {
	c := start(t)
	for _, extra := range []headers{
		{"X-Forwarded-Method": ""}, {"X-Forwarded-Host": ""}, {"X-Forwarded-Uri": ""}, {"x-forwarded-uri": "/b"}, {"x-forwarded-method": "GET"},
		{"X-Forwarded-Host": c.Host + ", other.test"}, {"X-Forwarded-Uri": "http://" + c.Host + c.keyed("/a")}, {"X-Forwarded-Uri": c.keyed("/a/../b")},
		{"X_Gatehouse_Plan": "forged"}, {"x.gatehouse.account-id": "forged"},
	} {
		harness.Equal(t, fmt.Sprint(extra), c.ask(gateway.ForwardAuthPath, "GET", c.keyed("/a"), extra).Status, 400)
		harness.Equal(t, fmt.Sprint(extra, " for nginx"), c.ask(gateway.AuthRequestPath, "GET", c.keyed("/a"), extra).Status, 403)
	}
	harness.Equal(t, "Envoy's, with forwarding headers", c.ask(gateway.ExtAuthzPrefix, "GET", "/a", headers{"X-Forwarded-Uri": c.keyed("/a")}).Status, 403)
	harness.Equal(t, "another path", c.ask("/other", "GET", c.keyed("/a"), nil).Status, 404)

	stranger, answer := httptest.NewRequestWithContext(t.Context(), http.MethodGet, gateway.ExtAuthzPrefix+c.keyed("/a"), nil), httptest.NewRecorder()
	stranger.Host = c.Host
	gateway.ExternalCheck{Gateway: c.Gateway()}.ServeHTTP(answer, stranger)
	harness.Equal(t, "from elsewhere than loopback", answer.Code, 403)
	harness.Equal(t, "left after one good call", c.ask(gateway.ForwardAuthPath, "GET", c.keyed("/a"), nil).Header.Get("RateLimit-Remaining"), "2")
}

func TestOnlyAnAdmittedCallGetsASuccess(t *testing.T) {
	c := start(t)
	refused := func(what, method string, extra headers) {
		t.Helper()
		for _, path := range paths() {
			harness.Equal(t, what+" at "+path, c.ask(path, method, "/a", extra).Status, 403)
		}
	}
	refused("gRPC", "POST", headers{"Content-Type": "application/grpc-web"})
	c.add("cors", "{}")
	refused("a preflight", "OPTIONS", headers{"Origin": "https://a.test", "Access-Control-Request-Method": "GET"})
	c.add("echo", `{"exit": "request"}`)
	refused("echo", "GET", nil)
	c.add("statuscode_overwrite", `{"http_statuses": [{"upstream": 403, "apicast": 200}]}`)
	refused("an overwritten status", "GET", nil)
	c.Configure(func(in *model.Integration) { in.AuthMissing.Status = http.StatusOK })
	refused("a configured error", "GET", nil)
}

func TestTheCallersAddressIsTheLastThatTheProxyGives(t *testing.T) {
	c := start(t)
	c.add("ip_check", `{"check_type": "whitelist", "ips": ["192.0.2.1", "127.0.0.1"], "client_ip_sources": ["X-Real-IP", "X-Forwarded-For"]}`)
	for list, want := range map[string]int{"192.0.2.1": 200, "192.0.2.2": 403, "192.0.2.1, 192.0.2.2": 403, "192.0.2.2,192.0.2.1": 200, "unknown": 403} {
		harness.Equal(t, list, c.ask(gateway.ForwardAuthPath, "GET", c.keyed("/a"), headers{"X-Forwarded-For": list, "X-Real-IP": "192.0.2.1"}).Status, want)
	}
}

func TestATokenThatWasNotVerifiedIsNotLetThrough(t *testing.T) {
	c := start(t)
	service := c.NewService(harness.ServiceSpec{
		Name: "Tokens",
		Settings: func(s *model.ServiceSettings) {
			s.AuthMode, s.Flows = model.AuthOIDC, model.Flows{ServiceAccountsEnabled: true}
		},
		Integration: func(in *model.Integration) { in.OIDC.IssuerType = model.IssuerBuiltin },
	})
	app := service.NewApplication(consumers.NewApplication{})
	issued := harness.Must(harness.Send(c.PortalURL(), harness.Request{
		Method: "POST", Target: model.Portal{}.IssuerURL(service.ID) + model.TokenPath, Headers: headers{"Content-Type": "application/x-www-form-urlencoded"},
		Body: "grant_type=client_credentials&client_id=" + app.AppID + "&client_secret=" + app.Key,
	}))(t)
	var answer struct {
		Token string `json:"access_token"`
	}
	harness.Succeeds(t, json.Unmarshal([]byte(issued.Body), &answer))
	c.Service = service
	harness.Equal(t, "a token", c.ask(gateway.ForwardAuthPath, "GET", "/a", headers{"Authorization": "Bearer " + answer.Token}).Status, 200)
	harness.Equal(t, "a second", c.ask(gateway.ForwardAuthPath, "GET", "/a?access_token="+answer.Token, headers{"Authorization": "Bearer a.b.c"}).Status, 400)
}

func TestAFormThatARuleAsksAboutIsRefused(t *testing.T) {
	c := start(t)
	form := headers{"Content-Type": "application/x-www-form-urlencoded"}
	harness.Equal(t, "any form", c.ask(gateway.ForwardAuthPath, "POST", c.keyed("/a"), form).Status, 200)
	harness.Equal(t, "without a key", c.ask(gateway.ForwardAuthPath, "POST", "/a", form).Status, 403)
	harness.Must(c.Core().Rules.Create(t.Context(), model.OfService(c.ID), model.RuleSettings{HTTPMethod: "POST", Pattern: "/a?size=large", MetricID: c.Hits.ID, Delta: 1}))(t)
	c.Configure(func(*model.Integration) {})
	harness.Equal(t, "one that would count more", c.ask(gateway.ForwardAuthPath, "POST", c.keyed("/a"), form).Status, 400)
}

func TestAServiceNeedsNoPrivateURL(t *testing.T) {
	c := start(t)
	v := c.SignedInAdmin().Open("/services/new").Press("Create service", "name", "Checked").Follow("External check")
	v.Press("Deploy without a private URL").Sees("Staging serves version 1", "checked-staging.localhost").Lacks("Deploy without", "cannot do their work")
	v.Follow("Configuration").Press("Promote version 1 to production").Sees("Nowhere")
	plan := harness.Must(c.Core().Plans.Create(t.Context(), 2, "", model.PlanSettings{Name: "Plan"}))(t)
	c.app = c.WithKey(harness.Must(c.Core().Applications.Create(t.Context(), consumers.NewApplication{
		AccountID: c.Account.ID, PlanID: plan.ID, ApplicationSettings: model.ApplicationSettings{Name: "App"},
	}))(t))
	checkedHost := headers{"X-Forwarded-Host": "checked.localhost"}
	harness.Equal(t, "a check", c.ask(gateway.ForwardAuthPath, "GET", c.keyed("/a"), checkedHost).Status, 200)
	harness.Equal(t, "no rule", c.ask(gateway.ForwardAuthPath, "PUT", c.keyed("/a"), checkedHost).Status, 404)
	harness.Equal(t, "the gateway", c.CallGateway(harness.Request{Host: "checked.localhost", Target: c.keyed("/a")}).Status, 404)
	v.Follow("Try a request").Press("Try request", "target", c.keyed("/a")).Sees("Would pass", "external check")

	c.add("cors", "{}")
	v.Open("/services/1/external-check").Sees("cannot do their work", "CORS")
}
