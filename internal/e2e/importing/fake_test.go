package importing_test

import (
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
)

const sourceToken = "0f1e2d3c4b5a69788796a5b4c3d2e1f00f1e2d3c4b5a69788796a5b4c3d2e1f00f1e2d3c4b5a69788796a5b4c3d2e1f0"

// fields is an entity as 3scale's JSON has it. The fake shares no type with the code under test.
type fields map[string]any

func (f fields) with(more fields) fields {
	merged := maps.Clone(f)
	maps.Copy(merged, more)
	return merged
}

// collection is a list. Without a key it is a bare array.
type collection struct {
	key, wrapper string
	paged        bool
	items        []fields
}

// fake answers GET as 3scale's Account Management API does. It is changed only between imports, or by intercept.
type fake struct {
	t   *testing.T
	URL string

	mu      sync.Mutex
	singles map[string]fields
	lists   map[string]*collection
	// intercept sees each call's path and page first, and tells whether it has answered.
	intercept func(w http.ResponseWriter, path string, page int) bool
}

func newFake(t *testing.T) *fake {
	f := &fake{t: t, singles: map[string]fields{
		"/provider": {"account": fields{"id": 2, "state": "approved", "org_name": "Acme", "admin_domain": "acme-admin.example.test"}},
	}, lists: map[string]*collection{
		"/services":     {key: "services", wrapper: "service", paged: true},
		"/backend_apis": {key: "backend_apis", wrapper: "backend_api", paged: true},
		"/accounts":     {key: "accounts", wrapper: "account", paged: true},
		"/applications": {key: "applications", wrapper: "application", paged: true},
	}}
	server := httptest.NewServer(f)
	t.Cleanup(server.Close)
	f.URL = server.URL
	return f
}

func (f *fake) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if r.Method != http.MethodGet || strings.Contains(r.RequestURI, sourceToken) {
		f.t.Errorf("the source got %s %s", r.Method, r.RequestURI)
	}
	path, isJSON := strings.CutSuffix(strings.TrimPrefix(r.URL.Path, "/admin/api"), ".json")
	page, _ := strconv.Atoi(r.FormValue("page"))
	page = max(page, 1)
	_, password, _ := r.BasicAuth()
	switch list := f.lists[path]; {
	case f.intercept != nil && f.intercept(w, path, page):
	case password != sourceToken:
		answer(w, http.StatusForbidden, fields{"error": "Access denied"})
	case isJSON && f.singles[path] != nil:
		answer(w, http.StatusOK, f.singles[path])
	case isJSON && list != nil:
		answer(w, http.StatusOK, list.page(page, r.FormValue("per_page")))
	default:
		answer(w, http.StatusNotFound, fields{"status": "Not found"})
	}
}

func answer(w http.ResponseWriter, status int, body any) {
	w.Header().Set("Content-Type", "application/json; charset=utf-8")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body)
}

func (c *collection) page(number int, perPage string) any {
	size, _ := strconv.Atoi(perPage)
	if size < 1 || size > 500 {
		size = 500
	}
	items, wrapped := c.items, []fields{}
	if first := min((number-1)*size, len(items)); c.paged {
		items = items[first:min(first+size, len(items))]
	}
	for _, item := range items {
		wrapped = append(wrapped, fields{c.wrapper: item})
	}
	if c.key == "" {
		return wrapped
	}
	body := fields{c.key: wrapped}
	if pages := (len(c.items) + size - 1) / size; c.paged && pages > 1 {
		body["metadata"] = fields{"per_page": size, "total_entries": len(c.items), "total_pages": pages, "current_page": number}
	}
	return body
}

// add puts an entity in a list, with what 3scale adds to most.
func (f *fake) add(list string, entity fields) fields {
	entity = fields{"created_at": "2019-03-04T05:06:07+01:00", "updated_at": "2024-01-02T03:04:05Z", "links": []fields{{"rel": "self"}}}.with(entity)
	f.lists[list].items = append(f.lists[list].items, entity)
	return entity
}

func (f *fake) remove(list string, id int) {
	f.lists[list].items = slices.DeleteFunc(f.lists[list].items, func(entity fields) bool { return entity["id"] == id })
}

// set makes a list of entities. Its wrapper is its key without the s.
func (f *fake) set(path, key string, items ...fields) {
	f.lists[path] = &collection{key: key, wrapper: strings.TrimSuffix(key, "s"), items: items}
}

func (f *fake) setValues(path, key string, values []string) {
	f.set(path+"/"+key, key)
	for i, value := range values {
		if entity := f.add(path+"/"+key, fields{"value": value}); key != "keys" {
			entity["id"] = i + 1
		}
	}
}

// product is a service of the fake. It starts with hits, GET /, a plan, and version 1 in both environments.
type product struct {
	*fake
	fields
	id, hits, plan int
	path           string
	proxy          fields
	policies       []fields
	rules          []fields
}

func (f *fake) product(id int, name, mode, upstream string) *product {
	p := &product{fake: f, id: id, hits: id + 1, plan: id + 2, path: fmt.Sprint("/services/", id)}
	p.fields = f.add("/services", fields{
		"id": id, "name": name, "system_name": name, "state": "incomplete", "backend_version": mode, "deployment_option": "self_managed",
		"referrer_filters_required": false, "mandatory_app_key": true, "buyers_manage_apps": true, "buyers_manage_keys": true,
		"buyer_key_regenerate_enabled": true, "custom_keys_enabled": true, "buyer_plan_change_permission": "request",
	})
	p.proxy = fields{
		"service_id": id, "endpoint": "https://" + name + ".example.test:443", "sandbox_endpoint": "https://" + name + "-staging.example.test:443",
		"api_backend": upstream, "credentials_location": "query", "auth_user_key": "user_key", "auth_app_id": "app_id", "auth_app_key": "app_key",
		"secret_token": "Shared_secret_of_" + name, "api_test_path": "/", "lock_version": 3,
		"error_auth_failed": "Authentication failed", "error_status_auth_failed": 403, "error_headers_auth_failed": "text/plain; charset=us-ascii",
		"error_no_match": "No Mapping Rule matched", "error_status_no_match": 404, "error_headers_no_match": "text/plain; charset=us-ascii",
	}
	p.policies, p.rules = []fields{policy("apicast", fields{})}, []fields{rule("/", "hits")}
	f.singles[p.path] = fields{"service": p.fields}
	f.singles[p.path+"/proxy/oidc_configuration"] = fields{"oidc_configuration": fields{"standard_flow_enabled": false, "service_accounts_enabled": true}}
	f.set(p.path+"/metrics", "metrics", fields{"id": p.hits, "name": "hits", "system_name": "hits", "friendly_name": "Hits", "unit": "hit"})
	f.set(p.path+"/proxy/mapping_rules", "mapping_rules", fields{"id": id, "http_method": "GET", "pattern": "/", "metric_id": p.hits, "delta": 1, "position": 1})
	f.lists[p.path+"/backend_usages"] = &collection{wrapper: "backend_usage", paged: true}
	f.lists[p.path+"/application_plans"] = &collection{key: "plans", wrapper: "application_plan"}
	f.add(p.path+"/application_plans", fields{"id": p.plan, "name": "Basic", "system_name": "basic", "state": "published", "default": true, "setup_fee": 0.0})
	f.limits(p.plan)
	return p.deploy(1, "sandbox", "production")
}

func policy(name string, configuration fields) fields {
	return fields{"name": name, "version": "builtin", "configuration": configuration}
}

func rule(pattern, metric string) fields {
	return fields{"http_method": "GET", "pattern": pattern, "metric_system_name": metric, "delta": 1, "last": false, "querystring_parameters": fields{}}
}

func limit(metric int, period string, value int) fields {
	return fields{"metric_id": metric, "period": period, "value": value}
}

func (f *fake) limits(plan int, limits ...fields) {
	path := fmt.Sprintf("/application_plans/%d/limits", plan)
	f.lists[path] = &collection{key: "limits", wrapper: "limit", paged: true}
	for i, limit := range limits {
		f.add(path, limit.with(fields{"id": i + 1, "plan_id": plan}))
	}
}

func (p *product) token() string { return fmt.Sprintf("%064x", p.id) }

func (p *product) host() string { return fmt.Sprint(p.fields["name"], ".example.test") }

func (p *product) stagingHost() string { return fmt.Sprint(p.fields["name"], "-staging.example.test") }

// deploy saves the proxy and the policies as the draft, and with the rules as a version in the environments.
func (p *product) deploy(version int, environments ...string) *product {
	draft, enabled := []fields{}, []fields{}
	for _, entry := range p.policies {
		if draft = append(draft, fields{"enabled": true}.with(entry)); entry["enabled"] != false {
			enabled = append(enabled, entry)
		}
	}
	p.singles[p.path+"/proxy"] = fields{"proxy": maps.Clone(p.proxy)}
	p.singles[p.path+"/proxy/policies"] = fields{"policies_config": draft}
	content := p.with(fields{"backend_authentication_type": "service_token", "backend_authentication_value": p.token(), "proxy": p.proxy.with(fields{
		"authentication_method": p.fields["backend_version"], "hosts": []string{p.host(), p.stagingHost()},
		"policy_chain": enabled, "proxy_rules": slices.Clone(p.rules), "hostname_rewrite": nil,
	})})
	if content["backend_version"] == "oidc" {
		content["backend_version"] = "oauth"
	}
	for _, env := range environments {
		p.singles[p.path+"/proxy/configs/"+env+"/latest"] = fields{"proxy_config": fields{"id": version, "version": version, "environment": env, "content": content}}
	}
	return p
}

// mount adds a backend whose hits have the ID id+1, and its method "search" id+2.
func (p *product) mount(id int, path, endpoint string) {
	p.add("/backend_apis", fields{"id": id, "name": fmt.Sprint("Backend ", id), "private_endpoint": endpoint})
	p.add(p.path+"/backend_usages", fields{"id": id, "path": path, "service_id": p.id, "backend_id": id})
	at := fmt.Sprint("/backend_apis/", id)
	p.set(at+"/metrics", "metrics",
		fields{"id": id + 2, "system_name": fmt.Sprint("search.", id), "friendly_name": "Search", "parent_id": id + 1},
		fields{"id": id + 1, "system_name": fmt.Sprint("hits.", id), "friendly_name": "Hits", "unit": "hit"})
	p.set(at+"/mapping_rules", "mapping_rules", fields{"id": id, "http_method": "GET", "pattern": "/search", "metric_id": id + 2, "delta": 1, "position": 1})
}

// account adds an approved account with one user, whose ID is the same.
func (f *fake) account(id int) fields {
	path, name := fmt.Sprint("/accounts/", id), fmt.Sprint("dev", id)
	f.set(path+"/users", "users", fields{"id": id, "state": "active", "role": "admin", "username": name, "email": name + "@example.test"})
	account := f.add("/accounts", fields{"id": id, "state": "approved", "org_name": fmt.Sprint("Customer ", id), "credit_card_stored": false})
	f.singles[path] = fields{"account": account}
	return account
}

// app is an application of the fake.
type app struct {
	fields
	fake *fake
	path string
}

// app adds a live application on the first plan, by default of account 1.
func (p *product) app(id int, more fields) app {
	entity := p.add("/applications", fields{
		"id": id, "state": "live", "enabled": true, "service_id": p.id, "plan_id": p.plan, "plan_name": "Basic", "account_id": 1,
		"name": fmt.Sprint("App ", id), "first_traffic_at": nil,
	}.with(more))
	a := app{entity, p.fake, fmt.Sprintf("/accounts/%d/applications/%d", entity["account_id"], id)}
	p.singles[a.path] = fields{"application": entity}
	return a.keys().filters()
}

func (a app) keys(values ...string) app {
	a.fake.setValues(a.path, "keys", values)
	return a
}

func (a app) filters(values ...string) app {
	a.fake.setValues(a.path, "referrer_filters", values)
	return a
}
