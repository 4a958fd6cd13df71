package backing

import (
	"io"
	"net"
	"net/url"
	"sync"
	"testing"

	"gatehouse/internal/e2e/harness"
)

// Relay is the network between one node and a server, which a test can break or lead elsewhere.
type Relay struct {
	// URL is the server's, with the relay's address.
	URL string

	t                testing.TB
	mu               sync.Mutex
	target           string
	clients, servers []net.Conn
}

// NewRelay leads to the server at a URL until the test ends.
func NewRelay(t testing.TB, serverURL string) *Relay {
	t.Helper()
	listener := harness.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))(t)
	address := harness.Must(url.Parse(serverURL))(t)
	r := &Relay{t: t, target: address.Host}
	address.Host = listener.Addr().String()
	r.URL = address.String()
	t.Cleanup(func() {
		_ = listener.Close()
		r.CutClients()
		r.CutServers()
	})
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			r.join(client)
		}
	}()
	return r
}

func (r *Relay) join(client net.Conn) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.target == "" {
		_ = client.Close()
		return
	}
	server, err := net.Dial("tcp", r.target)
	if err != nil {
		_ = client.Close()
		return
	}
	r.clients, r.servers = append(r.clients, client), append(r.servers, server)
	go func() { _, _ = io.Copy(server, client) }()
	go func() {
		_, _ = io.Copy(client, server)
		_ = client.Close()
	}()
}

// LeadTo sends new connections to the server at a URL, or for "" to none. Open ones stay where they are.
func (r *Relay) LeadTo(serverURL string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.target = harness.Must(url.Parse(serverURL))(r.t).Host
}

// CutClients ends the open connections for the node. The server does not notice.
func (r *Relay) CutClients() { r.cut(&r.clients) }

// CutServers ends them for the server, and so for the node too.
func (r *Relay) CutServers() { r.cut(&r.servers) }

func (r *Relay) cut(ends *[]net.Conn) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, end := range *ends {
		_ = end.Close()
	}
	*ends = nil
}
