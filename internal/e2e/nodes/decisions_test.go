package nodes

import (
	"fmt"
	"io"
	"net/http"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
)

func (c *cluster) endOpenCalls(t *testing.T) {
	client, streams := &http.Client{Timeout: 30 * time.Second}, make([]io.ReadCloser, len(c.nodes))
	for node := range streams {
		request := harness.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, c.node(node).GatewayURL+"/?user_key="+c.listener.Key, nil))(t)
		request.Host = c.streamHost
		response := harness.Must(client.Do(request))(t) //nolint:bodyclose // closed below
		harness.Equal(t, "the stream's status", response.StatusCode, http.StatusOK)
		streams[node] = response.Body
	}
	harness.Equal(t, "suspending", c.admin(0, http.MethodPut, suspendTarget(c.listener)).Status, http.StatusOK)
	for node, stream := range streams {
		_, err := io.Copy(io.Discard, stream)
		if timeout, ok := err.(interface{ Timeout() bool }); err == nil || ok && timeout.Timeout() {
			t.Errorf("node %d did not cut the stream off: %v", node, err)
		}
		stream.Close()
	}
}

// inheritUsage replaces the application that admitExactlyTheLimit has spent.
func (c *cluster) inheritUsage(t *testing.T) {
	spent, heir := c.scarce[0], harness.Application{Key: "the-heirs-key"}
	list := "/admin/api/accounts/" + spent.AccountID.String() + "/applications"
	harness.Equal(t, "deleting", c.admin(1, http.MethodDelete, list+"/"+spent.ID.String()+".json").Status, http.StatusOK)
	created := c.admin(2, http.MethodPost, fmt.Sprintf("%s.json?name=Heir&plan_id=%s&user_key=%s", list, spent.PlanID, heir.Key))
	harness.Equal(t, "creating", created.Status, http.StatusCreated)
	c.everywhere(t, "the limit is spent", func(node int) bool {
		status := c.call(node, heir)
		if status == http.StatusOK {
			t.Fatalf("node %d admitted a call", node)
		}
		return status == http.StatusTooManyRequests
	})
}
