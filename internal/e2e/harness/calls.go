package harness

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"time"
)

const callTimeout = 30 * time.Second

// Request is sent exactly as written. Method defaults to GET.
type Request struct {
	Method, Host, Target string
	Headers              map[string]string
	Body                 string
}

// Reply is a whole response.
type Reply struct {
	Status int
	Header http.Header
	Body   string
}

// Send makes one call to the listener at baseURL on a connection of its own. It may run in any goroutine.
func Send(baseURL string, request Request) (Reply, error) {
	address := strings.TrimPrefix(baseURL, "http://")
	connection, err := net.DialTimeout("tcp", address, callTimeout)
	if err != nil {
		return Reply{}, err
	}
	defer connection.Close()
	if err := connection.SetDeadline(time.Now().Add(callTimeout)); err != nil {
		return Reply{}, err
	}
	method := cmp.Or(request.Method, http.MethodGet)
	var wire strings.Builder
	fmt.Fprintf(&wire, "%s %s HTTP/1.1\r\nHost: %s\r\n", method, request.Target, cmp.Or(request.Host, address))
	for name, value := range request.Headers {
		fmt.Fprintf(&wire, "%s: %s\r\n", name, value)
	}
	if request.Body != "" && request.Headers["Transfer-Encoding"] == "" {
		fmt.Fprintf(&wire, "Content-Length: %d\r\n", len(request.Body))
	}
	// A server may answer without reading all of a body, so the answer is awaited meanwhile.
	go func() { _, _ = io.WriteString(connection, wire.String()+"\r\n"+request.Body) }()

	reader := bufio.NewReader(connection)
	response, err := http.ReadResponse(reader, &http.Request{Method: method})
	for err == nil && response.StatusCode < http.StatusOK && response.StatusCode != http.StatusSwitchingProtocols {
		response, err = http.ReadResponse(reader, &http.Request{Method: method})
	}
	if err != nil {
		return Reply{}, err
	}
	defer response.Body.Close()
	body, err := io.ReadAll(response.Body)
	return Reply{response.StatusCode, response.Header, string(body)}, err
}

// CallGateway sends a request to the gateway.
func (g *Gatehouse) CallGateway(request Request) Reply {
	g.t.Helper()
	return Must(Send(g.GatewayURL(), request))(g.t)
}

// CallAdmin sends a request to the admin listener.
func (g *Gatehouse) CallAdmin(request Request) Reply {
	g.t.Helper()
	return Must(Send(g.AdminURL(), request))(g.t)
}

// Call sends a request to the service's production host.
func (s *Service) Call(request Request) Reply {
	s.g.t.Helper()
	request.Host = cmp.Or(request.Host, s.Host)
	return s.g.CallGateway(request)
}

// Get is Call for a plain GET.
func (s *Service) Get(target string) Reply {
	s.g.t.Helper()
	return s.Call(Request{Target: target})
}
