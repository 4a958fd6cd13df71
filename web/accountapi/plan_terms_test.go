package accountapi_test

import (
	"fmt"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

const pricesOfHits = "/application_plans/{p}/metrics/{hits}/pricing_rules"

func TestFeatures(t *testing.T) {
	c := start(t)
	c.furnish(model.AuthUserKey)
	c.do(201, "POST /services/{s}/features.json", `{"feature":{"name":"Phone support","scope":"ApplicationPlan"}}`).keep("f", "feature.id").
		has(`"system_name":"phone_support"`, `"scope":"application_plan"`, `"visible":true`)
	c.do(422, "POST /services/{s}/features.json", "system_name=phone_support").has(model.Taken)
	c.do(422, "POST /services/{s}/features.json", "name=Other&scope=AccountPlan").has("scope")
	c.do(422, "PUT /services/{s}/features/{f}.json", "scope=ServicePlan").has("can't be changed")
	c.do(200, "PUT /services/{s}/features/{f}.xml", "description=Weekdays&scope=ApplicationPlan").has("<description>Weekdays</description>")
	for range 2 {
		c.do(201, "POST /application_plans/{p}/features.json", "feature_id={f}").has("phone_support")
	}
	c.do(201, "POST /services/{s}/features.json", "name=Uptime&scope=ServicePlan").keep("other", "feature.id")
	c.do(422, "POST /application_plans/{p}/features.json", "feature_id={other}").has("service plans")
	c.do(200, "GET /application_plans/{p}/features.xml", "").has("<features><feature><id>{f}</id>").lacks("Uptime")
	c.do(200, "DELETE /application_plans/{p}/features/{f}.json", "")
	c.do(404, "DELETE /application_plans/{p}/features/{f}.json", "")
	c.do(201, "POST /application_plans/{p}/features.json", "feature_id={f}")
	c.do(200, "DELETE /services/{s}/features/{f}.json", "")
	c.do(200, "GET /application_plans/{p}/features.json", "").has(`"features":[]`)

	c.do(201, "POST /services/{s}/features.json", "name=Export").keep("f", "feature.id")
	c.furnish(model.AuthAppID)
	c.do(404, "POST /application_plans/{p}/features.json", "feature_id={f}")
	c.do(404, "GET /services/{s}/features/{f}.json", "")
}

func TestPricingRules(t *testing.T) {
	c := start(t)
	c.furnish(model.AuthUserKey)
	c.do(201, "POST "+pricesOfHits+".json", `{"min":10,"max":100,"cost_per_unit":20}`).keep("r", "pricing_rule.id").
		has(`"cost_per_unit":"20.0"`, `"max":100`, `"min":10`, `/admin/api/services/{s}/metrics/{hits}","rel":"metric"`)
	// As the toolbox copies one, with the source's IDs.
	c.do(201, "POST "+pricesOfHits+".json", `{"pricing_rule":{"id":1,"metric_id":99,"plan_id":98,"min":101,"max":null,"cost_per_unit":1.0e-04,"links":[]}}`).
		has(`"cost_per_unit":"0.0001"`, `"max":null`)
	for body, cause := range map[string]string{
		"max=10&cost_per_unit=1": "overlap", "min=50&max=60&cost_per_unit=1": "overlap", "min=9999&cost_per_unit=1": "overlap", "min=5&cost_per_unit=1": "overlap",
		"min=5&max=4&cost_per_unit=1": "below", "min=0&max=4&cost_per_unit=1": "at least 1", "max=0&cost_per_unit=1": "at least 1",
		"max=4": model.Blank, "max=4&cost_per_unit=": model.Blank, "max=4&cost_per_unit=0.12345": "4 decimals", "max=4&cost_per_unit=-1": "from 0",
	} {
		c.do(422, "POST "+pricesOfHits+".json", body).has(cause)
	}
	c.do(200, "PUT "+pricesOfHits+"/{r}.json", "min=1").has(`"cost_per_unit":"20.0"`, `"max":100`, `"min":1,`)
	c.do(422, "PUT "+pricesOfHits+"/{r}.json", "max=").has("overlap")
	c.do(200, "GET /application_plans/{p}/pricing_rules.xml", "").has("<cost_per_unit>20.0</cost_per_unit><min>1</min><max>100</max>", "0.0001")
	c.do(200, "DELETE "+pricesOfHits+"/{r}.json", "")
	c.do(200, "GET "+pricesOfHits+".json", "").has("0.0001").lacks("20.0")
}

func TestTermsOnABackendsMetricLinkToItAndLeaveWithIt(t *testing.T) {
	c := start(t)
	c.furnish(model.AuthUserKey)
	c.do(201, "POST /backend_apis.json", "name=Stock&private_endpoint=http://127.0.0.1:9").keep("b", "backend_api.id")
	c.do(200, "GET /backend_apis/{b}/metrics.json", "").keep("m", "metrics.0.metric.id")
	const terms, link = "POST /application_plans/{p}/metrics/{m}", `/admin/api/backend_apis/{b}/metrics/{m}","rel":"metric"`
	c.do(404, terms+"/pricing_rules.json", "cost_per_unit=1")
	c.do(201, "POST /services/{s}/backend_usages.json", "backend_api_id={b}&path=/stock").keep("u", "backend_usage.id")
	c.do(201, terms+"/pricing_rules.json", "cost_per_unit=1").has(link)
	c.do(201, terms+"/limits.json", "period=day&value=1").has(link)
	c.do(201, "POST "+pricesOfHits+".json", "cost_per_unit=7")
	c.do(200, "DELETE /services/{s}/backend_usages/{u}.json", "")
	c.do(200, "GET /application_plans/{p}/pricing_rules.json", "").has(`"7.0"`).lacks("backend_apis")
}

func TestCustomPlans(t *testing.T) {
	c := start(t)
	c.furnish(model.AuthUserKey)
	const app, custom = "/accounts/{a}/applications/{app}", "/services/{s}/application_plans/{custom}"
	customize := func() answer {
		return c.do(200, "PUT "+app+"/customize_plan.json", "").keep("custom", "application_plan.id")
	}
	create := func(status int, plan string) answer {
		return c.do(status, "POST /accounts/{a}/applications.json", "name=App&plan_id="+plan)
	}
	c.do(200, "PUT /services/{s}/application_plans/{p}.json", "state_event=publish&max_applications=1&cost_per_month=9.5")
	c.do(201, "POST /application_plans/{p}/metrics/{hits}/limits.json", "period=day&value=5")
	c.do(201, "POST "+pricesOfHits+".json", "cost_per_unit=0.25")
	c.do(201, "POST /services/{s}/features.json", "name=Export").keep("f", "feature.id")
	c.do(201, "POST /application_plans/{p}/features.json", "feature_id={f}")
	create(201, "{p}").keep("app", "application.id")

	first := customize().has(`"custom":true`, `"state":"hidden"`, `"name":"Basic (custom)"`, `"cost_per_month":9.5`).at("application_plan.id")
	harness.Equal(t, "customizing again", customize().at("application_plan.id"), first)
	c.do(200, "GET /application_plans/{custom}/limits.json", "").has(`"value":5`).keep("l", "limits.0.limit.id")
	c.do(200, "GET /application_plans/{custom}/pricing_rules.json", "").has(`"0.25"`)
	c.do(200, "GET /application_plans/{custom}/features.json", "").has("export")
	id := func(name string) model.ID { return harness.Must(model.ParseID(c.ids[name]))(t) }
	record := harness.Must(services.DirectoryRecord(c.Core().Store.Read(t.Context()), id("s")))(t)
	harness.Equal(t, "the features that calls know", fmt.Sprint(record.Features[id("custom")]), "[export]")
	c.do(200, "PUT /application_plans/{custom}/metrics/{hits}/limits/{l}.json", "value=50")
	c.do(200, "GET /application_plans/{p}/limits.json", "").lacks(`"value":50`)
	c.do(200, "PUT "+custom+".json", "name=Special").has("Special")
	c.do(200, "GET /services/{s}/application_plans.json", "").lacks("Special")
	c.do(200, "GET /application_plans.xml", "").lacks("Special")

	c.do(422, "PUT "+custom+".json", "state_event=publish").has("custom plan")
	c.do(422, "PUT "+custom+".json", "max_applications=2").has("custom plan")
	c.do(422, "PUT "+custom+"/default.json", "").has("custom plan")
	c.do(403, "DELETE "+custom+".json", "")
	c.do(403, "DELETE /services/{s}/application_plans/{p}.json", "")
	create(422, "{custom}").has("custom plan")
	create(422, "{p}").has("caps")
	c.do(422, "POST /signup.json", "org_name=B&username=other&email=b@acme.test&application_plan_id={custom}").has("custom plan")
	c.do(201, "POST /services/{s}/application_plans.json", "name=Gold").keep("gold", "application_plan.id")
	create(201, "{gold}").keep("second", "application.id")
	c.do(422, "PUT /accounts/{a}/applications/{second}/change_plan.json", "plan_id={custom}").has("custom plan")

	for _, leave := range [][2]string{
		{"PUT " + app + "/decustomize_plan.json"}, {"PUT " + app + "/change_plan.json", "plan_id={p}"},
		{"PUT " + app + "/change_plan.json", "plan_id={gold}"}, {"DELETE " + app + ".json"},
	} {
		customize()
		c.do(200, leave[0], leave[1]).lacks(`"custom":true`)
		c.do(404, "GET "+custom+".json", "")
	}
	c.ids["app"] = c.ids["second"]
	c.do(200, "PUT "+app+"/decustomize_plan.xml", "").has(`custom="false"`, "Gold")
	customize()
	c.do(200, "DELETE /accounts/{a}.json", "")
	c.do(404, "GET "+custom+".json", "")

	c.do(201, "POST /signup.json", "org_name=B&username=other&email=b@acme.test").keep("a", "account.id")
	create(201, "{p}").keep("app", "application.id")
	customize()
	c.do(200, "DELETE /services/{s}.json", "")
	c.do(404, "GET /application_plans/{custom}/limits.json", "")
}

func TestTheOneAccountPlanAndServicePlan(t *testing.T) {
	c := start(t)
	c.furnish(model.AuthUserKey)
	for _, path := range []string{"/account_plans", "/account_plans/1", "/accounts/{a}/plan"} {
		c.do(200, "GET "+path+".json", "").has(`"account_plan":{`, `"name":"Default"`, `"id":1,`)
		c.do(200, "GET "+path+".xml", "").has(`<plan default="true">`, "<type>account_plan</type>")
	}
	for _, path := range []string{"/service_plans", "/services/{s}/service_plans", "/services/{s}/service_plans/{s}"} {
		c.do(200, "GET "+path+".json", "").has(`"service_plan":{`, `"id":{s},`)
	}
	c.do(200, "PUT /accounts/{a}/change_plan.json", "plan_id=1")
	const signUp = "org_name=B&username=other&email=b@acme.test&"
	c.do(422, "POST /signup.json", signUp+"account_plan_id=2").has("further account plans")
	c.do(422, "POST /signup.json", signUp+"service_plan_id=999").has("further service plans")
	c.do(201, "POST /signup.json", signUp+"account_plan_id=1&service_plan_id={s}")
}

func TestWhatIsLeftOutSaysSo(t *testing.T) {
	c := start(t)
	c.furnish(model.AuthUserKey)
	for line, what := range map[string]string{
		"GET /cms/templates.json": "a CMS", "POST /master/api/providers.json": "tenants", "GET /master/api/providers/2.xml": "tenants",
		"POST /registry/policies.json": "a policy registry", "POST /account_plans.json": "further account plans",
		"PUT /account_plans/1.json": "further account plans", "GET /account_plans/2.json": "further account plans",
		"GET /account_plans/1/features.json": "further account plans", "POST /services/{s}/service_plans.xml": "further service plans",
		"DELETE /services/{s}/service_plans/{s}.json": "further service plans", "POST /accounts/{a}/service_subscriptions.json": "service subscriptions",
	} {
		c.do(404, line, "").has("Gatehouse does not have " + what)
	}
	for _, path := range []string{"/api/invoices.json", "/api/accounts/1/invoices/2.xml"} {
		reply := c.CallAdmin(harness.Request{Target: path})
		harness.Equal(t, path, reply.Status, 404)
		answer{reply, c, path}.has("Gatehouse does not have invoices")
	}
	c.do(404, "GET /cmsx.json", "").lacks("Gatehouse")
}
