package harness

import (
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
)

// Upstream is a private API that answers 200 and records what it was sent.
type Upstream struct {
	URL      string
	mu       sync.Mutex
	received []Received
}

// Received is a request as the upstream got it.
type Received struct {
	Method, Host, Target string
	Header               http.Header
	Body                 string
}

// NewUpstream starts one, until the test ends.
func NewUpstream(t testing.TB) *Upstream {
	u := &Upstream{}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		body, err := io.ReadAll(r.Body)
		if err != nil {
			panic(http.ErrAbortHandler)
		}
		u.mu.Lock()
		u.received = append(u.received, Received{r.Method, r.Host, r.RequestURI, r.Header, string(body)})
		u.mu.Unlock()
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, `{"ok": true}`)
	}))
	t.Cleanup(server.Close)
	u.URL = server.URL
	return u
}

// Take gives the requests received since the last Take.
func (u *Upstream) Take() []Received {
	u.mu.Lock()
	defer u.mu.Unlock()
	received := u.received
	u.received = nil
	return received
}
