// Package proxying_test holds the gateway to passing calls on faithfully.
package proxying_test

import (
	"bufio"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

const key = "the-callers-key"

// front is a gateway before one upstream. Its key goes in the header Key, so that targets are the test's own.
type front struct {
	*harness.Gatehouse
	t       *testing.T
	service *harness.Service
}

func before(t *testing.T, upstream string, edits ...func(*model.Integration)) front {
	return frontOf(t, harness.Start(t), upstream, edits...)
}

func frontOf(t *testing.T, g *harness.Gatehouse, upstream string, edits ...func(*model.Integration)) front {
	s := g.NewService(harness.ServiceSpec{Upstream: upstream, Integration: func(in *model.Integration) {
		in.CredentialsLocation, in.UserKeyName, in.SecretToken = model.InHeaders, "Key", "the-secret-token"
		for _, edit := range edits {
			edit(in)
		}
	}})
	s.NewApplication(consumers.NewApplication{UserKey: key})
	return front{g, t, s}
}

func timeouts(configuration string) func(*model.Integration) {
	return func(in *model.Integration) {
		in.Policies.Enable("upstream_connection")
		in.Policies[0].Configuration = []byte(configuration)
	}
}

func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

// serveRaw gives each connection to a function, which plays an upstream byte by byte.
func serveRaw(t *testing.T, play func(net.Conn, *bufio.Reader)) string {
	listener := harness.Must(net.Listen("tcp", "127.0.0.1:0"))(t)
	t.Cleanup(func() { listener.Close() })
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			go func() {
				defer conn.Close()
				play(conn, bufio.NewReader(conn))
			}()
		}
	}()
	return "http://" + listener.Addr().String()
}

// skipRequest reads one request, and tells whether there was one.
func skipRequest(reader *bufio.Reader) bool {
	request, err := http.ReadRequest(reader)
	if err == nil {
		_, err = io.Copy(io.Discard, request.Body)
	}
	return err == nil
}

func say(w io.Writer, text string) { _, _ = io.WriteString(w, text) }

func (f front) send(request harness.Request) (harness.Reply, error) {
	if request.Headers == nil {
		request.Headers = map[string]string{}
	}
	request.Host, request.Headers["Key"] = f.service.Host, key
	if handedOver() && request.Headers["Upgrade"] == "" {
		request.Headers["Upgrade"] = "unknown"
	}
	return harness.Send(f.GatewayURL(), request)
}

func (f front) call(method, target string) harness.Reply {
	f.t.Helper()
	return harness.Must(f.send(harness.Request{Method: method, Target: target}))(f.t)
}

// open sends a request's head on a connection that the test then holds.
func (f front) open(requestLine string, headers ...string) (net.Conn, *bufio.Reader) {
	conn := harness.Must(net.Dial("tcp", strings.TrimPrefix(f.GatewayURL(), "http://")))(f.t)
	f.t.Cleanup(func() { conn.Close() })
	if err := conn.SetDeadline(time.Now().Add(time.Minute)); err != nil {
		f.t.Fatal(err)
	}
	if handedOver() && !slices.Contains(headers, "Upgrade: websocket") {
		headers = append(headers, "Upgrade: unknown")
	}
	say(conn, strings.Join(append([]string{requestLine + " HTTP/1.1", "Host: " + f.service.Host, "Key: " + key}, headers...), "\r\n")+"\r\n\r\n")
	return conn, bufio.NewReader(conn)
}

func (f front) request(method string, body io.Reader) *http.Request {
	request := harness.Must(http.NewRequestWithContext(f.t.Context(), method, f.GatewayURL(), body))(f.t)
	request.Host = f.service.Host
	request.Header.Set("Key", key)
	return request
}

// readResponse reads a head. The body goes with its connection.
func readResponse(t *testing.T, reader *bufio.Reader) (status int, header http.Header, body io.Reader) {
	t.Helper()
	response := harness.Must(http.ReadResponse(reader, nil))(t) //nolint:bodyclose // see above
	return response.StatusCode, response.Header, response.Body
}

func expectNext(t *testing.T, reader io.Reader, want string) {
	t.Helper()
	got := make([]byte, len(want))
	if _, err := io.ReadFull(reader, got); err != nil || string(got) != want {
		t.Fatalf("read %q, %v, want %q", got, err, want)
	}
}
