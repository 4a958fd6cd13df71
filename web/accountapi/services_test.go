package accountapi_test

import (
	"net/url"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func TestFormatsPagingAndErrors(t *testing.T) {
	c := start(t)
	c.do(200, "GET /services.json", "").has(`{"services":[]}`)
	c.do(201, "POST /services", "name="+url.QueryEscape("A <b> & c")).has("<service><id>", "<name>A &lt;b&gt; &amp; c</name>", "<metrics><metric>")
	c.do(201, "POST /services.json", "service[name]=Second&colour=red").keep("s", "service.id").
		has(`"state":"incomplete"`, `"backend_version":"1"`, `"system_name":"second"`, `"annotations":{}`, `"rel":"self"`).lacks("description")
	c.do(201, "POST /services.json", `{"service":{"name":"Third","backend_version":2,"mandatory_app_key":false,"annotations":{"by":"ci"}}}`).
		has(`"backend_version":"2"`, `"mandatory_app_key":false`, `"annotations":{"by":"ci"}`)
	c.do(200, "PATCH /services/{s}.json?description=New", "system_name=second&state_event=publish").
		has(`"name":"Second"`, `"system_name":"second"`, `"description":"New"`, `"state":"published"`)

	c.do(200, "GET /services.json?per_page=2&page=2", "").has(`"current_page":2,"per_page":2,"total_entries":3,"total_pages":2`, "Third").lacks("Second")
	c.do(200, "GET /services.xml?per_page=2", "").has(`<services per_page="2" total_entries="3" total_pages="2" current_page="1">`)
	c.do(200, "GET /services.json?per_page=500&page=", "").has("Second", "Third").lacks("metadata")
	c.do(200, "GET /services.json?page=9223372036854775807", "").has(`"services":[]`)

	c.do(404, "GET /services/99.json", "").has(`{"status":"Not found"}`)
	c.do(404, "GET /services/x.xml", "").empty()
	c.do(404, "GET /no_such_things.json", "").has(`{"status":"Not found"}`)
	c.do(406, "GET /services.yaml", "").has("<error>")
	c.do(406, "GET /services/{s}/proxy/policies.xml", "").has("<error>")
	c.do(400, "POST /services.json", `{"name":`).has("not valid JSON")
	c.do(422, "POST /services.json", "name=X&system_name=second").has(`{"errors":{"system_name":["has already been taken"]}}`)
	c.do(422, "POST /services.xml", "").has("<errors><error>Name can&#39;t be blank</error></errors>")
	c.do(422, "PUT /services/{s}.json", "name[]=X&mandatory_app_key=perhaps").has("must be a single value", "must be true or false")
	c.do(200, "DELETE /services/{s}.json", "").empty()
	c.do(404, "GET /services/{s}/proxy.json", "")
}

func TestProxyFlowsAndPolicies(t *testing.T) {
	c := start(t)
	c.furnish(model.AuthOIDC)
	c.do(200, "GET /services/{s}/proxy.json", "").has(`"endpoint":"http://orders.localhost:`, `"api_backend":null`, `"error_status_no_match":404`, `"oidc_issuer_type":"keycloak"`)
	c.do(201, "POST /services/{s}/proxy/deploy.json", "").lacks("deployed_at")
	c.do(404, "GET /services/{s}/proxy/configs/sandbox/latest.json", "")

	read := c.do(200, "PUT /services/{s}/proxy.json", "api_backend=https://api.example.test&oidc_issuer_endpoint=https://sync:hush@idp.example.test/r").
		has(`"api_backend":"https://api.example.test:443"`, `"oidc_issuer_endpoint":"https://idp.example.test/r"`, "deployed_at").lacks("hush")
	c.do(200, "PUT /services/{s}/proxy.json", read.Body)
	id, _ := model.ParseID(c.ids["s"])
	first := harness.Must(c.Core().Integrations.Deployment(t.Context(), id, model.Staging, 1))(t)
	if rollout, err := c.Core().Integrations.Rollout(t.Context(), id); err != nil || rollout.Draft.OIDC.ClientSecret != "hush" || rollout.Staging.Version != 2 || !rollout.Staging.Config.Equal(first.Config) {
		t.Errorf("sending back what was read changed the service: %+v, %v", rollout, err)
	}
	c.do(200, "GET /services/{s}/proxy/configs/staging/1", "").has(`"backend_version":"oauth"`, `"authentication_method":"oidc"`).lacks("hush")
	c.do(200, "GET /services/{s}/proxy.xml", "").has("<proxy><service_id>{s}</service_id>", "<error_status_auth_failed>403<").lacks("hush")
	c.do(422, "PUT /services/{s}/proxy.json", "endpoint=&error_status_no_match=99&oidc_issuer_type=").has(`"endpoint"`, "error_status_no_match", "oidc_issuer_type")

	c.do(200, "PATCH /services/{s}/proxy/oidc_configuration.json", `{"oidc_configuration":{"implicit_flow_enabled":true}}`).
		has(`"implicit_flow_enabled":true`, `"standard_flow_enabled":true`, `"service_accounts_enabled":false`)

	const policies, cors = "PUT /services/{s}/proxy/policies.json", `[{"name":"cors","version":"builtin","configuration":{"max_age":60},"enabled":false}]`
	c.do(200, policies, `{"policies_config":`+cors+`}`).has(`{"policies_config":[{"configuration":{"max_age":60},"enabled":false`, `"name":"apicast"`)
	c.do(200, policies, "policies_config="+url.QueryEscape(cors)).has(`"max_age":60`)
	c.do(200, "GET /services/{s}/proxy/configs/sandbox/latest.json", "").has(`"version":3`).lacks("cors")
	c.do(200, policies, "policies_config=[]").lacks("cors")
	c.do(400, policies, "").has("Required parameter missing: policies_config")
	for _, bad := range []string{"{}", "[1]", "null", `[{"name":"cors"}]`, `[{"name":"unheard_of","version":"1","configuration":{}}]`} {
		c.do(422, policies, "policies_config="+url.QueryEscape(bad)).has(`"policies_config"`)
	}
	c.do(201, "POST /services.json", "name=Own&deployment_option=self_managed").keep("own", "service.id")
	c.do(200, "GET /services/{own}/proxy.json", "").lacks(`endpoint"`, "oidc_issuer")
}

func TestMetricsRulesPlansAndLimits(t *testing.T) {
	c := start(t)
	c.furnish(model.AuthUserKey)
	c.do(201, "POST /services/{s}/metrics.json", "friendly_name=Data+Out&unit=kB").keep("m", "metric.id").has(`"name":"data_out"`).lacks("parent_id")
	c.do(201, "POST /services/{s}/metrics/{hits}/methods.json", "friendly_name=Search").keep("search", "method.id").has(`"parent_id":{hits}`)
	c.do(422, "POST /services/{s}/metrics/{m}/methods.json", "friendly_name=Other")
	c.do(404, "GET /services/{s}/metrics/{m}/methods/{search}.json", "")
	c.do(200, "PUT /services/{s}/metrics/{hits}/methods/{search}.json", "description=Finds").has(`{"method":`, "Finds")
	c.do(200, "GET /services/{s}/metrics/{hits}/methods.json", "").has(`{"methods":[{"method":`).lacks("data_out")
	c.do(200, "GET /services/{s}/metrics.xml", "").has("<metrics><metric>", "</metric><method>", "<service_id>{s}</service_id>")
	c.do(403, "DELETE /services/{s}/metrics/{hits}.json", "").has(`{"errors":{"base":[`)

	const rules = "/services/{s}/proxy/mapping_rules"
	c.do(201, "POST "+rules+".json", "http_method=POST&pattern=/d&delta=2&metric_id={m}").keep("r", "mapping_rule.id").has(`"position":2`, `"last":false`)
	c.do(200, "PUT "+rules+"/{r}.xml", "position=1").has("<mapping_rule>", "<position>1</position>", "<delta>2</delta>")
	c.do(404, "POST "+rules+".json", "http_method=GET&pattern=/&delta=1&metric_id=999")
	c.do(422, "POST "+rules+".json", "http_method=FLY&pattern=x&delta=0&metric_id={m}").has("http_method", "pattern", "delta")

	c.do(200, "PUT "+plan+".json", "state_event=&setup_fee=1.5").has(`"state":"hidden"`, `"setup_fee":1.5`, `"default":false`)
	c.do(200, "PUT "+plan+".json", "state_event=publish").has(`"state":"published"`)
	c.do(200, "PUT "+plan+"/default.xml", "").has(`<plan default="true" custom="false">`, "<type>application_plan</type>")
	c.do(404, "PATCH "+plan+"/default.json", "")
	c.do(200, "GET /application_plans.json", "").has(`{"plans":[{"application_plan":`)

	const limits = "/application_plans/{p}/metrics/{m}/limits"
	c.do(201, "POST "+limits+".json", "period=day&value=0").keep("l", "limit.id").has(`"period":"day"`, `"value":0`)
	c.do(422, "POST "+limits+".json", "period=day&value=1").has("has already been taken")
	c.do(200, "PUT "+limits+"/{l}.xml%20", "value=7").has("<limit>", "<period>day</period><value>7</value>")
	c.do(404, "GET /application_plans/{p}/metrics/{hits}/limits/{l}.json", "")
	c.do(201, "DELETE "+limits+"/{l}.xml%20", "")
	c.do(201, "POST "+limits+".json", `{"limit":{"period":"eternity","value":9007199254740993}}`).has(`"value":9007199254740993`)
	c.do(200, "DELETE /services/{s}/metrics/{m}.json", "").empty()
	c.do(200, "GET /application_plans/{p}/limits.json", "").has(`{"limits":[]}`)
	c.do(404, "GET "+rules+"/{r}.json", "")
	c.do(200, "DELETE "+plan+".json", "").empty()
}
