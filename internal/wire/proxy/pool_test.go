package proxy

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"testing"
	"time"

	"gatehouse/internal/model"
	"gatehouse/internal/wire/peer"
)

type passive struct{}

func (passive) UpstreamResponded(int, http.Header, int64) error { return nil }

func TestABusyConnectionIsRetiredWithAge(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.RemoteAddr) }))
	server.Config.Protocols = &http.Protocols{}
	server.Config.Protocols.SetHTTP1(true)
	server.Config.Protocols.SetUnencryptedHTTP2(true)
	server.Start()
	defer server.Close()
	for age, want := range map[time.Duration]int{time.Hour: 1, time.Nanosecond: 3} {
		for _, version := range []int{1, 2} {
			p, seen := New(peer.Proxies{}), map[string]bool{}
			p.maxAge = age
			upstream, err := NewUpstream(model.Integration{PrivateURL: server.URL})
			for i := 0; i < 3 && err == nil; i++ {
				r, w := httptest.NewRequest(http.MethodGet, "/", nil), httptest.NewRecorder()
				r.ProtoMajor, r.Header["Content-Type"] = version, []string{"application/grpc"}
				err = p.Forward(w, &Call{Request: r, Upstream: upstream, RawPath: "/", Observer: passive{}})
				seen[w.Body.String()] = true
			}
			if p.Close(); err != nil || len(seen) != want {
				t.Errorf("HTTP/%d, retired after %s: three calls took %d connections (%v)", version, age, len(seen), err)
			}
		}
	}
}
