package proxying_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/net/websocket"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

// beforeAll is a gateway before one backend with several addresses.
func beforeAll(t *testing.T, urls ...string) front {
	f := before(t, urls[0])
	mount := harness.Must(f.Core().Mounts.List(t.Context(), services.MountFilter{ServiceID: f.service.ID}))(t)[0]
	harness.Must(f.Core().Backends.Update(t.Context(), mount.BackendID, func(b *model.BackendSettings) { b.OtherURLs = urls[1:] }))(t)
	f.deploy()
	return f
}

// health is an address's state and failures, as the metrics give them.
func (f front) health(address string) string {
	metrics := f.CallAdmin(harness.Request{Target: "/metrics"}).Body
	labels := `\{address="` + regexp.QuoteMeta(address) + `",backend="\w+"`
	state := regexp.MustCompile(`gatehouse_backend_address_health` + labels + `,state="(\w+)"\} 1`).FindStringSubmatch(metrics)
	failures := regexp.MustCompile(`gatehouse_backend_address_failures_total` + labels + `\} (\d+)`).FindStringSubmatch(metrics)
	if state == nil || failures == nil {
		return "not listed"
	}
	return state[1] + " " + failures[1]
}

func TestAddressesTakeTurnsAndAFailedOneRestsLongerEachTime(t *testing.T) {
	a, dead := named(t, "a"), harness.DeadAddress(t)
	f := beforeAll(t, a, dead, named(t, "c"))
	answers := func() string {
		var names []string
		for range 6 {
			names = append(names, strings.TrimSuffix(f.call("GET", "/").Body, " /"))
		}
		slices.Sort(names)
		return strings.Join(names, "")
	}
	harness.Equal(t, "before any call", f.health(dead), "unknown 0")
	harness.Equal(t, "with one down", answers(), "aaaccc")
	harness.Equal(t, "health", f.health(a)+", "+f.health(dead), "up 0, resting 1")
	f.service.Configure(func(in *model.Integration) { in.SecretToken = "another" })
	for _, want := range []string{"resting 1", "resting 2", "resting 2", "resting 3"} {
		answers()
		harness.Equal(t, "a second later", f.health(dead), want)
		f.Clock.Advance(time.Second)
	}

	back := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { say(w, "b") }))
	back.Listener.Close()
	back.Listener = harness.Must(net.Listen("tcp", strings.TrimPrefix(dead, "http://")))(t)
	back.Start()
	t.Cleanup(back.Close)
	f.Clock.Advance(time.Minute)
	harness.Equal(t, "once it is back", answers(), "aabbcc")
	harness.Equal(t, "its health", f.health(dead), "up 3")
}

func TestAddressesAreStillTriedWhenAllRest(t *testing.T) {
	a, b := harness.DeadAddress(t), harness.DeadAddress(t)
	f := beforeAll(t, a, b)
	for range 2 {
		harness.Equal(t, "status", f.call("POST", "/").Status, 502)
	}
	harness.Equal(t, "health", f.health(a)+", "+f.health(b), "resting 2, resting 2")
}

func TestACallThatCouldNotConnectGoesOnWithItsBody(t *testing.T) {
	echo := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Upgrade") != "" {
			websocket.Handler(func(ws *websocket.Conn) { say(ws, "hello") }).ServeHTTP(w, r)
			return
		}
		body, _ := io.ReadAll(r.Body)
		_, _ = w.Write(body)
	}))
	echo.Config.Protocols = http2Only()
	echo.Config.Protocols.SetHTTP1(true)
	echo.Start()
	t.Cleanup(echo.Close)
	dead, notTLS := harness.DeadAddress(t), strings.Replace(echo.URL, "http", "https", 1)
	f, long := beforeAll(t, dead, notTLS, echo.URL), strings.Repeat("0123456789", 10_000)
	http1, http2 := &http.Transport{}, &http.Transport{Protocols: http2Only()}
	t.Cleanup(http1.CloseIdleConnections)
	t.Cleanup(http2.CloseIdleConnections)
	for _, c := range []struct {
		transport         *http.Transport
		contentType, body string
		sized             bool
	}{
		{http1, "", "short", true}, {http1, "", "short", false}, {http1, "", long, true}, {http1, "", long, false},
		{http2, "", long, false}, {http2, "application/grpc", long, false},
	} {
		var body io.Reader = strings.NewReader(c.body)
		if !c.sized {
			body = io.MultiReader(body)
		}
		request := f.request("POST", body)
		request.Header.Set("Content-Type", c.contentType)
		response, err := c.transport.RoundTrip(request)
		harness.Succeeds(t, err)
		got, err := io.ReadAll(response.Body)
		if response.Body.Close(); err != nil || string(got) != c.body {
			t.Errorf("%q of %d bytes came back as %d: %v", c.contentType, len(c.body), len(got), err)
		}
		f.Clock.Advance(time.Minute)
	}
	_, reader := f.open("GET /", "Upgrade: websocket", "Connection: Upgrade", "Origin: http://a.test", "Sec-WebSocket-Version: 13", "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==")
	status, _, _ := readResponse(t, reader)
	harness.Equal(t, "a WebSocket", status, 101)
	harness.Equal(t, "each call met both", f.health(dead)+", "+f.health(notTLS), "resting 7, resting 7")
}

func TestACallThatWasSentGoesNowhereElse(t *testing.T) {
	mute, other := serveRaw(t, func(_ net.Conn, reader *bufio.Reader) { skipRequest(reader) }), harness.NewUpstream(t)
	f := beforeAll(t, mute, other.URL)
	harness.Equal(t, "status", f.call("POST", "/").Status, 502)
	harness.Equal(t, "sent on", len(other.Take()), 0)
	harness.Equal(t, "health", f.health(mute), "resting 1")
}

func TestACallersHangUpMarksNoAddress(t *testing.T) {
	arrived := make(chan struct{})
	slow := serveRaw(t, func(_ net.Conn, reader *bufio.Reader) {
		_, _ = reader.Peek(1)
		arrived <- struct{}{}
		_, _ = io.Copy(io.Discard, reader)
	})
	f := before(t, slow)
	for i, headers := range [][]string{{}, {"Content-Length: 100000"}} {
		conn, _ := f.open("POST /", headers...)
		<-arrived
		conn.Close()
		harness.Eventually(t, "the call's end", func() bool {
			return regexp.MustCompile(fmt.Sprintf(`duration_seconds_count\{environment="production".*\} %d`, i+1)).MatchString(f.CallAdmin(harness.Request{Target: "/metrics"}).Body)
		})
		harness.Equal(t, "health", f.health(slow), "unknown 0")
	}
}
