package accountapi_test

import (
	"net/url"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/web/params"
)

// as is do with another access token and a form.
func (c *client) as(token string, status int, line, form string) answer {
	c.t.Helper()
	method, target, _ := strings.Cut(c.expand(line), " ")
	reply := c.CallAdmin(harness.Request{
		Method: method, Target: "/admin/api" + target, Body: form, Headers: map[string]string{"Authorization": basic("", token), "Content-Type": params.FormType},
	})
	if reply.Status != status {
		c.t.Fatalf("%s: %d %s, want %d", line, reply.Status, reply.Body, status)
	}
	return answer{reply, c, line}
}

const personal = "/personal/access_tokens"

func TestATokenMakesNoStrongerOne(t *testing.T) {
	c := start(t, harness.WithAdmin)
	end := c.Clock.Now().Add(time.Hour).Truncate(time.Second)
	own := c.token(model.AccessTokenSettings{Scopes: []model.Scope{model.ScopeAccountManagement}, ExpiresAt: &end})
	const create, form = "POST " + personal + ".json", "name=CI&permission=ro&scopes[]=account_management"
	c.as(own, 422, create, form+"&scopes[]=stats").has("which the token in use lacks")
	c.as(own, 422, create, form+"&scopes[]=everything").has(`"scopes"`)
	c.as(own, 422, create, "name=CI&permission=rw&scopes[]=cms").has("open nothing")
	c.as(own, 422, create, "name=CI&scopes[]=account_management").has(`"permission"`)
	c.as(own, 422, create, form+"&expires_at="+end.Add(time.Second).Format(time.RFC3339)).has("no later than")
	made := c.as(own, 201, create, form+"&scopes[]=finance").keep("t", "access_token.id").
		has(`"scopes":["account_management"]`, `"permission":"ro"`, `"expires_at":"`+end.Format(time.RFC3339)).at("access_token.value")
	c.as(made, 403, create, form)
	c.as(made, 200, "GET "+personal+".xml?name=CI", "").has("<scopes><scope>account_management</scope>").lacks(made, "Script")
	c.do(404, "GET "+personal+"/{t}.json", "")
	c.as(harness.ProviderKey, 403, create, form).has("use an access token")
	c.as(own, 200, "GET "+personal+"/"+made+".json", "").has(`"id":{t}`).lacks(made)
	c.as(own, 200, "DELETE "+personal+"/"+made+".json", "")
	c.as(made, 403, "GET /services.json", "")
	harness.Equal(t, "a value in the log", strings.Contains(c.Log.String(), made), false)
}

func TestTheAdminTokensTokensEndWithIt(t *testing.T) {
	c := start(t)
	const create = "POST " + personal + ".json"
	child := c.do(201, create, `{"name":"CI","permission":"rw","scopes":["account_management"]}`).at("access_token.value")
	grandchild := c.as(child, 201, create, "name=Next&permission=rw&scopes=account_management").at("access_token.value")
	c.do(200, "GET "+personal+".json", "").has("CI", "Next")
	c.as(grandchild, 201, "POST /services.json", "name=Orders")
	c.Config.AdminToken = harness.AdminToken + "-changed"
	c.Restart()
	c.as(child, 403, "GET /services.json", "")
	c.as(grandchild, 403, "GET /services.json", "")
}

func TestTheProvidersOwnUsers(t *testing.T) {
	c := start(t, harness.WithAdmin)
	first := c.do(200, "GET /users.json?role=admin", "").keep("first", "users.0.user.id").has(`"username":"` + harness.AdminEmail)
	c.do(200, "PUT /users/{first}.json", `{"username":"`+first.at("users.0.user.username")+`"}`)
	c.do(422, "PUT /users/{first}/member.json", "").has("only active admin")
	c.do(422, "PUT /users/{first}/suspend.json", "").has("only active admin")
	c.do(403, "DELETE /users/{first}.json", "").has("only active admin")

	c.do(422, "POST /users.json", "username=kim").has(`"email"`)
	c.do(422, "POST /users.json", "email=k@example.test&password=123").has("too short")
	c.do(201, "POST /users.json", `{"username":"kim","email":"Kim@example.test","password":"123456"}`).keep("u", "user.id").
		has(`"role":"member"`, `"state":"pending"`, `"email":"Kim@example.test"`, `"has_password":false`, "was not kept")
	c.do(422, "PUT /users/{u}/activate.json", "").has("has no password")
	c.do(422, "PUT /users/{u}.json", "password=123456").has("too short")
	c.do(422, "PUT /users/{u}.json", "role=admin").has("PUT admin or member")
	c.do(200, "PUT /users/{u}.xml", "password=long+enough").has("<has_password>true<")
	c.do(422, "PUT /users/{u}/suspend.json", "").has(`"from":"pending"`)
	c.do(200, "PUT /users/{u}/activate.json", "")
	kim := harness.Visit(t, c.AdminURL()+"/sign-in").Press("Sign in", "login", "KIM", "password", "long enough").Open("/admins").Sees("kim", "Read-only").Lacks("Invite")

	token := c.token(model.AccessTokenSettings{Scopes: model.Scopes()})
	session := c.SignedInAdmin()
	c.do(200, "PUT /users/{u}/admin.json", "").has(`"role":"admin"`)
	kim.Open("/admins").Sees("Invite")
	c.do(200, "PUT /users/{first}/suspend.json", "")
	c.as(token, 403, "GET /services.json", "")
	session.Open("/admins").Sees("Sign in")

	c.furnish(model.AuthUserKey)
	c.do(200, "GET /accounts/{a}/users.json", "").keep("developer", "users.0.user.id")
	c.do(404, "PUT /users/{developer}/admin.json", "")
}

func TestAMembersPermissionsAreEnforced(t *testing.T) {
	c := start(t, harness.WithAdmin)
	c.furnish(model.AuthUserKey)
	c.do(201, "POST /services.json", "name=Payroll").keep("other", "service.id")
	c.do(201, "POST /users.json", "email=kim@example.test&password=long+enough&role=admin").keep("u", "user.id")
	c.do(200, "PUT /users/{u}/activate.json", "")
	const permissions = "/users/{u}/permissions.json"
	c.do(200, "GET "+permissions, "").has(`"portal"`, `"allowed_service_ids":null`)
	c.do(422, "PUT "+permissions, "allowed_sections[]=portal").has("member first")
	owner := harness.Must(c.Core().Staff.Find(t.Context(), harness.Must(model.ParseID(c.ids["u"]))(t)))(t)
	_, token, err := c.Core().Tokens.Create(t.Context(), owner, model.AccessTokenSettings{Name: "Kim's", Scopes: model.Scopes()})
	harness.Succeeds(t, err)
	c.do(200, "PUT /users/{u}/member.json", "")
	c.as(token, 200, "GET /services.json", "")
	c.as(token, 403, "PUT /users/{u}/admin.json", "")

	c.do(200, "PUT "+permissions, "allowed_sections[]=[]&allowed_service_ids[]=[]").has(`"allowed_sections":[]`, `"allowed_service_ids":[]`)
	c.do(422, "PUT "+permissions, "allowed_sections[]=everything")
	c.do(200, "PUT "+permissions, "allowed_sections[]=portal&allowed_sections[]=plans&allowed_sections[]=partners&allowed_service_ids[]={s}").
		has(`"allowed_sections":["partners","plans","portal"]`, `"allowed_service_ids":[{s}]`)
	c.as(token, 403, "GET /services.json", "")
	kim := harness.Visit(t, c.AdminURL()+"/sign-in").Press("Sign in", "login", "kim@example.test", "password", "long enough")
	kim.Gets(403, "Your access is limited").Lacks("Payroll", "Audit log").Follow("Orders").Sees("Service ID").Open("/developer-portal").Sees("Developer portal")
	for _, path := range []string{"/services", "/services/{other}", "/services/{s}/usage", "/accounts/{a}", "/applications", "/audit", "/admins", "/fields"} {
		kim.Open(c.expand(path)).Gets(403, "Your access is limited")
	}
	c.do(200, "PUT "+permissions, "allowed_service_ids=").has(`"allowed_service_ids":null`, `"partners"`)
	kim.Open(c.expand("/accounts/{a}")).Sees("Acme")
	c.SignedInAdmin().Open(c.expand("/admins/{u}")).Sees("Accounts and applications").Press("Lift the limits")
	kim.Open("/audit").Sees("new permissions")
}

func TestStaffFromTheAPIDoNotBlockTheFirstAdmin(t *testing.T) {
	c := start(t)
	c.do(201, "POST /users.json", "email=gone@example.test").keep("gone", "user.id")
	c.do(200, "DELETE /users/{gone}.json", "")
	c.do(201, "POST /users.json", "email="+harness.AdminEmail).keep("u", "user.id")
	harness.WithAdmin(&c.Config)
	c.Restart()
	c.SignedInAdmin().Open("/admins").Sees("(you)")
	c.do(200, "GET /users/{u}.json", "").has(`"role":"admin"`, `"state":"active"`)
}

func TestEmailsAreOptionalAndKeepTheirCase(t *testing.T) {
	c := start(t, harness.WithAdmin)
	c.do(201, "POST /signup.json", `{"org_name":"One","username":"one","password":"long enough","annotations":{"managed_by":"operator"}}`).keep("a", "account.id")
	c.do(201, "POST /signup.json", "org_name=Two&username=two&email=")
	c.do(201, "POST /signup.json", "org_name=Three&username=three&email=Dev@Three.test&password=long+enough").keep("three", "account.id")
	c.do(200, "GET /accounts/{three}/users.json", "").keep("dev", "users.0.user.id").has(`"email":"Dev@Three.test"`)
	c.do(422, "POST /signup.json", "org_name=Four&username=four&email=DEV@three.TEST").has("already been taken")
	c.do(200, "GET /accounts/find.json", `{"email":"dev@THREE.test"}`).has("Three")
	c.do(404, "GET /accounts/find.json?email=mailto:", "")
	c.do(422, "PUT /accounts/{three}/users/{dev}.json", "email=").has("blank")
	c.do(422, "POST /accounts/{a}/users.json", "username=five").has("blank")
	c.do(200, "GET /accounts/{a}/users.json", "").keep("u", "users.0.user.id")
	c.do(200, "PUT /accounts/{a}/users/{u}.json", "username=uno&email=")

	signIn := func(login string) *harness.Visitor {
		return harness.Visit(t, c.PortalURL()+"/sign-in").Press("Sign in", "login", login, "password", "long enough")
	}
	signIn("").Gets(422)
	signIn("mailto:").Gets(422)
	signIn("dEV@three.test").Open("/team").Sees("Dev@Three.test")
	signIn("uno").Open("/team").Sees("uno")

	c.do(200, "PUT /accounts/{a}.xml", "annotations[team]=blue").has(`<annotation name="managed_by">operator<`, `<annotation name="team">blue<`)
	c.do(201, "POST /services.json", "name=Orders&annotations[owner]=logistics").keep("s", "service.id")
	c.SignedInAdmin().Open(c.expand("/accounts/{a}")).Sees("managed_by", "operator").Open(c.expand("/services/{s}")).Sees("logistics").Open("/audit?kind=user").Sees("uno")
}

func TestAnAppKeyNeverBecomesAUserKey(t *testing.T) {
	c := start(t, harness.WithAdmin)
	service := c.NewService(harness.ServiceSpec{})
	made := service.NewApplication(consumers.NewApplication{})
	c.ids["a"], c.ids["app"] = made.AccountID.String(), made.ID.String()
	const odd = `a/b%c.d+e?f#"g`
	for _, key := range []string{"spare-key", odd} {
		c.do(201, "POST "+app+"/keys.json", "key="+url.QueryEscape(key)).has(`"user_key":"` + made.Key)
		harness.Equal(t, "a call with "+key, service.Get("/?user_key="+url.QueryEscape(key)).Status, 403)
	}
	c.do(422, "POST "+app+"/keys.json", "key=spare-key").has("already been taken")
	c.do(422, "POST "+app+"/keys.json", "key="+made.Key).has("already been taken")
	harness.Equal(t, "the second key", c.do(200, "GET "+app+"/keys.json", "").lacks(made.Key).at("keys.1.key.value"), odd)
	c.SignedInAdmin().Open(c.expand("/applications/{app}")).Sees("2 app keys")
	c.do(200, "DELETE "+app+"/keys/"+url.QueryEscape(odd)+".json", "")
	c.do(404, "DELETE "+app+"/keys/"+url.QueryEscape(odd)+".json", "")
	c.do(404, "DELETE "+app+"/keys/"+made.Key+".json", "")
	for range model.MaxAppKeys - 1 {
		c.do(201, "POST "+app+"/keys.json", "")
	}
	c.do(422, "POST "+app+"/keys.json", "").has("Limit reached")
	harness.Equal(t, "a call with the user key", service.Get("/?user_key="+made.Key).Status, 200)

	// The Python client asks for statistics in the body of a GET, straight after its calls.
	harness.Equal(t, "hits", c.do(200, "GET /stats/services/"+service.ID.String()+"/usage.json", `{"metric_name":"hits","since":null,"period":"year"}`).at("total"), "1")
}
