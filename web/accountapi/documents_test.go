package accountapi_test

import (
	"net/url"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func TestActiveDocs(t *testing.T) {
	c := start(t)
	c.furnish(model.AuthUserKey)
	const body = "\n" + `{"swagger": "2.0", "info": {"title": "Books", "version": "1"},
		"paths": {"/books/{id}": {"get": {"responses": {"200": {"description": "<A book>"}}}}}}`
	with := func(body string) string { return "name=Books&body=" + url.QueryEscape(body) }
	created := c.do(201, "POST /active_docs.json", with(body)+"&service_id={s}").keep("d", "api_doc.id").has(`"system_name":"books"`, `"published":false`, `"service_id":{s}`)
	harness.Equal(t, "the body", created.at("api_doc.body"), body)
	c.do(422, "POST /active_docs.json", with(body)+"&system_name=books").has(`"system_name":["has already been taken"]`)
	c.do(422, "POST /active_docs.json", with(body)+"&service_id=99").has(`"service_id":`)
	c.do(422, "POST /active_docs.json", "description=None").has(`"name":`, `"body":`)
	for bad, want := range map[string]string{
		`{"swagger": "2.0", "paths": {}}`: "info",
		`{"openapi": "4.0.0"}`:            "line 1: openapi must be",
		`{"hello": "world"}`:              "not an OpenAPI document",
		"openapi: 3.0.0\ninfo: {title: a, version: 1}\npaths:\n  /a:\n    get: {}":                                 "line 5",
		"openapi: 3.1.0\ninfo: {title: a, version: 1}\npaths: {}\ncomponents: {schemas: {A: {$ref: '#/nowhere'}}}": "line 4: the reference",
	} {
		c.do(422, "POST /active_docs.json", with(bad)).has(`"body":`, want)
		c.do(201, "POST /active_docs.json", with(bad)+"&skip_swagger_validations=true").has(`"body":"{`)
	}
	c.do(422, "POST /active_docs.json", with(`{"swagger": `)+"&skip_swagger_validations=true").has("not valid JSON")
	c.do(200, "PUT /active_docs/{d}.json", "published=true").has(`"published":true`, `"service_id":{s}`)
	c.do(200, "PUT /active_docs/{d}.json", `{"service_id":null}`).has(`"service_id":null`)
	c.do(200, "GET /active_docs.xml", "").has("<api_docs><api_doc>", "&lt;A book&gt;")
	c.do(200, "DELETE /active_docs/{d}.json", "")
	c.do(404, "GET /active_docs/{d}.json", "")
}
