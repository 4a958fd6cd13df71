package policy_test

import (
	"strings"
	"testing"

	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
)

func routed(operation string) string {
	return `{"rules":[{"url":"http://a.test","condition":{"operations":[` + operation + `]}}]}`
}

func captured(rule, template string) string {
	return `{"transformations":[{"match_rule":"` + rule + `","template":"` + template + `"}]}`
}

func TestMisleadingSettingsForUpstreamsAndLogsAreRefused(t *testing.T) {
	for _, c := range [][3]string{
		{"routing", `{"rules":[{"url":"http://{{ headers.To }}"}]}`, "rules.0.url can't be a template"},
		{"routing", `{"rules":[{"url":"a.test"}]}`, "must start with http://"},
		{"routing", `{"rules":[{"url":"http://a.test","host_header":"a\r\nB: c"}]}`, "host_header must be a fixed host"},
		{"routing", `{"rules":[{"url":"http://a.test","host_header":"{{host}}"}]}`, "host_header must be a fixed host"},
		{"routing", `{"rules":[{"url":"http://a.test","replace_path":"/a?b=c"}]}`, "keeps its query"},
		{"routing", `{"rules":[{"url":"http://a.test","replace_path":"/a/$1"}]}`, "has no groups"},
		{"routing", `{"rules":[{"url":"http://a.test"},{"url":"http://b.test"}]}`, "rules.1.url is never used"},
		{"routing", routed(`{"match":"path","op":"==","value":"/v1/*"}`), "use matches, and write ^/v1/"},
		{"routing", routed(`{"match":"header","op":"==","value":"a"}`), "header_name can't be blank"},
		{"routing", routed(`{"match":"liquid","liquid_value":"uri","op":"==","value":"a"}`), "write {{ uri }}"},
		{"upstream", `{"rules":[{"regex":"^v1","url":"http://a.test"}]}`, "write ^/v1"},
		{"upstream", `{"rules":[{"regex":"^/","url":"http://me:hush@a.test"}]}`, "can't hold a user name"},
		{"rewrite_url_captures", captured("/a/:id", "/b"), "/orders/{id}"},
		{"rewrite_url_captures", captured("/(a|b)/{id}", "/b"), "write (?:a|b)"},
		{"rewrite_url_captures", captured("/a?id={id}", "/b"), "leave out the ?"},
		{"rewrite_url_captures", captured("/{id}", "/b/{ID}"), "it has {id}"},
		{"rewrite_url_captures", captured("/{id}", "/b/{{id}}"), "as {name}"},
		{"retry", `{}`, "retries must be from 1 to 10"},
		{"retry", `{"retries":11}`, "retries must be from 1 to 10"},
		{"statuscode_overwrite", `{"http_statuses":[{"upstream":200,"apicast":101}]}`, "apicast must be from 200"},
		{"statuscode_overwrite", `{"http_statuses":[{"upstream":200,"apicast":201},{"upstream":200,"apicast":202}]}`, "earlier row"},
		{"upstream_mtls", `{"certificate_type":"path","certificate":"client.pem"}`, "reads no file"},
		{"upstream_mtls", `{"certificate":"client.pem","certificate_key":"hush.pem"}`, "reads no file"},
		{"upstream_mtls", `{"certificate":"data:;base64,!"}`, "damaged"},
		{"http_proxy", `{}`, "can't be blank"},
		{"http_proxy", `{"https_proxy":"https://me:hush@a.test"}`, "must start with http://"},
		{"http_proxy", `{"all_proxy":"http://me:hush/hush@a.test"}`, "as in %2F"},
		{"echo", `{"status":100}`, "status must be from 200"},
		{"logging", `{"custom_logging":"$remote_addr"}`, "write {{ remote_addr }}"},
		{"logging", `{"custom_logging":"{{ staus }}"}`, "write status"},
		{"logging", `{"custom_logging":"{{ req.header.a }}"}`, "write req.headers"},
		{"logging", `{"json_object_config":[{"key":"a"}]}`, "enable_json_logs must be true"},
		{"logging", `{"custom_logging":"a","condition":{"operations":[{"match":"status","op":"==","value":"200"}]}}`, "write {{ status }}"},
		{"headers", liquidHeader("{{ req.headers.a }}"), "which Gatehouse lacks"},
	} {
		err := policy.Check(model.Policy{Name: c[0], Configuration: []byte(c[1]), Enabled: true})
		if err == nil || !strings.Contains(err.Error(), c[2]) || strings.Contains(err.Error(), "hush") {
			t.Errorf("%s %s: got %v, want %s", c[0], c[1], err, c[2])
		}
	}
}

func TestEveryBuiltInPolicyCanBeSavedDisabled(t *testing.T) {
	for name := range strings.FieldsSeq(`camel content_caching custom_metrics echo fapi grpc http_proxy jwt_parser liquid_context_debug logging
		nginx_filters oauth_mtls on_failed rate_limit request_unbuffered retry rewrite_url_captures routing soap statuscode_overwrite tls tls_validation
		upstream upstream_mtls`) {
		entry := model.Policy{Name: name, Configuration: []byte(`{}`)}
		_, known := policy.Find(name)
		if !known {
			entry.Configuration = []byte(`{"anything":[1]}`)
		}
		if err := policy.Check(entry); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		entry.Enabled = true
		if err := policy.Check(entry); !known && (err == nil || !strings.Contains(err.Error(), "only while it is disabled")) {
			t.Errorf("%s, enabled: %v", name, err)
		}
	}
	if policy.Check(model.Policy{Name: "teleport", Configuration: []byte(`{}`)}) == nil {
		t.Error("an unknown name was accepted")
	}
}
