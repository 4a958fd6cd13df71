package accountapi_test

import (
	"encoding/base64"
	"encoding/json"
	"net/http"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/access"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/web/accountapi"
	"gatehouse/web/params"
)

func basic(user, password string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(user+":"+password))
}

func (c *client) token(settings model.AccessTokenSettings) string {
	settings.Name = "Script"
	admin := harness.Must(c.Core().Users.List(c.t.Context(), access.UserFilter{Realm: model.Staff}))(c.t)[0]
	_, value, err := c.Core().Tokens.Create(c.t.Context(), admin, settings)
	return harness.Must(value, err)(c.t)
}

// mounted are the routes that Echo has, but for the OpenAPI document and the not-found answers.
func mounted() (routes []*echo.Route) {
	e := echo.New()
	accountapi.Mount(e, accountapi.Deps{})
	for _, route := range e.Routes() {
		if route.Method != echo.RouteNotFound && route.Path != accountapi.OpenAPIPath {
			routes = append(routes, route)
		}
	}
	return routes
}

var pathParameter = regexp.MustCompile(`:(\w+)`)

func TestEveryRouteChecksCredentialScopeAndWriting(t *testing.T) {
	c := start(t, harness.WithAdmin)
	readOnly := c.token(model.AccessTokenSettings{Scopes: model.Scopes(), ReadOnly: true})
	statsOnly := c.token(model.AccessTokenSettings{Scopes: []model.Scope{model.ScopeStats}})
	noStats := c.token(model.AccessTokenSettings{Scopes: []model.Scope{model.ScopeAccountManagement}})
	const forbidden = "Your access token does not have the correct permissions"
	for _, route := range mounted() {
		path := pathParameter.ReplaceAllString(strings.Replace(route.Path, ":format", "json", 1), "1")
		wrongScope := statsOnly
		if strings.HasPrefix(path, "/stats") {
			wrongScope = noStats
		}
		for token, refusal := range map[string]string{"": "Access denied", wrongScope: forbidden, readOnly: forbidden} {
			reply := c.CallAdmin(harness.Request{Method: route.Method, Target: path + "?access_token=" + token})
			refused := reply.Status == http.StatusForbidden && strings.Contains(reply.Body, refusal)
			if allowed := token == readOnly && route.Method == http.MethodGet; refused == allowed || reply.Status >= 500 {
				t.Errorf("%s %s with token %.4q: %d %s", route.Method, path, token, reply.Status, reply.Body)
			}
		}
	}
	if log := c.Log.String(); strings.Contains(log, readOnly) || strings.Contains(log, statsOnly) {
		t.Errorf("a token reached the log: %s", log)
	}
}

func TestKindsOfCredential(t *testing.T) {
	c := start(t, harness.WithAdmin)
	token := c.token(model.AccessTokenSettings{Scopes: model.Scopes(), ExpiresAt: new(c.Clock.Now().Add(time.Hour))})
	multipart := "--b\r\nContent-Disposition: form-data; name=\"access_token\"\r\n\r\n" + token + "\r\n--b--\r\n"
	check := func(want int, query, header, value, body string) {
		t.Helper()
		request := harness.Request{Method: "PUT", Target: "/admin/api/provider.json?" + query, Body: body}
		if header != "" {
			request.Headers = map[string]string{header: value}
		}
		if reply := c.CallAdmin(request); reply.Status != want {
			t.Errorf("%+v: %d %s, want %d", request, reply.Status, reply.Body, want)
		}
	}
	check(200, "access_token="+token, "", "", "")
	check(200, "access_token="+harness.AdminToken, "", "", "")
	check(200, "provider_key="+harness.ProviderKey, "", "", "")
	check(200, "", "Authorization", basic(token, ""), "")
	check(200, "", "Authorization", basic("", harness.ProviderKey), "")
	check(200, "", "Content-Type", params.FormType, "access_token="+token)
	check(200, "", "Content-Type", params.JSONType, `{"access_token":"`+token+`"}`)
	check(200, "", "Content-Type", params.MultipartType+"; boundary=b", multipart)
	check(403, "", "Authorization", "Bearer "+token, "")
	check(403, "", "Authorization", basic("someone", token), "")
	check(403, "access_token="+harness.ProviderKey, "", "", "")
	check(403, "provider_key="+token, "", "", "")
	check(403, "access_token[]="+token, "Content-Type", params.JSONType, "{")
	c.Clock.Advance(time.Hour)
	check(403, "access_token="+token, "", "", "")
	c.Config.AdminToken = ""
	c.Restart()
	check(403, "access_token="+harness.AdminToken, "", "", "")
	check(403, "access_token=", "", "", "")
}

func TestOpenAPIDocumentMatchesTheRoutes(t *testing.T) {
	c := start(t)
	body := c.CallAdmin(harness.Request{Target: accountapi.OpenAPIPath}).Body
	var document struct {
		Paths      map[string]map[string]json.RawMessage
		Components struct{ Schemas map[string]json.RawMessage }
	}
	if err := json.Unmarshal([]byte(body), &document); err != nil {
		t.Fatal(err)
	}
	served := map[string]bool{}
	for _, route := range mounted() {
		path := pathParameter.ReplaceAllString(strings.TrimSuffix(route.Path, ".:format"), "{$1}")
		if !strings.HasSuffix(path, ".yaml") {
			path += ".json"
		}
		method := strings.ToLower(route.Method)
		if served[method+path] = true; document.Paths[path][method] == nil {
			t.Errorf("%s %s is served but not described", method, path)
		}
	}
	for path, operations := range document.Paths {
		for method := range operations {
			if !served[method+path] {
				t.Errorf("%s %s is described but not served", method, path)
			}
		}
	}
	for _, reference := range regexp.MustCompile(`#/components/schemas/(\w+)`).FindAllStringSubmatch(body, -1) {
		if document.Components.Schemas[reference[1]] == nil {
			t.Errorf("%s is not defined", reference[0])
		}
	}
	if schema := string(document.Components.Schemas["Application"]); !strings.Contains(schema, "client_secret") || strings.Contains(schema, "user_account_id") {
		t.Errorf("the schema of an application is not its JSON form: %s", schema)
	}
}
