package server

import (
	"net/http"
	"strings"

	"gatehouse/internal/gateway"
)

func (s *Server) isReady() bool {
	return s.ready.Load() && !s.displaced.Load() && (s.membership == nil || s.config.Now().Sub(*s.inTouchAt.Load()) < OutOfTouch)
}

// guardGateway makes the gateway's health check follow readiness, and keeps a displaced node from deciding calls.
func (s *Server) guardGateway(gate http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch {
		case s.displaced.Load():
			answerDisplaced(w)
		case strings.HasPrefix(r.RequestURI, gateway.HealthPath) && !s.isReady():
			http.Error(w, "not ready", http.StatusServiceUnavailable)
		default:
			gate.ServeHTTP(w, r)
		}
	})
}

// guardServiceAPI keeps a displaced node from answering the Service Management API, with that API's two health checks.
func (s *Server) guardServiceAPI(admin http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if path := r.URL.Path; s.displaced.Load() && (strings.HasPrefix(path, "/transactions") || path == "/status" || path == "/check.txt") {
			answerDisplaced(w)
			return
		}
		admin.ServeHTTP(w, r)
	})
}

func answerDisplaced(w http.ResponseWriter) {
	http.Error(w, "This node has been replaced by another", http.StatusServiceUnavailable)
}
