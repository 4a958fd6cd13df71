package applying_test

import (
	"fmt"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/web/applyclient"
)

func TestADocumentBecomesAProtectedService(t *testing.T) {
	in := start(t)
	document, entries := in.file("library.yaml"), in.auditEntries()
	dry := harness.Must(in.try(applyclient.Request{DryRun: true}, document))(t)
	holds(t, dry, "The service library is new", "+ authUserKey: X-Library-Key", "GET /books/{id}$ → readbook", "dir/a.yaml:32: for GET /books/newest the document asks for no credentials", "dry run")
	harness.Equal(t, "audit entries after a dry run", in.auditEntries(), entries)

	holds(t, harness.Must(in.try(applyclient.Request{}, document))(t), "+ version 1 in staging", "Applied.")
	key := in.newKey()
	in.library(404, key, "GET", "/books/7")
	holds(t, in.apply(document), "+ version 1 in production")
	in.library(200, key, "GET", "/books/7")
	harness.Equal(t, "at the upstream", in.upstream.Take()[0].Target, "/v2/books/7")
	in.library(200, key, "PUT", "/covers/tides.png")
	in.library(403, "", "GET", "/books/newest")
	for _, call := range []string{"GET /books", "GET /books/7/loans", "DELETE /books/7", "PUT /covers/tidesXpng", "GET /"} {
		method, target, _ := strings.Cut(call, " ")
		in.library(404, key, method, target)
	}

	entries = in.auditEntries()
	holds(t, in.apply(document), "library is up to date", "No changes.")
	harness.Equal(t, "audit entries after a second run", in.auditEntries(), entries)
}

func TestANewerDocumentLeavesPlansAndLimitsAlone(t *testing.T) {
	in := start(t)
	in.apply(in.file("library.yaml"))
	app := in.application(in.NewAccount("Reader", ""))
	for _, metric := range harness.Must(in.Core().Metrics.List(t.Context(), model.OfService(app.ServiceID)))(t) {
		if metric.SystemName == "readbook" {
			harness.Must(in.Core().Limits.Create(t.Context(), app.PlanID, metric.ID, model.LimitSettings{Period: model.Eternity, Value: 1}))(t)
		}
	}
	// The literal path must not count as the template too.
	in.library(200, app.Key, "GET", "/books/newest")
	// The limit stays with the request, though another operation has taken its name.
	report := in.apply(in.file("library.yaml", "/books/newest", "/books/latest/one", "readBook", "getBook", "newestBook", "readBook"))
	holds(t, report, "- mappingRules: GET /books/newest$", "+ mappingRules: GET /books/latest/one$", "version 2 in production")
	lacks(t, report, "applicationPlans")
	in.library(200, app.Key, "GET", "/books/latest/one")
	in.library(200, app.Key, "GET", "/books/7")
	in.library(429, app.Key, "GET", "/books/7")
	holds(t, in.apply(in.file("library.yaml", "/books/{id}", "/titles/{id}", "readBook", "readTitle", "    post:", "    POST:")),
		"no rule counts on readbook any more", `"POST" is none of OpenAPI's methods`)
}

func TestEachKindOfSecurityGivesItsMode(t *testing.T) {
	in := start(t)
	const v3 = `{"openapi": "3.1.0", "info": {"title": "%s", "version": "1"}, "paths": {"/a": {"get": {"responses": {"200": {"description": "OK"}}}}},
		"security": [%s], "components": {"securitySchemes": {%s}}}`
	const v2 = "swagger: '2.0'\ninfo: {title: %s, version: '1'}\nhost: a.test\nbasePath: /v1\npaths: {/a: {get: {responses: {200: {description: OK}}}}}\nsecurity: [%s]\nsecurityDefinitions: {%s}"
	for i, c := range []struct{ form, requirement, schemes, auth, want string }{
		{v3, `{"s": []}`, `"s": {"type": "apiKey", "in": "query", "name": "token"}`, "", "authUserKey: token"},
		{v3, `{"s": []}`, `"s": {"type": "http", "scheme": "Basic"}`, "", "authentication: appKeyAppID"},
		{v3, `{"s": []}`, `"s": {"type": "http", "scheme": "bearer"}`, "", "credentials: authorization"},
		{v3, `{"s": ["read"]}`, `"s": {"type": "openIdConnect", "openIdConnectUrl": "https://a.test/"}`, "", "asks for scopes"},
		{v3, `{"k": [], "i": []}`, `"k": {"type": "apiKey", "in": "header", "name": "X-Secret"}, "i": {"type": "apiKey", "in": "header", "name": "X-Id"}`, "", "appID: X-Id"},
		{v3, `{"s": []}`, `"s": {"type": "apiKey", "in": "cookie", "name": "sid"}`, "", "asks for other credentials"},
		{v3, `{"s": []}`, `"s": {"type": "mutualTLS"}`, "", "asks for other credentials"},
		{v3, `{"s": []}`, `"s": {"type": "apiKey", "in": "query", "name": "token"}`, " OIDC ", "authentication: oidc"},
		{v2, `{s: []}`, `s: {type: oauth2, flow: application, tokenUrl: 'https://a.test/t', scopes: {}}`, "", "authentication: oidc"},
		{v2, `{s: []}`, `s: {type: basic}`, "", "authentication: appKeyAppID"},
	} {
		name := fmt.Sprint("api", i)
		report, err := in.try(applyclient.Request{Upstream: in.upstream.URL, Auth: c.auth}, fmt.Sprintf(c.form, name, c.requirement, c.schemes))
		harness.Succeeds(t, err)
		holds(t, report, c.want)
		harness.Equal(t, c.schemes+" without credentials", in.CallGateway(harness.Request{Host: name + "-staging.localhost", Target: "/a"}).Status/100, 4)
	}
	harness.Equal(t, "calls at the upstream", len(in.upstream.Take()), 0)
}

func TestAReferenceToAnotherHostOrFileIsNeverFollowed(t *testing.T) {
	in := start(t)
	for _, target := range []string{in.upstream.URL + "/book.json", "testdata/shop.yaml", "file:///etc/hostname#/a"} {
		holds(t, in.apply(in.file("library.yaml", `sequel: {$ref: "#/components/schemas/Book"}`, `sequel: {$ref: "`+target+`"}`)), "is not followed")
	}
	harness.Equal(t, "fetches", len(in.upstream.Take()), 0)
}

func TestAThousandOperations(t *testing.T) {
	in := start(t)
	var paths []string
	for i := range 1000 {
		paths = append(paths, fmt.Sprintf(`"/things%d/{id}": {"get": {"parameters": [{"name": "id", "in": "path", "required": true, "schema": {"type": "string"}}],
			"responses": {"200": {"description": "OK"}}}}`, i))
	}
	document := `{"openapi": "3.0.0", "info": {"title": "Library", "version": "1"}, "servers": [{"url": "` + in.upstream.URL + `"}], "paths": {` + strings.Join(paths, ",") + "}}"
	in.apply(document)
	key := in.newKey()
	in.library(200, "", "GET", "/things999/x?user_key="+key)
	in.library(404, "", "GET", "/things1000/x?user_key="+key)
}
