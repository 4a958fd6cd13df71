package server

import (
	"net/http"
	"strings"

	"gatehouse/internal/gateway"
)

func (s *Server) isReady() bool {
	return s.ready.Load() && !s.lostLock.Load() && (s.nodeLock == nil || s.config.Now().Sub(*s.caughtUpAt.Load()) < MaxStaleness)
}

// guardGateway makes the gateway's health check follow readiness, and keeps a node that lost the node lock from deciding calls.
func (s *Server) guardGateway(gate http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case s.lostLock.Load():
			answerLostLock(w)
		case strings.HasPrefix(r.RequestURI, gateway.HealthPath) && !s.isReady():
			http.Error(w, "not ready", http.StatusServiceUnavailable)
		default:
			gate.ServeHTTP(w, r)
		}
	})
}

// guardServiceAPI keeps a node that lost the node lock from answering the Service Management API, with that API's two health checks.
func (s *Server) guardServiceAPI(admin http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if path := r.URL.Path; s.lostLock.Load() && (strings.HasPrefix(path, "/transactions") || path == "/status" || path == "/check.txt") {
			answerLostLock(w)
			return
		}
		admin.ServeHTTP(w, r)
	})
}

func answerLostLock(w http.ResponseWriter) {
	http.Error(w, "This node has been replaced by another", http.StatusServiceUnavailable)
}
