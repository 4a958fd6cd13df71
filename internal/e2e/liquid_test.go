package e2e_test

import (
	"encoding/json"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/issuer"
	"gatehouse/internal/model"
)

func TestLiquidHasAPIcastsVariables(t *testing.T) {
	g, upstream := harness.Start(t), harness.NewUpstream(t)
	s := g.NewService(harness.ServiceSpec{Upstream: upstream.URL, Settings: func(s *model.ServiceSettings) { s.AuthMode = model.AuthAppID }})
	key := s.NewApplication(consumers.NewApplication{AppID: "mine"}).Key
	query := "app_id=mine&app_key=" + key
	cases := [][2]string{
		{"{{ uri }}", "/new/a b"},
		{"{{ original_request.path }} {{ original_request.uri }} {{ original_request.query }}", "/old//a%20b /old/a b " + query},
		{"{{ headers.x_tenant }} {{ original_request.headers['X-Tenant'] }}", "red blue"},
		{"{{ headers.twice | size }} {{ headers['Twice'] | join: '+' | size }}", "2 3"},
		{"{{ server_addr }}:{{ server_port }}", harness.Must(url.Parse(g.GatewayURL()))(t).Host},
		{"{{ remote_addr }} {{ original_request.server_addr }} {% if remote_port != server_port and remote_port.size > 1 %}port{% endif %}", "127.0.0.1 127.0.0.1 port"},
		{"{{ credentials.app_id }} {{ credentials.app_key }}{% if credentials.user_key or jwt %}!{% endif %}", "mine " + key},
		{"{% if service.id == '" + s.ID.String() + "' %}{{ service.serializable.name }} {{ service.backend_version }}{% endif %}", "Orders 2"},
		{"{{ upstream.scheme }}://{{ upstream.host }}:{{ upstream.port }}", upstream.URL},
		{"{{ usage.metrics.first }}={{ usage.deltas.hits }}", "hits=1"},
		{"{{ '' | time }}", fmt.Sprint(g.Clock.Now().Unix())},
	}
	rows := []string{`{"op":"set","header":"X-Tenant","value":"red"}`, `{"op":"set","header":"Id","value":"{{ request_id }}","value_type":"liquid"}`}
	for i, c := range cases {
		rows = append(rows, fmt.Sprintf(`{"op":"set","header":"V%d","value":%q,"value_type":"liquid"}`, i, c[0]))
	}
	s.Configure(func(in *model.Integration) {
		withPolicy("url_rewriting", `{"commands":[{"op":"sub","regex":"^/old","replace":"/new"}]}`)(in)
		in.Policies = append(in.Policies, model.NewPolicy(model.PolicyAPIcast), model.Policy{Name: "headers", Enabled: true,
			Configuration: json.RawMessage(`{"request":[` + strings.Join(rows, ",") + `],"response":[` + rows[1] + `]}`)})
	})
	reply := s.Call(harness.Request{Target: "/old//a%20b?" + query, Headers: header{"X-Tenant": "blue", "Twice": "a", "twice": "b"}})
	got := upstream.Take()[0].Header
	for i, c := range cases {
		harness.Equal(t, c[0], got.Get(fmt.Sprint("V", i)), c[1])
	}
	if id := got.Get("Id"); !regexp.MustCompile(`^[0-9a-f]{32}$`).MatchString(id) || reply.Header.Get("Id") != id {
		t.Errorf("request_id is %q, and then %q", id, reply.Header.Get("Id"))
	}
}

func TestAClaimCheckSeesTheRequestAndEachItemOfAList(t *testing.T) {
	s := startTokenService(t, withPolicy("jwt_claim_check", `{"rules":[{"operations":[
		{"jwt_claim":"verb","op":"==","value":"{{ http_method }}","value_type":"liquid"}, {"jwt_claim":"roles","op":"!=","value":"banned"}]}]}`))
	s.expectAll(t, []claimCase{
		{"GET /", issuer.Claims{"verb": "GET", "roles": []string{"a", "b"}}, 200},
		{"GET /", issuer.Claims{"verb": "PUT", "http_method": "PUT"}, 403},
		{"GET /", issuer.Claims{"verb": "GET", "roles": []string{"a", "banned"}}, 403},
	})
}

func TestAnOriginMeansWhatItLooksLike(t *testing.T) {
	g := harness.Start(t)
	for _, c := range [][3]string{
		{"HTTPS://App.example.com:443/", "https://app.example.com", "https://app.example.com"},
		{"App.example.com", "https://app.example.com", "https://app.example.com"},
		{"app.example.com", "https://app-example.com", ""},
		{`https://[\w.-]+.example.com`, "https://a.b.example.com", "https://a.b.example.com"},
		{`https://.*.example.com`, "https://notexample.com", ""},
	} {
		reply := get(policed(g, "", "cors", fmt.Sprintf(`{"allow_origin":%q,"allow_methods":["patch"]}`, c[0])), header{"Origin": c[1]})
		harness.Equal(t, c[0], reply.Header.Get("Access-Control-Allow-Origin")+" "+reply.Header.Get("Access-Control-Allow-Methods"), c[2]+" PATCH")
	}
}
