package accountapi_test

import (
	"encoding/json"
	"net/url"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/web/params"
)

// furnishAll is furnish with the application {app}, its user {u}, the rule {r} and the limit {l}.
func (c *client) furnishAll(mode model.AuthMode, credentials string) {
	c.t.Helper()
	c.furnish(mode)
	c.do(201, "POST "+applications+".json", "plan_id={p}&name=Shop&"+credentials).keep("app", "application.id")
	c.do(200, "GET /accounts/{a}/users.json", "").keep("u", "users.0.user.id")
	c.do(200, "GET /services/{s}/proxy/mapping_rules.json", "").keep("r", "mapping_rules.0.mapping_rule.id")
	c.do(201, "POST /application_plans/{p}/metrics/{hits}/limits.json", "period=day&value=10").keep("l", "limit.id")
}

const (
	service = "/services/{s}"
	rule    = service + "/proxy/mapping_rules/{r}"
	plan    = service + "/application_plans/{p}"
	limits  = "/application_plans/{p}/metrics/{hits}/limits"
	user    = "/accounts/{a}/users/{u}"
)

func updatable() []string {
	return []string{
		service, service + "/proxy", service + "/proxy/oidc_configuration", service + "/proxy/policies", service + "/metrics/{hits}",
		rule, plan, limits + "/{l}", "/provider", "/accounts/{a}", user, app,
	}
}

func (c *client) everything() (bodies string) {
	for _, path := range append(updatable(), applications, limits, app+"/keys") {
		bodies += c.do(200, "GET "+path+".json", "").Body
	}
	return bodies
}

func TestAKeyIsReplacedOrTheCallIsRefused(t *testing.T) {
	c := start(t)
	c.furnishAll(model.AuthUserKey, "user_key=leaked")
	const object, multipart = `{"user_key":"fresh"}`, params.MultipartType + "; boundary=b"
	file := func(name, content string) string {
		return "--b\r\nContent-Disposition: form-data; name=" + name + "; filename=f\r\n\r\n" + content + "\r\n--b--\r\n"
	}
	for _, row := range []struct {
		status                          int
		contentType, body, query, cause string
	}{
		{415, params.FormType, object, "", "Content-Type: application/json"},
		{415, "", object, "", "looks like JSON"},
		{415, "text/plain", "user_key=fresh", "", "text/plain"},
		{415, "application/merge-patch+json", object, "", "merge-patch"},
		{415, "application/xml", "<user_key>fresh</user_key>", "", "application/xml"},
		{400, params.JSONType, "[" + object + "]", "", "JSON object"},
		{400, params.JSONType, "{}" + object, "", "not valid JSON"},
		{400, params.JSONType, `{"user_key":"fresh","user_key":"leaked"}`, "", "twice"},
		{400, params.JSONType, `{"user_key":"fresh","application":{"user_key":"leaked"}}`, "", "more than once"},
		{400, params.FormType, "user_key=fresh&user_key=leaked", "", "more than once"},
		{400, params.FormType, "user_key=fresh", "&user_key=leaked", "more than once"},
		{400, params.FormType, "fresh", "", "None of the fields"},
		{400, params.FormType, "api_key=fresh&id={app}&created_at=now", "", "None of the fields"},
		{400, params.JSONType, `{"name":"Shop","userKey":"fresh"}`, "", "write user_key"},
		{400, params.JSONType, `{"name":"Shop","data":{"attributes":` + object + `}}`, "", "top level"},
		{400, multipart, file("upload", object), "&name=Shop", "upload"},
		{422, params.FormType, "user_key=+", "", "blank"},
		{422, params.JSONType, `{"user_key":null}`, "", "blank"},
		{422, params.JSONType, `{"user_key":false}`, "", "must be text"},
		{422, params.FormType, "name=Shop&application_key=fresh", "", "use user_key"},
		{200, params.JSONType, `{"application":` + object + `}`, "", "fresh"},
		{200, params.FormType, "user_key=fresh&colour=red&colour=blue\n", "&user_key=fresh", "fresh"},
		{200, multipart, file("user_key", "\ufefffresh\r\n"), "", "fresh"},
	} {
		reply := c.CallAdmin(harness.Request{
			Method: "PUT", Target: c.expand("/admin/api"+app+".json?access_token="+harness.AdminToken) + row.query,
			Headers: map[string]string{"Content-Type": row.contentType}, Body: c.expand(row.body),
		})
		key := c.do(200, "GET "+app+".json", "").at("application.user_key")
		if reply.Status != row.status || !strings.Contains(reply.Body, row.cause) || (key == "fresh") != (row.status == 200) {
			t.Errorf("%+v: %d %s, and the key is %s", row, reply.Status, reply.Body, key)
		}
		c.do(200, "PUT "+app+".json", "user_key=leaked")
	}
	compressed := c.CallAdmin(harness.Request{
		Method: "PUT", Target: c.expand("/admin/api" + app + ".json?access_token=" + harness.AdminToken),
		Headers: map[string]string{"Content-Encoding": "gzip"}, Body: "\x1f\x8b",
	})
	if compressed.Status != 415 || !strings.Contains(compressed.Body, "gzip") {
		t.Errorf("a compressed body got %d %s", compressed.Status, compressed.Body)
	}
}

func TestBadValuesAreRefusedAndChangeNothing(t *testing.T) {
	c := start(t)
	c.furnishAll(model.AuthAppID, "application_id=shop&application_key=first-key")
	c.do(200, "GET "+app+"/credentials.json", "").keep("k", "credentials.0.credential.id")
	before := c.everything()
	for line, bodies := range map[string][]string{
		"PUT " + service:                     {"mandatory_app_key=", "system_name=other", "state=published", "state_event=fly", "name=Caf%E9", "annotations[a]=%E9"},
		"PUT " + service + "/proxy":          {"error_status_no_match=", "deployment_option=self_managed", `policies_config=[]`, "credentials_location=body"},
		"PUT " + service + "/metrics/{hits}": {"system_name=calls", "name=Calls"},
		"PUT " + rule:                        {"delta=", "delta=1.5", "position=0", "position=", "last=", "metric_id=", "metric_id=hits"},
		"PUT " + plan: {
			"setup_fee=", "setup_fee=NaN", "setup_fee=0x1p4", "setup_fee=1,5", "trial_period_days=-1", "approval_required=", "state=published", "default=true",
		},
		"POST " + limits:                  {"value=&period=hour", "value=-1&period=hour", "period=fortnight&value=1", "period=&value=1"},
		"PUT " + limits + "/{l}":          {"value=", "value=-5", "value=1e3", "value=99999999999999999999", "metric_id=999"},
		"PUT /provider":                   {"org_name=Other"},
		"POST /signup":                    {"application_plan_id=&org_name=B&username=bbb&email=b@b.test"},
		"PUT /accounts/{a}":               {"state=rejected", "monthly_billing_enabled="},
		"POST /accounts/{a}/users":        {"role=owner&username=bbb&email=b@b.test"},
		"PUT " + user:                     {"password=", "role=member", "state=suspended"},
		"POST " + applications:            {"plan_id=basic", "user_key=chosen&plan_id={p}", "app_id=chosen&plan_id={p}", "app_key=chosen&plan_id={p}"},
		"PUT " + app:                      {"user_key=fresh", "application_id=other", "application_key=fresh", "state=suspended", "plan_id=999", "referrer_filters[]=a.test"},
		"PUT " + app + "/credentials/{k}": {"expires_at=01/02/2099", "expires_at=0001-01-01T00:00:00Z", "value=fresh&label=x"},
	} {
		for _, body := range bodies {
			field := body[:strings.IndexAny(body, "=[")]
			c.do(422, line+".json", body).has(`"` + field + `":[`)
		}
	}
	c.do(422, "POST "+limits+".json", "period=hour").has(`"value":["can't be blank"]`)
	c.do(422, "PUT "+limits+"/{l}.json", `{"value":null}`).has(`"value":["can't be blank"]`)
	c.do(400, "POST "+app+"/keys.json", "value=chosen").has("takes: key")
	c.do(400, "POST "+applications+".json", "plan_id={p}&application_key=one-key&application_key=another").has("more than once")
	c.do(400, "DELETE "+app+".json", "key=first-key").has("takes no fields")
	for _, path := range updatable() {
		c.do(400, "PUT "+path+".json", "colour=red")
	}
	if after := c.everything(); after != before {
		t.Errorf("a refused call changed\n%s to\n%s", before, after)
	}
	c.furnish(model.AuthUserKey)
	c.do(422, "POST "+applications+".json", "plan_id={p}&application_id=shop&application_key[]=chosen").has("application_id", "application_key", "take user_key")
	c.do(201, "POST "+applications+".json", "plan_id={p}&application_id=&application_key[]=&user_key=")
	c.do(201, "POST /accounts/{a}/users.json", "role=admin&username=bbb&email=b@b.test").has(`"role":"admin"`)
}

func TestMalformedFiltersAreRefused(t *testing.T) {
	c := start(t)
	c.furnishAll(model.AuthUserKey, "")
	for _, target := range []string{
		"/services.json?page=x", "/services.json?page=0", "/services.json?per_page=501", "/accounts.json?state=live", "/accounts/{a}/users.json?role=owner",
		"/applications.json?state=active", "/applications.json?service_id=orders", "/applications.json?active_since=1/2/2030",
		applications + ".json?inactive_since=soon", "/accounts/find.json?username=%FF", "/accounts/find.json?email=%00",
	} {
		c.do(422, "GET "+target, "")
	}
	c.do(400, "GET /applications.json?serviceId=999", "").has("write service_id")
	c.do(200, "GET /applications.json?state=&service_id=&active_since=", "").has("Shop")
	c.do(404, "GET /applications/find.json?application_id=a-name", "")
	const usage = "GET /stats/services/{s}/usage.json?metric_name=hits&"
	for _, query := range []string{"period=day&until=soon", "period=day&granularity=minute", "period=day&timezone=Local"} {
		c.do(400, usage+query, "")
	}
	c.do(200, usage+"granularity=hour&since=1+Jan+2030&until=2030-01-01+2pm", "").has(`"until":"2030-01-01T14:59:59Z"`)
}

func TestWholeObjectsCanBeSentBack(t *testing.T) {
	c := start(t)
	for _, mode := range []model.AuthMode{model.AuthUserKey, model.AuthAppID, model.AuthOIDC} {
		c.furnishAll(mode, "")
		for _, path := range updatable() {
			read := c.do(200, "GET "+path+".json", "").Body
			c.do(200, "PUT "+path+".json", read)
			var envelope map[string]json.RawMessage
			if err := json.Unmarshal([]byte(read), &envelope); err != nil {
				t.Fatal(err)
			}
			for _, inner := range envelope {
				if inner[0] == '{' {
					c.do(200, "PUT "+path+".json", `{"custom_field":"x",`+string(inner[1:]))
				}
			}
		}
	}
	read := c.do(200, "GET "+app+".json", "").Body
	c.do(422, "PUT "+app+".json", strings.Replace(read, `"live"`, `"suspended"`, 1)).has("suspend or resume")
	c.Clock.Advance(time.Minute)
	c.do(200, "PUT "+app+"/suspend.json", "")
	c.do(409, "PUT "+app+".json", strings.Replace(read, "Shop", "Store", 1)).has("another state")
	c.do(200, "PUT "+app+"/resume.json", "")
	c.do(200, "PUT "+app+".json", strings.Replace(read, "Shop", "Store", 1)).has(`"name":"Store"`)
	c.do(200, "PUT /accounts/{a}.json", `{"annotations":{"managed_by":"operator"}}`)
	c.do(200, "DELETE "+app+".json", "access_token="+harness.AdminToken+"&account_id={a}&id={app}")
}

func TestAnExpiryKeepsItsOffsetInAForm(t *testing.T) {
	c := start(t)
	c.furnishAll(model.AuthUserKey, "")
	c.do(200, "GET "+app+"/credentials.json", "").keep("k", "credentials.0.credential.id")
	c.do(200, "PUT "+app+"/credentials/{k}.json", "expires_at=2099-01-31T14:00:00+01:00").has(`"expires_at":"2099-01-31T13:00:00Z"`)
	c.do(200, "PUT "+app+"/credentials/{k}.json", "expires_at=").has(`"expires_at":null`)
}

func maintenance(message string) string {
	return `[{"name":"maintenance_mode","version":"builtin","configuration":{"message":"` + message + `"}}]`
}

func TestPoliciesInsideAFieldAreHeldToTheRulesOfJSON(t *testing.T) {
	c := start(t)
	c.furnish(model.AuthUserKey)
	const policies = "PUT /services/{s}/proxy/policies.json"
	for chain, cause := range map[string]string{
		maintenance("Caf\xe9"): "UTF-8", maintenance(`\ud800`): "surrogate", maintenance(`a","message":"b`): "twice", maintenance("a") + "[]": "line 1",
		"[" + strings.Repeat("{},", 1e5) + "{}]": "32768 values", strings.Repeat("[", 99) + strings.Repeat("]", 99): "31 levels",
		`[{"name":"cors","version":"builtin","configuration":{},"enabled":null}]`: "true or false",
	} {
		c.do(422, policies, "policies_config="+url.QueryEscape(chain)).has(cause)
	}
	c.do(422, policies, "policies_config[][name]=maintenance_mode&policies_config[][version]=1&policies_config[][configuration][message]=%E9").has("UTF-8")
	c.do(200, policies, "policies_config="+url.QueryEscape("\ufeff"+maintenance("Café")+"\r\n")).has("Café")
}
