package nodes

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
)

// redisNode is one node in this process, with an application that has five calls a day and one without limits.
type redisNode struct {
	*harness.Gatehouse
	t                   *testing.T
	limited, free       *harness.Service
	limitedApp, freeApp harness.Application
}

func startOnRedis(t *testing.T, redis *backing.RedisServer, failOpen bool, options ...harness.Option) *redisNode {
	options = append(options, func(c *server.Config) { c.RedisURL, c.RedisFailOpen = redis.URL, failOpen })
	n := &redisNode{t: t, Gatehouse: harness.Start(t, options...)}
	n.limited = n.NewService(harness.ServiceSpec{Limits: map[model.Period]int64{model.Day: 5}})
	n.free = n.NewService(harness.ServiceSpec{Name: "Free"})
	n.limitedApp, n.freeApp = n.limited.NewApplication(consumers.NewApplication{}), n.free.NewApplication(consumers.NewApplication{})
	return n
}

func (n *redisNode) expect(service *harness.Service, app harness.Application, statuses ...int) {
	n.t.Helper()
	for i, want := range statuses {
		if got := service.Get("/?user_key=" + app.Key).Status; got != want {
			n.t.Fatalf("call %d got %d, want %d\n%s", i+1, got, want, n.Log)
		}
	}
}

func (n *redisNode) authorize(service *harness.Service, app harness.Application) string {
	target := fmt.Sprintf("/transactions/authorize.xml?service_token=%s&service_id=%s&user_key=%s", service.Token, service.ID, app.Key)
	return n.CallAdmin(harness.Request{Target: target}).Body
}

func (n *redisNode) awaitRedis() {
	harness.Eventually(n.t, "Redis is back", func() bool { return strings.Contains(n.Log.String(), "Redis is reachable again") })
}

func TestWithoutRedisOnlyLimitedCallsFail(t *testing.T) {
	t.Parallel()
	redis := backing.Redis(t)
	n := startOnRedis(t, redis, false)
	suspended := n.limited.NewApplication(consumers.NewApplication{})
	n.CallAdmin(harness.Request{Method: http.MethodPut, Target: suspendTarget(suspended) + "?access_token=" + harness.AdminToken})
	n.expect(n.limited, n.limitedApp, 200, 200, 200)

	redis.Stop()
	n.expect(n.limited, n.limitedApp, 503)
	n.Restart()
	n.expect(n.limited, n.limitedApp, 503)
	n.expect(n.free, n.freeApp, 200, 200)
	n.expect(n.limited, suspended, 403)
	if body := n.authorize(n.limited, suspended); !strings.Contains(body, "not active") {
		t.Errorf("a suspended application got %s", body)
	}

	redis.Start()
	n.awaitRedis()
	n.expect(n.limited, n.limitedApp, 200, 200, 429)
	harness.Must(n.Core().Limits.Create(t.Context(), n.free.Plan.ID, n.free.Hits.ID, model.LimitSettings{Period: model.Day, Value: 3}))(t)
	harness.Eventually(t, "the calls without a limit are counted", func() bool {
		return strings.Contains(n.authorize(n.free, n.freeApp), "<current_value>2<")
	})
	n.expect(n.free, n.freeApp, 200, 429)
	if strings.Contains(n.Log.String()+n.Out.String(), backing.RedisPassword) {
		t.Errorf("the password was printed: %s", n.Log)
	}
}

func TestFailingOpenAdmitsCallsAndCountsThemLater(t *testing.T) {
	t.Parallel()
	redis := backing.Redis(t)
	redis.Stop()
	n := startOnRedis(t, redis, true)
	n.expect(n.limited, n.limitedApp, 200, 200, 200, 200, 200, 200)
	redis.Start()
	n.awaitRedis()
	harness.Eventually(t, "they are counted", func() bool { return strings.Contains(n.authorize(n.limited, n.limitedApp), "<current_value>6<") })
	n.expect(n.limited, n.limitedApp, 429)
}

func TestARedisThatForgetsHandsOutNoFreshQuota(t *testing.T) {
	t.Parallel()
	redis := backing.Redis(t)
	n := startOnRedis(t, redis, false)
	n.expect(n.limited, n.limitedApp, 200)
	redis.Do("SAVE")
	n.expect(n.limited, n.limitedApp, 200, 200)
	redis.Stop()
	redis.Start()
	n.awaitRedis()
	n.expect(n.limited, n.limitedApp, 200)
	redis.Do("FLUSHALL")
	n.expect(n.limited, n.limitedApp, 200, 429)
}

func TestANodeLeavesADemotedPrimary(t *testing.T) {
	t.Parallel()
	old, promoted := backing.Redis(t), backing.Redis(t)
	address := backing.NewRelay(t, old.URL)
	n := startOnRedis(t, &backing.RedisServer{URL: address.URL}, false)
	n.expect(n.limited, n.limitedApp, 200, 200, 200)
	old.Follow(promoted)
	n.expect(n.limited, n.limitedApp, 503)
	harness.Eventually(t, "the node has tried the address again", func() bool {
		return regexp.MustCompile(`cmdstat_del:.*rejected_calls=[1-9]`).MatchString(old.Do("INFO", "commandstats"))
	})
	if log := n.Log.String(); !strings.Contains(log, "READONLY") || strings.Contains(log, "reachable again") {
		t.Errorf("while the address leads to a replica, the log says\n%s", log)
	}
	address.LeadTo(promoted.URL)
	n.awaitRedis()
	n.expect(n.limited, n.limitedApp, 200, 200, 429)
}

func TestTheLogNamesTheKeysAndWarnsOfEviction(t *testing.T) {
	t.Parallel()
	for policy, warns := range map[string]bool{"noeviction": false, "volatile-lru": true} {
		redis := backing.Redis(t, "--maxmemory", "64mb", "--maxmemory-policy", policy)
		n := startOnRedis(t, redis, false)
		n.expect(n.limited, n.limitedApp, 200)
		log := n.Log.String()
		pattern := regexp.MustCompile(`gatehouse:\w+:\{\*\}`).FindString(log)
		if strings.Contains(log, "may evict") != warns || !strings.Contains(redis.Do("KEYS", pattern), "{"+n.limitedApp.ID.String()+"}") {
			t.Errorf("with %s the log says\n%s", policy, log)
		}
	}
}

func TestSeedingWithoutTheDatabaseIsLogged(t *testing.T) {
	t.Parallel()
	postgres, redis := backing.Postgres(t), backing.Redis(t)
	n := startOnRedis(t, redis, false, harness.WithDatabase(postgres.URL))
	n.expect(n.limited, n.limitedApp, 200, 200, 200, 200)
	postgres.Stop()
	redis.Do("FLUSHALL")
	n.expect(n.limited, n.limitedApp, 200, 429)
	if !strings.Contains(n.Log.String(), "saved counters cannot be read") {
		t.Errorf("the log says\n%s", n.Log)
	}
	postgres.Start()
	harness.Eventually(t, "PostgreSQL takes changes again", func() bool {
		_, err := n.Core().Applications.Move(t.Context(), n.freeApp.ID, model.Suspend)
		return err == nil
	})
}

func TestInstallationsShareARedisClusterButNoCounts(t *testing.T) {
	t.Parallel()
	_, busPort, _ := strings.Cut(harness.FreeAddress(t), ":")
	redis := backing.Redis(t, "--cluster-enabled", "yes", "--cluster-port", busPort, "--cluster-announce-ip", "127.0.0.1")
	redis.Do("CLUSTER", "ADDSLOTSRANGE", "0", "16383")
	harness.Eventually(t, "the cluster is up", func() bool { return strings.Contains(redis.Do("CLUSTER", "INFO"), "cluster_state:ok") })
	for range 2 {
		n := startOnRedis(t, redis, false)
		n.expect(n.limited, n.limitedApp, 200, 200, 200, 200, 200, 429)
	}
}

func TestALimitedCallRunsOneScriptAndARefusedOneNone(t *testing.T) {
	t.Parallel()
	redis := backing.Redis(t)
	n := startOnRedis(t, redis, false)
	n.expect(n.limited, n.limitedApp, 200)
	redis.Do("CONFIG", "RESETSTAT")
	n.expect(n.limited, n.limitedApp, 200, 200, 200)
	n.CallAdmin(harness.Request{Method: http.MethodPut, Target: suspendTarget(n.limitedApp) + "?access_token=" + harness.AdminToken})
	n.expect(n.limited, n.limitedApp, 403)
	commands := redis.Do("INFO", "commandstats")
	calls := func(command string) (count int) {
		_, after, _ := strings.Cut(commands, "cmdstat_"+command+":calls=")
		_, _ = fmt.Sscanf(after, "%d", &count) // a command that never ran is not listed
		return count
	}
	// The script that shares the clock runs by itself, and is the only one with a GET.
	if calls("evalsha")-calls("get") != 3 {
		t.Errorf("Redis ran %s", commands)
	}
}

func suspendTarget(app harness.Application) string {
	return fmt.Sprintf("/admin/api/accounts/%s/applications/%s/suspend.json", app.AccountID, app.ID)
}
