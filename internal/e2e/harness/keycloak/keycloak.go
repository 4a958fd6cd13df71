// Package keycloak is a strict stand-in for one Keycloak realm: discovery, keys, the client credentials grant,
// introspection and the admin API's clients. It is written from Keycloak's documented behaviour,
// quirks included, and fails the test on any request that it does not know.
package keycloak

import (
	"bytes"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"sync"
	"testing"
	"time"

	"gatehouse/internal/model"
)

// The realm, and the client in it that may manage clients. The secret needs escaping everywhere.
const (
	Realm      = "shop"
	SyncID     = "gatehouse-sync"
	SyncSecret = "sync s3cret+/:@%&"
)

// Role is a role of realm-management.
type Role string

// The roles that the sync client can have.
const (
	NoRole        Role = ""
	ViewClients   Role = "view-clients"
	ManageClients Role = "manage-clients"
)

// Request is a request as the server got it.
type Request struct {
	Method, Target, Body string
	Header               http.Header
}

// Server runs until the test ends.
type Server struct {
	// Root is the address before /realms and /admin. Issuer is the realm's.
	Root, Issuer string

	t      testing.TB
	now    func() time.Time
	routes http.Handler

	mu           sync.Mutex
	clients      map[string]Client
	tokens       map[string]grant
	role         Role
	requests     []Request
	intercept    Interceptor
	hidesSecrets bool
	audience     []string
}

// Interceptor sees each request first, and reports whether it has answered it. It may block.
type Interceptor func(http.ResponseWriter, Request) (answered bool)

// Start serves the realm below prefix, which is "" or, as up to Keycloak 16, "/auth".
func Start(t testing.TB, prefix string, now func() time.Time) *Server {
	s := &Server{t: t, now: now, clients: map[string]Client{}, tokens: map[string]grant{}, role: ManageClients}
	s.store(Client{"clientId": SyncID, "secret": SyncSecret, "serviceAccountsEnabled": true})

	realm, clients := prefix+"/realms/"+Realm, prefix+"/admin/realms/"+Realm+"/clients"
	mux := http.NewServeMux()
	for pattern, handle := range map[string]handler{
		"GET " + realm + "/.well-known/openid-configuration":          s.discovery,
		"GET " + realm + "/protocol/openid-connect/certs":             s.keys,
		"POST " + realm + "/protocol/openid-connect/token":            s.token,
		"POST " + realm + "/protocol/openid-connect/token/introspect": s.introspect,
		"GET " + clients:              s.admin(ViewClients, s.list),
		"GET " + clients + "/{$}":     s.admin(ViewClients, s.list),
		"POST " + clients:             s.admin(ManageClients, s.create),
		"POST " + clients + "/{$}":    s.admin(ManageClients, s.create),
		"PUT " + clients + "/{id}":    s.admin(ManageClients, s.update),
		"DELETE " + clients + "/{id}": s.admin(ManageClients, s.delete),
		"/":                           s.unknown,
	} {
		mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
			s.mu.Lock()
			defer s.mu.Unlock()
			status, body := handle(w.Header(), r)
			Reply(w, status, body)
		})
	}
	s.routes = mux
	s.mu.Lock()
	defer s.mu.Unlock()
	s.Root = s.listen() + prefix
	s.Issuer = s.Root + "/realms/" + Realm
	return s
}

func (s *Server) listen() string {
	server := httptest.NewServer(http.HandlerFunc(s.serve))
	s.t.Cleanup(server.Close)
	return server.URL
}

// OtherAddress serves the same realm on one more port, and gives the issuer's URL there.
func (s *Server) OtherAddress() string {
	issuer, _ := url.Parse(s.Issuer) // it is our own
	return s.listen() + issuer.Path
}

type handler func(http.Header, *http.Request) (status int, body any)

type object = map[string]any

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
		s.routes.ServeHTTP(w, r)
	}
}

func (s *Server) unknown(_ http.Header, r *http.Request) (int, any) {
	s.t.Errorf("Keycloak got a request that it does not know: %s %s", r.Method, r.RequestURI)
	return http.StatusNotFound, object{"error": "Unable to find matching target resource method"}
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
	return model.OIDC{Issuer: s.Issuer, IssuerType: model.IssuerKeycloak, ClientID: SyncID, ClientSecret: SyncSecret}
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

// SetRole gives the sync client a role. Tokens keep the one they were issued with.
func (s *Server) SetRole(role Role) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.role = role
}

// Take gives the requests received since the last Take.
func (s *Server) Take() []Request {
	s.mu.Lock()
	defer s.mu.Unlock()
	taken := s.requests
	s.requests = nil
	return taken
}
