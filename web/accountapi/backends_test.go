package accountapi_test

import (
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// furnishBackend makes the backend {b} with {bhits}, its method {search} and a rule on that.
func (c *client) furnishBackend() {
	c.do(201, "POST /backend_apis.json", "name=Books&private_endpoint=https://Books.test/v2").keep("b", "backend_api.id").
		has(`"system_name":"books"`, `"private_endpoint":"https://books.test:443/v2"`, `"annotations":{}`)
	c.do(200, "GET /backend_apis/{b}/metrics.json", "").keep("bhits", "metrics.0.metric.id").has(`"system_name":"hits.{b}"`).lacks(`"name"`)
	c.do(201, "POST /backend_apis/{b}/metrics/{bhits}/methods.json", "friendly_name=Search&system_name=search.{b}").keep("search", "method.id").has(`"search.{b}"`)
	c.do(201, "POST /backend_apis/{b}/mapping_rules.json", "http_method=GET&pattern=/search&delta=1&metric_id={search}").keep("rule", "mapping_rule.id")
}

func TestBackendsAndTheirUsages(t *testing.T) {
	c := start(t)
	c.furnish(model.AuthUserKey)
	c.furnishBackend()
	c.do(422, "POST /backend_apis.json", "system_name=books&private_endpoint=ftp://a").has(`"name":`, `"private_endpoint":`, model.Taken)
	c.do(422, "POST /backend_apis/{b}/metrics.json", "friendly_name=Other&unit=a&system_name=search").has(model.Taken)
	c.do(422, "POST /backend_apis/{b}/metrics/{bhits}/methods.json", "friendly_name=Search").has(`"system_name":`)
	c.do(404, "POST /backend_apis/{b}/mapping_rules.json", "http_method=GET&pattern=/&delta=1&metric_id={hits}")
	c.do(404, "POST /services/{s}/proxy/mapping_rules.json", "http_method=GET&pattern=/&delta=1&metric_id={search}")
	c.do(403, "DELETE /backend_apis/{b}/metrics/{bhits}.json", "")
	c.do(200, "PUT /backend_apis/{b}.json", "other_endpoints[]=http://second.test&annotations[managed_by]=operator").has(`["http://second.test:80"]`, `"managed_by":"operator"`)
	c.do(200, "PUT /backend_apis/{b}.json", "description=Kept").has("second.test")
	c.do(422, "PUT /backend_apis/{b}.json", "other_endpoints[]=https://books.test/v2").has("twice")
	c.do(200, "PUT /backend_apis/{b}.json", `{"other_endpoints":[]}`).lacks("second.test")
	c.do(422, "PUT /backend_apis/{b}.json", "system_name=other")

	c.do(404, "POST /application_plans/{p}/metrics/{search}/limits.json", "period=day&value=1")
	c.do(404, "POST /services/{s}/backend_usages.json", "backend_api_id=999")
	for _, path := range []string{"/a/*", "/a?b", "/a/../b", "/:id", "http://a/b", "/a%2520b"} {
		c.do(422, "POST /services/{s}/backend_usages.json", "backend_api_id={b}&path="+path).has(`"path":`)
	}
	c.do(201, "POST /services/{s}/backend_usages.json", "backend_api_id={b}&path=+v1//books/+").keep("u", "backend_usage.id").has(`"path":"/v1/books"`, `"backend_id":{b}`)
	c.do(422, "POST /services/{s}/backend_usages.json", "backend_api_id={b}&path=/V1/Books").has(`"path":`, `"backend_api_id":`)
	harness.Equal(t, "the bare list", c.do(200, "GET /services/{s}/backend_usages.json", "").at("0.backend_usage.id"), c.ids["u"])
	c.do(200, "GET /services/{s}/backend_usages.json?page=2", "").has("[]")
	c.do(200, "GET /services/{s}/proxy.json", "").has(`"api_backend":"https://books.test:443/v2"`)
	c.do(200, "GET /services/{s}/metrics.json", "").lacks("search")
	c.do(422, "PUT /services/{s}/proxy.json", "api_backend=").has("remove them")
	c.do(403, "DELETE /backend_apis/{b}.json", "").has("Orders mounts it")

	c.do(201, "POST /application_plans/{p}/metrics/{search}/limits.json", "period=day&value=1")
	c.do(200, "DELETE /services/{s}/backend_usages/{u}.json", "")
	c.do(201, "POST /services/{s}/backend_usages.json", "backend_api_id={b}").keep("u", "backend_usage.id").has(`"path":"/"`)
	c.do(200, "GET /application_plans/{p}/limits.json", "").has(`"limits":[]`)
	c.do(200, "DELETE /services/{s}.json", "")
	c.do(200, "DELETE /backend_apis/{b}.json", "")
}

func TestAPrivateURLReadsAsOneBackend(t *testing.T) {
	c := start(t)
	c.furnish(model.AuthUserKey)
	c.do(200, "GET /backend_apis.json", "").has(`"backend_apis":[]`)
	c.do(200, "PUT /services/{s}/proxy.json", "api_backend=http://first.test")
	c.do(200, "GET /services/{s}/backend_usages.json", "").keep("b", "0.backend_usage.backend_id").has(`"path":"/"`)
	c.do(200, "PUT /services/{s}/proxy.json", "api_backend=http://second.test")
	c.do(200, "GET /backend_apis/{b}.json", "").has(`"name":"Orders Backend"`, `"system_name":"orders"`, "second.test")
	c.do(200, "PUT /backend_apis/{b}.json", "private_endpoint=http://third.test")
	c.do(200, "GET /services/{s}/proxy.json", "").has("third.test")
	c.do(200, "GET /services/{s}/proxy/configs/sandbox/latest.json", "").has("second.test").lacks("routing", "owner_id")
	c.do(200, "DELETE /services/{s}.json", "")
	c.do(200, "GET /backend_apis.json", "").has(`"backend_apis":[]`)
}

func TestTheDownloadedConfigurationRoutesAsAPIcastExpects(t *testing.T) {
	c := start(t)
	c.furnish(model.AuthUserKey)
	c.furnishBackend()
	c.do(200, "PUT /services/{s}/proxy.json", "api_backend=http://root.test")
	c.do(201, "POST /services/{s}/backend_usages.json", "backend_api_id={b}&path=/v1")
	c.do(201, "POST /services/{s}/proxy/deploy.json", "")
	config, at := c.do(200, "GET /services/{s}/proxy/configs/sandbox/latest.json", ""), "proxy_config.content.proxy."
	for path, want := range map[string]string{
		"api_backend": "<nil>", "policy_chain.0.name": "routing", "policy_chain.1.name": "apicast",
		"routes.0.url": "https://books.test:443/v2", "routes.0.owner_id": c.ids["b"], "routes.0.replace_path": "{{uri | remove_first: '/v1'}}",
		"routes.0.condition.operations.0.value": "^(/v1/.*|/v1/?)", "routes.1.condition.operations.0.value": "^(/.*)", "routes.1.replace_path": "<nil>",
		"proxy_rules.0.owner_type": "<nil>", "proxy_rules.1.owner_type": "BackendApi", "proxy_rules.1.pattern": "/v1/search",
		"proxy_rules.1.metric_system_name": c.expand("search.{b}"),
	} {
		harness.Equal(t, path, config.at(at+strings.Replace(path, "routes", "policy_chain.0.configuration.rules", 1)), want)
	}
	c.do(200, "GET /services/{s}/proxy/policies.json", "").lacks("routing")
}
