package proxying_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"sync/atomic"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func TestRetrySendsOnlySafeCallsAgainAndCountsThemOnce(t *testing.T) {
	var arrived, toDrop atomic.Int64
	f := before(t, serveRaw(t, func(conn net.Conn, reader *bufio.Reader) {
		r, err := http.ReadRequest(reader)
		if err != nil {
			return
		}
		body, _ := io.ReadAll(r.Body)
		if arrived.Add(1) > toDrop.Load() {
			fmt.Fprintf(conn, "HTTP/1.1 503 Busy\r\nConnection: close\r\n\r\n%s", body)
		}
	}))
	used := f.counted()
	f.chain("retry", `{"retries":2}`)
	cases := []struct {
		method, body string
		drops        int64
		want         string
	}{
		{"PUT", "body", 2, "3 times: 503 body"}, {"GET", "", 3, "3 times: 502 Bad Gateway\n"}, {"GET", "", 0, "1 times: 503 "},
		{"POST", "body", 1, "1 times: 502 Bad Gateway\n"}, {"PATCH", "", 1, "1 times: 502 Bad Gateway\n"},
		{"PUT", strings.Repeat("a", 20<<10), 1, "1 times: 502 Bad Gateway\n"},
	}
	for _, c := range cases {
		arrived.Store(0)
		toDrop.Store(c.drops)
		reply := harness.Must(f.send(harness.Request{Method: c.method, Target: "/", Body: c.body}))(t)
		harness.Equal(t, c.method, fmt.Sprintf("%d times: %d %s", arrived.Load(), reply.Status, reply.Body), c.want)
	}
	harness.Equal(t, "counted", used(), int64(len(cases)))

	dead := harness.DeadAddress(t)
	f.service.Configure(func(in *model.Integration) { in.PrivateURL = dead })
	harness.Equal(t, "a POST that was never sent", fmt.Sprint(f.call("POST", "/").Status, " ", f.health(dead)), "502 resting 3")
	f.trialSays("/", "allows 2 more tries")
}
