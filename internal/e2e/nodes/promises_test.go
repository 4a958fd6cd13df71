package nodes

import (
	"maps"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
)

// reach is how long a change may take to act on the other nodes.
const reach = time.Second

func TestThreeNodes(t *testing.T) {
	c := startCluster(t)
	t.Run("admit exactly 100 of 1,000 parallel calls", c.admitExactlyTheLimit)
	t.Run("all show the statistics, the refusals and who is near a limit", c.showTheSame)
	t.Run("all refuse a revoked key within a second", c.revokeWithinASecond)
	t.Run("all end the open calls of a suspended application", c.endOpenCalls)
	t.Run("all hold a replacement to the usage of a deleted application", c.inheritUsage)
	t.Run("all follow a custom plan, and show the same cost", c.followACustomPlan)
	t.Run("all take each other's tokens, through rotations", c.shareAnIssuer)
	t.Run("lose no change and admit no revoked key through failures", c.surviveFailures)
}

func (c *cluster) admitExactlyTheLimit(t *testing.T) {
	statuses, start := make([]int, 1000), make(chan struct{})
	var callers sync.WaitGroup
	for i := range statuses {
		callers.Go(func() {
			<-start
			statuses[i] = c.call(i, c.scarce[0])
		})
	}
	close(start)
	callers.Wait()
	got := map[int]int{}
	for _, status := range statuses {
		got[status]++
	}
	if want := map[int]int{http.StatusOK: 100, http.StatusTooManyRequests: 900}; !maps.Equal(got, want) {
		t.Errorf("the statuses were %v, want %v", got, want)
	}
}

// showTheSame calls one node only, and asks them all.
func (c *cluster) showTheSame(t *testing.T) {
	app := c.scarce[1]
	c.admin(0, http.MethodPut, "/admin/api/accounts/"+app.AccountID.String()+"/applications/"+app.ID.String()+".json?name=Heavy")
	for range 101 {
		c.call(0, app)
	}
	c.everywhere(t, "the statistics show 100 calls", func(node int) bool { return c.hits(node, app) == 100 })
	// Cookies take no notice of ports, so this one session is used on every node.
	admin := harness.Visit(t, c.node(0).AdminURL).Press("Sign in", "login", harness.AdminEmail, "password", harness.AdminPassword)
	// Unfiltered, the first page can be full of the refusals that other nodes are still writing.
	for page, shown := range map[string]string{"/refusals?application_id=" + app.ID.String(): "/orders", "/": "Heavy"} {
		c.everywhere(t, page+" shows the application", func(node int) bool {
			time.Sleep(100 * time.Millisecond)
			return strings.Contains(admin.Open(c.node(node).AdminURL+page).Text(), shown)
		})
	}
}

func (c *cluster) revokeWithinASecond(t *testing.T) {
	for taker, app := range c.ample[:3] {
		c.everywhere(t, "the key works", func(node int) bool { return c.call(node, app) == http.StatusOK })
		if reply := c.admin(taker, http.MethodPut, suspendTarget(app)); reply.Status != http.StatusOK {
			t.Fatalf("suspending got %d %s", reply.Status, reply.Body)
		}
		acknowledged := time.Now()
		if status := c.call(taker, app); status != http.StatusForbidden {
			t.Errorf("the node that took the change answered %d", status)
		}
		c.everywhere(t, "the key is refused", func(node int) bool {
			late, status := time.Since(acknowledged), c.call(node, app)
			if late > reach && status != http.StatusForbidden {
				t.Fatalf("node %d answered %d after %s", node, status, late)
			}
			return status == http.StatusForbidden
		})
	}
}
