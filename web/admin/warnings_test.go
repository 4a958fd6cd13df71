package admin_test

import (
	"net/http"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/importer/imported"
	"gatehouse/internal/importer/writer"
	"gatehouse/internal/model"
)

const wildcardCheck = `{"rules":[{"resource":"/admin/*","operations":[{"jwt_claim":"role","op":"==","value":"admin"}]}]}`

// withStored serves a version as an earlier release would have saved it. An import is the one way in that does not check.
func withStored(t *testing.T, rules ...model.Rule) *harness.Gatehouse {
	t.Helper()
	config := model.Config{Integration: model.DefaultIntegration(), Rules: rules}
	config.PrivateURL, config.StagingURL, config.ProductionURL = model.EchoAPI, "http://staging.example.test", "http://api.example.test"
	config.Policies = append(config.Policies, model.Policy{Name: "jwt_claim_check", Version: "builtin", Configuration: []byte(wildcardCheck), Enabled: true})
	service := imported.Service{
		Original: firstRun{},
		Service:  model.Service{ID: 1, SystemName: "library", ServiceSettings: model.DefaultServiceSettings()},
		Metrics:  []imported.Metric{{SystemName: model.Hits, MetricSettings: model.MetricSettings{FriendlyName: "Hits", Unit: "hit"}}},
		Draft:    config,
		Staging:  &model.Deployment{Environment: model.Staging, Version: 1, Config: config},
	}
	service.Name = "Library"
	g := harness.Start(t, harness.WithAdmin)
	harness.Must(g.Core().Importer.Write(t.Context(), imported.Content{Source: "admin.example.test", Services: []imported.Service{service}},
		writer.Options{Notes: &imported.Notes{}, Progress: func(string, int, int) {}}))(t)
	return g
}

func ruleFor(pattern string) model.Rule {
	return model.Rule{HTTPMethod: http.MethodGet, Pattern: pattern, Metric: model.Hits, Delta: 1}
}

func TestAStoredVersionThatMisleadsIsServedAndItsPagesWarn(t *testing.T) {
	g := withStored(t, ruleFor("/"), ruleFor("/books/:id"))
	g.Restart()
	if reply := g.CallGateway(harness.Request{Host: "staging.example.test", Target: "/"}); !strings.Contains(reply.Body, "parameters missing") {
		t.Errorf("the version is not served: %d %s", reply.Status, reply.Body)
	}
	const ofRule, ofPolicy = "write /books/{id}", "write /admin/ "
	v := g.SignedInAdmin().Open("/services/1/policies").Sees(ofPolicy)
	v.Follow("Configuration").Sees(ofRule, ofPolicy).Follow("History").Follow("Version 1").Sees(ofRule, ofPolicy)

	// Each can be mended by itself, and neither stands in the way of other changes.
	v.Follow("Policies").Press("Move up JWT claim check").Sees("Policy moved")
	v.Follow("Mapping rules").Sees(ofRule).Press("Move up GET /books/:id").Lacks("Pattern has")
	v.Follow("/books/:id").Press("Save changes", "pattern", "/books/*").Gets(rejected, "write /books/ ")
	v.Press("Save changes", "pattern", "/books/{id}").Sees("Staging still has settings", ofRule)
	v.Follow("Policies").Follow("Edit JWT claim check").Sees(ofPolicy).Press("Save policy").Gets(rejected, ofPolicy)
	v.Press("Save policy", "rules.0.resource", "/admin/").Press("Update staging").Lacks("look like")

	v.Follow("History").Follow("Version 1").Press("Restore to staging").Sees("Restored version 1", ofRule, ofPolicy)
}

func TestAServiceHasALimitedNumberOfRules(t *testing.T) {
	rules := make([]model.Rule, model.MaxRules)
	for i := range rules {
		rules[i] = ruleFor("/")
	}
	withStored(t, rules...).SignedInAdmin().Open("/services/1/mapping-rules/new").
		Press("Create rule", "pattern", "/more").Gets(rejected, "at most 5000 mapping rules")
}
