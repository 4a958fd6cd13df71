// Package nodes tests several Gatehouse processes on one PostgreSQL and one Redis.
package nodes

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync/atomic"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
)

var gatehouse harness.Binary

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "gatehouse-nodes-")
	if err == nil {
		gatehouse, err = harness.Build(dir)
	}
	status := 1
	if err == nil {
		status = m.Run()
	} else {
		fmt.Fprintln(os.Stderr, err)
	}
	_ = os.RemoveAll(dir)
	os.Exit(status)
}

// cluster is three processes. Its limits are for eternity, so that no test straddles the end of a window.
type cluster struct {
	t        *testing.T
	postgres *backing.PostgresServer
	redis    *backing.RedisServer
	nodes    [3]atomic.Pointer[harness.Process]
	host     string
	// scarce applications have 100 calls each, and ample ones more than a test makes.
	scarce, ample []harness.Application
	// priced gets a custom plan.
	priced harness.Application
	// listener calls an API that never finishes an answer, at streamHost.
	listener   harness.Application
	streamHost string
	// machine gets tokens from the built-in issuer, for tokenHost.
	machine   harness.Application
	tokenHost string
}

func startCluster(t *testing.T) *cluster {
	c := &cluster{t: t, postgres: backing.Postgres(t), redis: backing.Redis(t)}
	g := harness.Start(t, harness.WithAdmin, func(config *server.Config) {
		config.DatabaseURL, config.SecretKey, config.RedisURL = c.postgres.URL, harness.SecretKey, c.redis.URL
	})
	service := g.NewService(harness.ServiceSpec{Limits: map[model.Period]int64{model.Eternity: 1e9}})
	small := harness.Must(g.Core().Plans.Create(t.Context(), service.ID, "", model.PlanSettings{Name: "Small"}))(t)
	harness.Must(g.Core().Limits.Create(t.Context(), small.ID, service.Hits.ID, model.LimitSettings{Period: model.Eternity, Value: 100}))(t)
	for range 6 {
		c.scarce = append(c.scarce, service.NewApplication(consumers.NewApplication{PlanID: small.ID}))
		c.ample = append(c.ample, service.NewApplication(consumers.NewApplication{}))
	}
	c.priced = service.NewApplication(consumers.NewApplication{})
	api := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.(http.Flusher).Flush()
		<-r.Context().Done()
	}))
	t.Cleanup(api.Close)
	events := g.NewService(harness.ServiceSpec{Name: "Events", Upstream: api.URL})
	c.host, c.streamHost, c.listener = service.Host, events.Host, events.NewApplication(consumers.NewApplication{})
	reports := g.NewService(harness.ServiceSpec{
		Name:        "Reports",
		Settings:    func(s *model.ServiceSettings) { s.AuthMode = model.AuthOIDC },
		Integration: func(in *model.Integration) { in.OIDC.IssuerType = model.IssuerBuiltin },
	})
	c.tokenHost, c.machine = reports.Host, reports.NewApplication(consumers.NewApplication{})
	g.Stop()
	for node := range c.nodes {
		c.start(node)
	}
	return c
}

func (c *cluster) start(node int) {
	c.nodes[node].Store(gatehouse.Serve(c.t, harness.Invocation{
		Dir:  c.t.TempDir(),
		Args: []string{"--database", c.postgres.URL, "--redis", c.redis.URL},
		Env:  []string{"GATEHOUSE_SECRET_KEY=" + harness.SecretKey, "GATEHOUSE_ADMIN_TOKEN=" + harness.AdminToken},
	}))
}

// node counts round, as a load balancer does.
func (c *cluster) node(n int) *harness.Process { return c.nodes[n%len(c.nodes)].Load() }

// call gives the status of a gateway call, or 0 if there was no answer.
func (c *cluster) call(node int, app harness.Application) int {
	reply, _ := harness.Send(c.node(node).GatewayURL, harness.Request{Host: c.host, Target: "/orders?user_key=" + app.Key})
	return reply.Status
}

func (c *cluster) admin(node int, method, target string) harness.Reply {
	separator := "?"
	if strings.Contains(target, "?") {
		separator = "&"
	}
	reply, _ := harness.Send(c.node(node).AdminURL, harness.Request{Method: method, Target: target + separator + "access_token=" + harness.AdminToken})
	return reply
}

// everywhere waits until something holds on every node.
func (c *cluster) everywhere(t *testing.T, what string, holds func(node int) bool) {
	t.Helper()
	for node := range c.nodes {
		harness.Eventually(t, fmt.Sprintf("%s on node %d", what, node), func() bool { return holds(node) })
	}
}

// hits is an application's total in a node's statistics, or -1.
func (c *cluster) hits(node int, app harness.Application) int {
	day := func(offset int) string { return app.CreatedAt.AddDate(0, 0, offset).Format("2006-01-02") }
	target := fmt.Sprintf("/stats/applications/%s/usage.json?metric_name=hits&granularity=day&since=%s&until=%s", app.ID, day(-2), day(2))
	var report struct{ Total int }
	if json.Unmarshal([]byte(c.admin(node, http.MethodGet, target).Body), &report) != nil {
		return -1
	}
	return report.Total
}
