package accountapi_test

import (
	"testing"

	"gatehouse/internal/model"
)

func TestProviderAccountsAndUsers(t *testing.T) {
	c := start(t)
	c.do(200, "PUT /provider.json", "support_email=Help@Example.test")
	c.do(200, "GET /provider.json", "").has(`{"account":`, `"support_email":"help@example.test"`, `"admin_base_url":"`+c.AdminURL()+`"`)
	c.do(422, "PUT /provider.json", "from_email=nobody")

	c.furnish(model.AuthUserKey)
	c.do(200, "PUT /services/{s}/application_plans/{p}/default.json", "")
	c.do(201, "POST /signup.xml", "org_name=Beta&username=beta&email=dev@beta.test&password=long+enough").
		has("<state>approved</state>", "<users><user>", "<role>admin</role>", "<applications><application>", "<name>API signup</name>", "<user_key>").lacks("long enough")
	c.do(422, "POST /signup.json", "username=beta&email=other@beta.test").has("org_name", "username")
	c.do(404, "POST /signup.json", "org_name=C&username=ccc&email=c@c.test&application_plan_id=99")
	c.do(200, "GET /accounts.json?state=created", "").has("Acme").lacks("Beta", "users")
	c.do(200, "GET /accounts/find.json?email=DEV@beta.test", "").has("Beta")
	c.do(404, "GET /accounts/find.json", "")
	c.do(200, "PUT /accounts/{a}.json", `{"org_name":"Acme Ltd","monthly_billing_enabled":false}`).
		has("Acme Ltd", `"monthly_billing_enabled":false`, `"monthly_charging_enabled":true`)

	c.do(201, "POST /accounts/{a}/users.json", `{"username":"second","email":"second@acme.test"}`).keep("u", "user.id").has(`"state":"pending"`, `"role":"member"`)
	c.do(422, "PUT "+user+"/suspend.json", "").has(`{"error":{`, `"from":"pending"`, `"event":"suspend"`, `"object":`)
	c.do(422, "PUT "+user+"/suspend.xml", "").has("<error><from>pending</from>")
	for _, step := range [][2]string{{"activate", "active"}, {"suspend", "suspended"}, {"unsuspend", "active"}, {"admin", "admin"}, {"member", "member"}} {
		c.do(200, "PUT "+user+"/"+step[0]+".json", "").has(`"` + step[1] + `"`)
	}
	c.do(200, "PUT "+user+".json", "email=new@acme.test").has("new@acme.test", "second")
	c.do(200, "GET /accounts/{a}/users.json?role=admin", "").keep("admin", "users.0.user.id").lacks("second")
	c.do(403, "DELETE /accounts/{a}/users/{admin}.json", "")
	c.do(200, "DELETE "+user+".json", "").empty()

	c.do(422, "PUT /accounts/{a}/approve.json", "").has(`{"errors":{"state":["cannot transition via \"approve\""]}}`)
	c.do(200, "PUT /accounts/{a}/make_pending.json", "").has(`"state":"pending"`)
	c.do(200, "PUT /accounts/{a}/reject.json", "").has(`"state":"rejected"`)
	c.do(200, "DELETE /accounts/{a}.json", "").empty()
	c.do(404, "GET /accounts/{a}.json", "")
}

const (
	applications = "/accounts/{a}/applications"
	app          = applications + "/{app}"
)

func TestApplicationsWithUserKeys(t *testing.T) {
	c := start(t)
	c.furnish(model.AuthUserKey)
	c.do(400, "POST "+applications+".json", "").has("Required parameter missing: plan_id")
	c.do(404, "POST "+applications+".json", "plan_id=99")
	c.do(201, "POST "+applications+".json", "plan_id={p}&name=Shop&user_key=first-key").keep("app", "application.id").
		has(`"user_key":"first-key"`, `"first_traffic_at":null`, `"enabled":true`, `"plan_name":"Basic"`, "provider_verification_key").lacks("application_id", "client_id")
	c.do(422, "POST "+applications+".json", "plan_id={p}&user_key=first-key").has(`{"errors":{"user_key":["has already been taken"]}}`)
	c.do(200, "PUT "+app+".json", "user_key=second-key").has("Shop")
	c.do(404, "GET /applications/find.json?user_key=first-key", "")
	c.do(200, "GET "+applications+"/find.json?user_key=second-key", "").has("Shop")
	c.do(200, "GET /applications/find.xml?application_id={app}", "").has("<user_account_id>{a}</user_account_id>", "<plan ").lacks("<keys>", "<referrer_filters>")
	c.do(200, "GET "+app+"/keys.json", "").has(`{"keys":[]}`)

	c.do(422, "PUT "+app+"/resume.json", "").has(`cannot transition via \"resume\"`)
	c.do(200, "PUT "+app+"/suspend.json", "").has(`"state":"suspended"`, `"enabled":false`)
	c.do(200, "GET /applications.json?state=live", "").has(`{"applications":[]}`)
	c.do(200, "GET /applications.json?state=suspended&service_id={s}", "").has("Shop")
	c.do(200, "GET /applications.json?active_since=2020-01-01", "").lacks("Shop")

	c.do(201, "POST /services/{s}/application_plans.json", "name=Vetted&approval_required=1").keep("vetted", "application_plan.id")
	c.do(200, "PUT "+app+"/change_plan.json", "plan_id={vetted}").has(`{"application_plan":`, "Vetted")
	c.do(403, "DELETE /services/{s}/application_plans/{vetted}.xml", "").has("<errors><error>")
	c.do(201, "POST /signup.json", "org_name=B&username=bbb&email=b@b.test").keep("other", "account.id")
	c.do(404, "GET /accounts/{other}/applications/{app}.json", "")
	c.do(200, "DELETE "+app+".json", "").empty()
	c.do(201, "POST "+applications+".json", "plan_id={vetted}").keep("app", "application.id").has(`"state":"pending"`)
	c.do(200, "PUT "+app+"/accept.json", "").has(`"state":"live"`)
}

func TestKeysFiltersAndClients(t *testing.T) {
	c := start(t)
	c.furnish(model.AuthAppID)
	c.do(200, "PUT /services/{s}.json", "referrer_filters_required=true")
	c.do(201, "POST "+applications+".json", "plan_id={p}&application_id=shop&application_key[]=a.b.cde&application_key[]=x/y%25z.json").
		keep("app", "application.id").has(`"application_id":"shop"`).lacks("a.b.cde", "user_key")
	c.do(201, "POST "+app+"/referrer_filters.json", "referrer_filter=*.example.test").has(`{"application":`)
	c.do(422, "POST "+app+"/referrer_filters.json", "referrer_filter=a_b")
	c.do(200, "GET /applications/find.xml?app_id=shop", "").has("<keys><key>a.b.cde</key>", "<referrer_filters><referrer_filter>*.example.test<")
	c.do(200, "GET "+app+"/referrer_filters.json", "").keep("f", "referrer_filters.0.referrer_filter.id")
	c.do(200, "DELETE "+app+"/referrer_filters/{f}.json", "").empty()
	c.do(200, "DELETE "+app+"/keys/x%2Fy%25z.json.json", "").empty()
	c.do(403, "DELETE "+app+"/keys/a.b.cde", "").has("last key")
	for range model.MaxAppKeys - 1 {
		c.do(201, "POST "+app+"/keys.json", "").has(`{"application":`)
	}
	c.do(422, "POST "+app+"/keys.json", "key=one-too-many").has(`{"errors":{"base":["Limit reached"]}}`)
	c.do(200, "DELETE "+app+"/keys/a.b.cde", "").empty()

	c.furnish(model.AuthOIDC)
	c.do(201, "POST "+applications+".json", "plan_id={p}&application_id=client&application_key=secret").keep("app", "application.id").
		has(`"client_id":"client"`, `"client_secret":"secret"`, `"redirect_url":null`, `"standard_flow_enabled":true`)
	c.do(200, "DELETE "+app+"/keys/secret.json", "")
	c.do(200, "PUT "+app+".json", "redirect_url=https://app.example.test/cb&application_id=client").
		has(`"client_secret":null`, `"client_id":"client"`, "https://app.example.test/cb")
}
