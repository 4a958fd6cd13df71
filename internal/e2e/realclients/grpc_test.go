package realclients_test

import (
	"cmp"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

type grpcReport struct {
	Code     int
	Details  string
	Messages []string
	// Metadata has headers and trailers, with binary values in hex.
	Metadata map[string]string
}

func TestGRPCCallsOfEveryShapePass(t *testing.T) {
	l := start(t, "grpc.js")
	s := l.service(harness.ServiceSpec{})
	for method, want := range map[string]string{"Unary": "AB", "Split": "a b", "Join": "ab+cd+ef", "Chat": "AB CD EF"} {
		got := call[grpcReport](t, l, s.Host, key, method, "ab", "cd", "ef")
		harness.Equal(t, method+"'s code", got.Code, 0)
		harness.Equal(t, method, strings.Join(got.Messages, " "), want)
		if method == "Unary" {
			harness.Equal(t, "a header", got.Metadata["note"], "as sent")
			harness.Equal(t, "a binary trailer", got.Metadata["blob-bin"], "00ff0a")
		}
	}
	got := call[grpcReport](t, l, s.Host, key, "Fail", "kein Bär")
	harness.Equal(t, "the server's own code", got.Code, 5)
	harness.Equal(t, "its message", got.Details, "kein Bär")
}

func withPolicy(name, configuration string) func(*model.Integration) {
	entry := model.NewPolicy(name)
	entry.Configuration = []byte(configuration)
	return func(in *model.Integration) { in.Policies = model.Chain{entry} }
}

func TestGRPCClientsAreToldWhyTheyWereRefused(t *testing.T) {
	l := start(t, "grpc.js")
	for _, c := range []struct {
		reason            model.Reason
		integration       func(*model.Integration)
		limits            map[model.Period]int64
		host, key, method string
		code, status      int
		details           string
	}{
		{reason: model.CredentialsMissing, method: "Chat", code: 16, status: 403, details: "Authentication parameters missing"},
		{reason: model.ApplicationUnknown, key: "wrong", method: "Split", code: 16, status: 403, details: "Authentication failed"},
		{reason: model.HostUnknown, host: "nowhere.test", key: key, code: 12, status: 404, details: "Not Found"},
		{reason: model.LimitExceeded, limits: map[model.Period]int64{model.Day: 1}, key: key, code: 8, status: 429, details: "Usage limit exceeded"},
		{reason: model.MetricDisabled, limits: map[model.Period]int64{model.Day: 0}, key: key, code: 7, status: 403, details: "Authentication failed"},
		{reason: model.NoRuleMatched, key: key, code: 12, status: 404, details: "No Mapping Rule matched"},
		{reason: model.AddressNotAllowed, integration: withPolicy("ip_check", `{"check_type":"blacklist","ips":["127.0.0.1"],"error_msg":"Not from there"}`),
			key: key, code: 7, status: 403, details: "Not from there"},
		{reason: model.UnderMaintenance, integration: withPolicy("maintenance_mode", `{"message":"Zurück um 9,\n100% sicher"}`),
			key: key, code: 14, status: 503, details: "Zurück um 9,\n100% sicher"},
		{reason: model.PayloadTooLarge, integration: withPolicy("payload_limits", `{"request":6,"response":0}`),
			key: key, method: "Join", code: 8, status: 413, details: "Payload Too Large"},
		{reason: model.RequestMalformed, integration: withPolicy("url_rewriting", `{"commands":[{"op":"sub","regex":"Unary","replace":".."}]}`),
			key: key, code: 13, status: 400, details: "Bad Request"},
		{reason: model.UpstreamFailed, integration: func(in *model.Integration) { in.PrivateURL = harness.DeadAddress(t) },
			key: key, code: 14, status: 502, details: "Bad Gateway"},
		{reason: model.UpstreamTimedOut, integration: withPolicy("upstream_connection", `{"read_timeout":0.2}`),
			key: key, method: "Hang", code: 4, status: 504, details: "Gateway Timeout"},
	} {
		s := l.service(harness.ServiceSpec{Name: string(c.reason), Integration: c.integration, Limits: c.limits})
		t.Run(string(c.reason), func(t *testing.T) {
			send := func() grpcReport {
				return call[grpcReport](t, l, cmp.Or(c.host, s.Host), c.key, cmp.Or(c.method, "Unary"), "some text")
			}
			switch rules := l.Core().Rules; c.reason {
			case model.LimitExceeded:
				harness.Equal(t, "the first call", send().Code, 0)
			case model.NoRuleMatched:
				rule := harness.Must(rules.List(t.Context(), model.OfService(s.ID)))(t)[0]
				harness.Must(rules.Update(t.Context(), model.OfService(s.ID), rule.ID, func(rule *model.RuleSettings) { rule.Pattern = "/other" }))(t)
				s.Configure(func(*model.Integration) {})
			}
			got := send()
			if got.Code != c.code || !strings.HasPrefix(got.Details, c.details) {
				t.Errorf("got %+v, want code %d with %q", got, c.code, c.details)
			}
			listed := l.refusal(t, got.Metadata["x-request-id"])
			harness.Equal(t, "the listed reason", listed.Reason, c.reason)
			harness.Equal(t, "the listed status", listed.Status, c.status)
		})
	}
}
