package importing_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

// route deploys as 3scale does a product whose backends, made by mount, are on these paths.
func (p *product) route(version int, endpoint string, paths map[int]string) {
	var routing []fields
	p.rules = nil
	for id, path := range paths {
		owner := fields{"owner_id": id, "owner_type": "BackendApi"}
		match := fields{"match": "path", "op": "matches", "value": fmt.Sprintf("^(%[1]s/.*|%[1]s/?)", path)}
		routing = append(routing, owner.with(fields{"url": fmt.Sprint(endpoint, "/", id), "condition": fields{"operations": []fields{match}}}))
		p.rules = append(p.rules, rule(path+"/search", fmt.Sprint("search.", id)).with(owner))
	}
	stored := p.policies
	p.proxy["api_backend"], p.policies = nil, append([]fields{policy("routing", fields{"rules": routing})}, stored...)
	p.deploy(version, "sandbox", "production")
	p.policies = stored
	p.deploy(version)
	p.set(p.path+"/proxy/mapping_rules", "mapping_rules")
}

func (m *move) backends() (listed []string) {
	for _, b := range harness.Must(m.Core().Backends.List(m.t.Context(), services.BackendFilter{Explicit: true}))(m.t).Items {
		listed = append(listed, fmt.Sprint(b.ID, " ", b.Name))
	}
	return listed
}

func TestEverythingOfBackendsArrivesOnce(t *testing.T) {
	m, source := begin(t)
	// Here 1 is implicit and gives way, and 2 is taken.
	local := m.NewService(harness.ServiceSpec{Name: "Local"})
	harness.Must(m.Core().Backends.Create(t.Context(), "", model.BackendSettings{Name: "Mine", PrivateURL: model.EchoAPI}))(t)
	shop, outlet := source.product(100, "shop", "1", ""), source.product(200, "outlet", "1", "")
	shop.mount(2, "/v1.0/books", m.upstream.URL+"/2")
	shop.set("/backend_apis/2/metrics", "metrics",
		fields{"id": 20, "system_name": "hits.2", "friendly_name": "Hits", "unit": "hit"}, fields{"id": 21, "system_name": "search.2", "friendly_name": "Search", "parent_id": 20})
	source.lists["/backend_apis/2/mapping_rules"].items[0]["metric_id"] = 21
	shop.mount(1, "/films", m.upstream.URL+"/1")
	outlet.add(outlet.path+"/backend_usages", fields{"id": 9, "path": "/all", "backend_id": 1})
	shop.route(2, m.upstream.URL, map[int]string{2: "/v1.0/books", 1: "/films"})
	outlet.route(2, m.upstream.URL, map[int]string{1: "/all"})
	source.limits(shop.plan, limit(21, "day", 1))
	shop.app(1, fields{"user_key": "shop-key"})
	outlet.app(2, fields{"user_key": "outlet-key"})

	m.run()
	moved := m.rollout(100).Draft.Routes[slices.IndexFunc(m.rollout(100).Draft.Routes, func(r model.Route) bool { return r.Path == "/v1.0/books" })].BackendID
	m.reports("Backend 2", fmt.Sprintf("has become backend_2 (%d)", moved))
	m.gets(200, shop.host(), "/v1.0/books/search?user_key=shop-key")
	m.gets(429, shop.host(), "/v1.0/books/search?user_key=shop-key")
	m.gets(200, shop.host(), "/films/search?user_key=shop-key")
	m.gets(404, shop.host(), "/films/other?user_key=shop-key")
	m.gets(200, outlet.host(), "/all/search?user_key=outlet-key")
	var paths []string
	for _, received := range m.upstream.Take() {
		paths = append(paths, strings.Split(received.Target, "?")[0])
	}
	harness.Equal(t, "at the upstream", fmt.Sprint(paths), "[/2/search /1/search /1/search]")
	harness.Equal(t, "the draft's routes", fmt.Sprint(m.rollout(100).Draft.Routes), fmt.Sprint(m.rollout(100).Staging.Config.Routes))
	harness.Equal(t, "the local service", m.rollout(int(local.ID)).Draft.PrivateURL, model.EchoAPI)

	entries := m.auditEntries()
	m.run()
	harness.Equal(t, "a second run", m.report.Result.Backends, imported.Count{Unchanged: 2})
	harness.Equal(t, "audit entries", m.auditEntries(), entries)
	harness.Equal(t, "backends", fmt.Sprint(m.backends()), fmt.Sprintf("[1 Backend 1 2 Mine %d Backend 2]", moved))
}

func TestWhatTheFirstReleaseFlattenedBecomesTheBackends(t *testing.T) {
	m, source := upgraded(t)
	sampleSource(source)
	before := harness.Must(m.Core().Metrics.List(t.Context(), model.OfService(20)))(t)
	m.run()
	names := func(owner model.Owner) (names []string) {
		for _, metric := range harness.Must(m.Core().Metrics.List(t.Context(), owner))(t) {
			names = append(names, fmt.Sprint(metric.ID, " ", metric.SystemName, " ", metric.FriendlyName))
		}
		return names
	}
	harness.Equal(t, "the service's metrics", len(names(model.OfService(20))), 1)
	harness.Equal(t, "the backend's", fmt.Sprint(names(model.OfBackend(70))), fmt.Sprintf("[%d hits.70 Hits %d search.70 Search]", before[1].ID, before[2].ID))
	harness.Equal(t, "the draft's rules", fmt.Sprint(m.rollout(20).Draft.AllRules()), "[{GET / hits 1 false} {GET /search search.70 1 false}]")
	mounts := harness.Must(m.Core().Mounts.List(t.Context(), services.MountFilter{ServiceID: 20}))(t)
	harness.Equal(t, "mounts", fmt.Sprint(len(mounts), mounts[0].BackendID), "1 70")
	harness.Equal(t, "all backends", harness.Must(m.Core().Backends.List(t.Context(), services.BackendFilter{}))(t).Total, 4)
}

func TestALaterRunMergesSeveralServicesCopiesOfABackend(t *testing.T) {
	m, source := begin(t)
	var products []*product
	// As versions without backends stored them.
	for _, id := range []int{100, 200} {
		p := source.product(id, fmt.Sprint("shop", id), "1", m.upstream.URL)
		p.add(p.path+"/metrics", fields{"id": id + 5, "system_name": "hits.70", "friendly_name": "Hits (Books)", "parent_id": p.hits})
		p.add(p.path+"/metrics", fields{"id": id + 6, "system_name": "search.70", "friendly_name": "Search (Books)", "parent_id": id + 5})
		p.rules = []fields{rule("/search", "search.70")}
		source.limits(p.plan, limit(id+6, "eternity", 2))
		p.deploy(2, "sandbox", "production").app(id, fields{"user_key": "the-key"})
		products = append(products, p)
	}
	m.run()
	for i, p := range products {
		m.gets(200, p.host(), "/search?user_key=the-key")
		source.remove(p.path+"/metrics", p.id+5)
		source.remove(p.path+"/metrics", p.id+6)
		if source.limits(p.plan, limit(72, "eternity", 2)); i == 0 {
			p.mount(70, "/", m.upstream.URL)
		} else {
			p.add(p.path+"/backend_usages", fields{"id": 71, "path": "/", "backend_id": 70})
		}
	}
	m.run()
	for _, p := range products {
		m.gets(200, p.host(), "/search?user_key=the-key")
		m.gets(429, p.host(), "/search?user_key=the-key")
		harness.Equal(t, "usable metrics", len(harness.Must(m.Core().Metrics.Usable(t.Context(), model.ID(p.id)))(t)), 3)
	}
}
