package admin_test

import (
	"encoding/json"
	"net/http"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func withPolicy(service *harness.Service, name, configuration string) {
	service.Configure(func(in *model.Integration) {
		in.Policies = append(in.Policies, model.Policy{Name: name, Configuration: json.RawMessage(configuration), Enabled: true})
	})
}

func TestAPolicyJoinsTheChainOnceItsFormIsValid(t *testing.T) {
	g, _, v := atService(t)
	v.Follow("Policies").Lacks("3scale_batcher").Follow("Add IP check").Press("Add policy", "ips", "10.0.0.300", "error_msg", "Not from there").
		Gets(rejected, "Addresses has a bad entry")
	g.SignedInAdmin().Open("/services/1/policies").Lacks("Edit IP check")
	v.Press("Add policy", "ips", "10.0.0.3").Sees("Actions IP check ip_check", "Addresses: 10.0.0.3", "Not from there").Lacks("behind APIcast")
	v.Press("Move down IP check").Sees("It stands behind APIcast")
	v.Follow("Add IP check").Press("Add policy", "ips", "::1").Sees("Addresses: ::1", "Addresses: 10.0.0.3")
	v.Open("/services/1/policies/new/nothing").Gets(http.StatusNotFound)
}

func TestTheSourcesOfAnAddressCanBeReordered(t *testing.T) {
	_, service, v := atService(t)
	withPolicy(service, "ip_check", `{"ips":[],"check_type":"blacklist","client_ip_sources":["X-Forwarded-For","X-Real-IP"]}`)
	v.Follow("Policies").Follow("Edit IP check").
		Press("Save policy", "client_ip_sources:choice:0", "X-Real-IP", "client_ip_sources:choice:1", "X-Forwarded-For").Sees("X-Real-IP, X-Forwarded-For")
}

func TestRowsAreEditedWithoutLosingWhatWasTyped(t *testing.T) {
	_, _, v := atService(t)
	const add = "Add row to Request headers"
	v.Follow("Policies").Follow("Add Headers").Press(add).Press(add, "request.0.header", "X-A").Press(add, "request.1.header", "X B")
	v.Press("Move up Request headers, row 3", "request.2.header", "X-C", "request.2.value", "<c>").Press("Remove Request headers, row 1")
	v.Press("Add policy").Gets(rejected, "Header is not a valid header name.")
	v.Press("Add policy", "request.1.header", "X-B").Sees("Request headers: set X-C, set X-B").Lacks("X-A", "<c>")
	if got := v.Follow("Edit Headers").Value("request.0.value"); got != "<c>" {
		t.Errorf("the moved row's value is %q", got)
	}
}

func TestSavingAPolicyUnchangedLeavesTheDraftAsDeployed(t *testing.T) {
	_, service, v := atService(t)
	withPolicy(service, "cors", `{"max_age":0,"allow_methods":[]}`)
	withPolicy(service, "ip_check", `{"ips":[],"check_type":"blacklist","client_ip_sources":["last_caller","X-Real-IP"]}`)
	withPolicy(service, "maintenance_mode", `{"message":"\nBack\nsoon","condition":{"operations":[{"op":"==","left":"a\nb"}]}}`)
	withPolicy(service, "default_credentials", `{"user_key":"anonymous-key"}`)
	v.Follow("Policies")
	for _, label := range []string{"CORS", "IP check", "Maintenance mode", "Anonymous access"} {
		v.Follow("Edit "+label).Lacks("anonymous-key").Press("Save policy").Sees("Policy saved").Lacks("The draft has changes", "anonymous-key")
	}
}

func TestAStalePolicyFormIsRefused(t *testing.T) {
	g, service, v := atService(t)
	withPolicy(service, "cors", `{}`)
	v.Follow("Policies").Follow("Edit CORS")
	other := g.SignedInAdmin().Open(v.URL.Path).Press("Save policy", "max_age", "11")
	v.Press("Save policy", "max_age", "22").Gets(rejected, "The draft was changed")
	other.Follow("Policies").Sees("preflight: 11")
	v.Press("Save policy").Sees("preflight: 22").Follow("Edit CORS")
	other.Follow("Policies").Press("Move up CORS")
	if v.Press("Save policy", "max_age", "33").Gets(rejected, "was moved or removed").Value("max_age") != "33" {
		t.Error("what was typed is lost")
	}
}

func TestAStaleChainPageCannotActOnAPolicysTwin(t *testing.T) {
	g, service, v := atService(t)
	withPolicy(service, "cors", `{"max_age":1}`)
	withPolicy(service, "cors", `{"max_age":2}`)
	v.Follow("Policies")
	removing := g.SignedInAdmin().Open(v.URL.Path).Follow("Remove CORS").Sees("preflight: 2")
	g.SignedInAdmin().Open(v.URL.Path).Press("Move up CORS")
	v.Press("Disable CORS").Sees("The chain has changed").Lacks("Disabled")
	removing.Press("Remove policy").Sees("The chain has changed", "preflight: 1", "preflight: 2")
}

func TestAStaleConfigurationFormIsRefused(t *testing.T) {
	g, _, v := atService(t)
	v.Follow("Configuration").Follow("Edit configuration").Press("Save draft", "endpoint", "ftp://x").Gets(rejected)
	other := g.SignedInAdmin().Open(v.URL.Path).Press("Save draft", "api_test_path", "/theirs")
	v.Press("Save and update staging", "endpoint", "http://mine.example.test", "api_test_path", "/mine").Gets(rejected, "The draft was changed")
	other.Follow("Configuration").Sees("/theirs").Lacks("/mine")
	v.Press("Save and update staging").Sees("Staging serves version 2", "/mine")
}

func TestAPolicyThatGatehouseLacksCanOnlyBeMovedAndRemoved(t *testing.T) {
	_, service, v := atService(t)
	service.Configure(func(in *model.Integration) {
		in.Policies = append(in.Policies, model.Policy{Name: "rate_limit", Configuration: json.RawMessage(`{"redis_url":"redis://:hush@redis.test"}`)})
	})
	v.Follow("Policies").Sees("Gatehouse lacks this policy").Lacks("hush", "Enable rate_limit").Press("Move up rate_limit").Sees("Policy moved")
	v.Follow("Remove rate_limit").Lacks("hush").Press("Remove policy").Sees("Policy removed").Lacks("rate_limit<")
}
