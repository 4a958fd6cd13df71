package nodes

import (
	"net/http"
	"strings"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/model"
	"gatehouse/internal/server"
)

func TestLimitsHoldThroughASentinelsFailover(t *testing.T) {
	t.Parallel()
	for name, failOver := range map[string]func(primary, sentinel *backing.RedisServer){
		"the primary dies": func(primary, _ *backing.RedisServer) { primary.Stop() },
		// The old primary goes on taking writes for some seconds.
		"an operator asks": func(_, sentinel *backing.RedisServer) { sentinel.Do("SENTINEL", "FAILOVER", backing.MasterSet) },
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			files := backing.NewCertificates(t)
			primary, replica := backing.SecureRedis(t, files, "--repl-diskless-sync-delay", "0"), backing.SecureRedis(t, files)
			replica.Follow(primary)
			harness.Eventually(t, "the replica follows", func() bool { return strings.Contains(replica.Do("INFO", "replication"), "master_link_status:up") })
			sentinel, absent := backing.Sentinel(primary), harness.FreeAddress(t)
			url := "rediss://:" + backing.RedisPassword + "@" + absent + "?addr=" + sentinel.Address() +
				"&master_set=" + backing.MasterSet + "&sentinel_password=" + backing.SentinelPassword + "&" + files.Options()
			harness.Eventually(t, "the sentinel knows the replica", func() bool {
				return strings.Contains(sentinel.Do("SENTINEL", "REPLICAS", backing.MasterSet), "master-link-status\nok")
			})

			postgres := backing.Postgres(t)
			shared := func(c *server.Config) { c.DatabaseURL, c.SecretKey, c.RedisURL = postgres.URL, harness.SecretKey, url }
			first := harness.Start(t, shared)
			const limit = 40
			service := first.NewService(harness.ServiceSpec{Limits: map[model.Period]int64{model.Eternity: limit}})
			call := harness.Request{Host: service.Host, Target: "/?user_key=" + service.NewApplication(consumers.NewApplication{}).Key}
			nodes, admitted := []*harness.Gatehouse{first, harness.Start(t, shared)}, 0
			callEach := func(times int) {
				for n := range times * len(nodes) {
					if nodes[n%len(nodes)].CallGateway(call).Status == http.StatusOK {
						admitted++
					}
				}
			}
			callEach(5)
			// The replica's counts are stale when it takes over.
			replica.Do("CONFIG", "SET", "masterauth", "no longer right")
			primary.Do("CLIENT", "KILL", "TYPE", "replica")
			callEach(5)
			harness.Equal(t, "calls admitted before", admitted, 20)
			failOver(primary, sentinel)
			callEach(5)
			for _, node := range nodes {
				harness.Eventually(t, "the node has the new primary", func() bool { return strings.Contains(node.Log.String(), "Redis is reachable again") })
			}
			sentinel.Stop()
			callEach(limit)
			harness.Equal(t, "calls admitted", admitted, limit)
			harness.Equal(t, "the new primary counted", strings.Contains(replica.Do("INFO", "commandstats"), "cmdstat_evalsha"), true)
			if log := first.Log.String(); strings.Contains(log, backing.RedisPassword) || strings.Contains(log, backing.SentinelPassword) {
				t.Errorf("a password was logged: %s", log)
			}
		})
	}
}
