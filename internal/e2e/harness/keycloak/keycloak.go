// Package keycloak is a fake realm for injecting faults into client sync. It stores whatever it is sent and checks nothing:
// how Keycloak behaves is tested against the real one, with package realkeycloak.
package keycloak

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"

	"gatehouse/internal/model"
)

// SyncSecret is Gatehouse's, and needs escaping everywhere. Token is what signing in gives.
const (
	SyncSecret = "sync s3cret+/:@%&"
	Token      = "the-admin-api-token"
)

// Request is a request as the server got it.
type Request struct {
	Method, Target, Body string
	Header               http.Header
}

// Server runs until the test ends.
type Server struct {
	Issuer string

	routes *http.ServeMux

	mu           sync.Mutex
	clients      map[string]Client
	requests     []Request
	intercept    Interceptor
	hidesSecrets bool
}

// Interceptor sees each request first, and reports whether it has answered it. It may block.
type Interceptor func(http.ResponseWriter, Request) (answered bool)

// Start serves the realm below prefix, which is "" or, as up to Keycloak 16, "/auth".
func Start(t testing.TB, prefix string) *Server {
	s := &Server{clients: map[string]Client{}, routes: http.NewServeMux()}
	server := httptest.NewUnstartedServer(http.HandlerFunc(s.serve))
	realm, clients := prefix+"/realms/shop", prefix+"/admin/realms/shop/clients"
	s.Issuer = "http://" + server.Listener.Addr().String() + realm
	for pattern, document := range map[string]map[string]string{
		"GET " + realm + "/.well-known/openid-configuration": {"issuer": s.Issuer, "token_endpoint": s.Issuer + "/token", "jwks_uri": s.Issuer + "/certs"},
		"POST " + realm + "/token":                           {"access_token": Token, "expires_in": "300"},
	} {
		s.routes.HandleFunc(pattern, func(w http.ResponseWriter, _ *http.Request) { Reply(w, http.StatusOK, document) })
	}
	s.routes.HandleFunc("GET "+clients, s.list)
	s.routes.HandleFunc("POST "+clients, s.store)
	s.routes.HandleFunc("PUT "+clients+"/{id}", s.store)
	s.routes.HandleFunc("DELETE "+clients+"/{id}", s.delete)
	server.Start()
	t.Cleanup(server.Close)
	return s
}

func (s *Server) serve(w http.ResponseWriter, r *http.Request) {
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	request := Request{Method: r.Method, Target: r.RequestURI, Body: string(body), Header: r.Header}
	s.mu.Lock()
	s.requests = append(s.requests, request)
	intercept := s.intercept
	s.mu.Unlock()
	if intercept == nil || !intercept(w, request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.routes.ServeHTTP(w, r)
	}
}

// Reply answers with body as JSON, or with none for nil.
func Reply(w http.ResponseWriter, status int, body any) {
	if body == nil {
		w.WriteHeader(status)
		return
	}
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(status)
	_ = json.NewEncoder(w).Encode(body) // the caller may have gone
}

// Settings are those with which Gatehouse syncs to the realm.
func (s *Server) Settings() model.OIDC {
	return model.OIDC{Issuer: s.Issuer, IssuerType: model.IssuerKeycloak, ClientID: "gatehouse-sync", ClientSecret: SyncSecret}
}

// Intercept sets the interceptor, or removes it for nil.
func (s *Server) Intercept(intercept Interceptor) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.intercept = intercept
}

// Down is an Interceptor that answers everything with 503.
func Down(w http.ResponseWriter, _ Request) bool {
	Reply(w, http.StatusServiceUnavailable, nil)
	return true
}

// Take gives the requests received since the last Take.
func (s *Server) Take() []Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	taken := s.requests
	s.requests = nil
	return taken
}
