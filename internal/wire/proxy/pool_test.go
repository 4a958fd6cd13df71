package proxy

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"gatehouse/internal/wire/peer"
)

type passive struct{}

func (passive) UpstreamResponded(status int, _ http.Header, _ int64) (int, error) { return status, nil }

func TestABusyConnectionIsRetiredWithAge(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.RemoteAddr) }))
	server.Config.Protocols = &http.Protocols{}
	server.Config.Protocols.SetHTTP1(true)
	server.Config.Protocols.SetUnencryptedHTTP2(true)
	server.Start()
	defer server.Close()
	for age, want := range map[time.Duration]int{time.Hour: 1, time.Nanosecond: 3} {
		for _, version := range []int{1, 2} {
			p, seen := New(peer.Proxies{}, time.Now), map[string]bool{}
			p.maxAge = age
			backend, err := NewBackend([]string{server.URL}, Settings{})
			for i := 0; i < 3 && err == nil; i++ {
				r, w := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
				r.ProtoMajor, r.Header["Content-Type"] = version, []string{"application/grpc"}
				err = p.Forward(w, &Call{Request: r, Backend: backend, RawPath: "/", Observer: passive{}})
				seen[w.Body.String()] = true
			}
			if p.Close(); err != nil || len(seen) != want {
				t.Errorf("HTTP/%d, retired after %s: three calls took %d connections (%v)", version, age, len(seen), err)
			}
		}
	}
}
