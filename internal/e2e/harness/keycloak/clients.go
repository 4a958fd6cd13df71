package keycloak

import (
	"encoding/json"
	"maps"
	"net/http"
)

// Client is a client's representation, as JSON decodes it. Its internal ID is its client ID.
type Client map[string]any

// Client gives a client, or nil.
func (s *Server) Client(clientID string) Client {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.clients[clientID])
}

// Set creates a client or changes some of its fields.
func (s *Server) Set(clientID string, fields Client) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.set(clientID, fields)
}

func (s *Server) set(clientID string, fields Client) {
	if s.clients[clientID] == nil {
		s.clients[clientID] = Client{"id": clientID, "clientId": clientID}
	}
	maps.Copy(s.clients[clientID], fields)
}

// HideSecrets leaves secrets out of listings, as old versions do.
func (s *Server) HideSecrets() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.hidesSecrets = true
}

// list has all clients on its first page.
func (s *Server) list(w http.ResponseWriter, r *http.Request) {
	found := []Client{}
	for id, client := range s.clients {
		if r.FormValue("clientId") == id || r.FormValue("first") == "0" {
			if client = maps.Clone(client); s.hidesSecrets {
				delete(client, "secret")
			}
			found = append(found, client)
		}
	}
	Reply(w, http.StatusOK, found)
}

func (s *Server) store(w http.ResponseWriter, r *http.Request) {
	var given Client
	if err := json.NewDecoder(r.Body).Decode(&given); err != nil {
		Reply(w, http.StatusBadRequest, nil)
		return
	}
	s.set(given["clientId"].(string), given)
	Reply(w, http.StatusNoContent, nil)
}

func (s *Server) delete(w http.ResponseWriter, r *http.Request) {
	delete(s.clients, r.PathValue("id"))
	Reply(w, http.StatusNoContent, nil)
}
