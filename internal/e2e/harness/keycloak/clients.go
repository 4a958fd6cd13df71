package keycloak

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
)

// Client is a client's representation, as JSON decodes it.
type Client map[string]any

// Attribute gives one of the client's attributes, or nil.
func (c Client) Attribute(name string) any {
	attributes, _ := c["attributes"].(object)
	return attributes[name]
}

// defaults holds every field that is known here, with its type.
func defaults() Client {
	return Client{
		"id": strings.ToLower(rand.Text()), "clientId": "", "name": "", "description": "", "secret": rand.Text(), "protocol": "openid-connect", "rootUrl": "",
		"enabled": true, "publicClient": false, "bearerOnly": false, "consentRequired": false, "authorizationServicesEnabled": false,
		"standardFlowEnabled": true, "implicitFlowEnabled": false, "serviceAccountsEnabled": false, "directAccessGrantsEnabled": false,
		"redirectUris": []any{}, "webOrigins": []any{}, "protocolMappers": []any{}, "attributes": object{},
	}
}

func (c Client) clone() (copied Client) {
	encoded, _ := json.Marshal(c) // it came from JSON or a literal
	_ = json.Unmarshal(encoded, &copied)
	return copied
}

// merge is Keycloak's update: what is absent or null stays, attributes merge by key, and a list replaces the old one.
func (c Client) merge(given Client) {
	for field, value := range given.clone() {
		if attributes, ok := value.(object); ok && field == "attributes" {
			maps.Copy(c[field].(object), attributes)
		} else if value != nil {
			c[field] = value
		}
	}
	if c["publicClient"] == true || c["bearerOnly"] == true {
		delete(c, "secret")
	}
}

func (s *Server) store(given Client) Client {
	client := defaults()
	client.merge(given)
	if given["webOrigins"] == nil {
		for _, uri := range client["redirectUris"].([]any) {
			if parsed, err := url.Parse(uri.(string)); err == nil && strings.HasPrefix(parsed.Scheme, "http") {
				client["webOrigins"] = append(client["webOrigins"].([]any), parsed.Scheme+"://"+parsed.Host)
			}
		}
	}
	s.clients[client["clientId"].(string)] = client
	return client
}

// Client gives a copy of a client, or nil.
func (s *Server) Client(clientID string) Client {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.clients[clientID].clone()
}

// Set creates a client or changes some of its fields, as an admin would in the console.
func (s *Server) Set(clientID string, fields Client) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.clients[clientID] == nil {
		s.store(Client{"clientId": clientID})
	}
	s.clients[clientID].merge(fields)
}

// Remove deletes a client, as an admin would in the console.
func (s *Server) Remove(clientID string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.clients, clientID)
}

// HideSecrets leaves secrets out of listings, as older versions do.
func (s *Server) HideSecrets() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.hidesSecrets = true
}

func (s *Server) listed(client Client) Client {
	if s.hidesSecrets {
		client = maps.Clone(client)
		delete(client, "secret")
	}
	return client
}

func (s *Server) list(_ http.Header, r *http.Request) (int, any) {
	query, found := r.URL.Query(), []Client{}
	if query.Has("clientId") {
		if client := s.clients[query.Get("clientId")]; client != nil {
			found = append(found, s.listed(client))
		}
		return http.StatusOK, found
	}
	first, firstErr := strconv.Atoi(query.Get("first"))
	size, sizeErr := strconv.Atoi(query.Get("max"))
	if err := cmp.Or(firstErr, sizeErr); err != nil {
		s.t.Errorf("Keycloak was asked for all its clients at once: %s", r.RequestURI)
	}
	ids := slices.Sorted(maps.Keys(s.clients))
	for _, id := range ids[min(first, len(ids)):min(first+size, len(ids))] {
		found = append(found, s.listed(s.clients[id]))
	}
	return http.StatusOK, found
}

const notInJavaURIs = "|{}^\"<>\\`"

// overflows tells whether text is too long for its column.
func overflows(text string) bool { return len(utf16.Encode([]rune(text))) > 255 }

// read gives the representation in a request, or the status and body of its refusal.
func (s *Server) read(r *http.Request) (given Client, status int, refusal any) {
	if r.Header.Get("Content-Type") != "application/json" || json.NewDecoder(r.Body).Decode(&given) != nil {
		s.t.Errorf("Keycloak got no JSON with %s %s", r.Method, r.RequestURI)
		return nil, http.StatusUnsupportedMediaType, nil
	}
	known := defaults()
	for field, value := range given {
		if value != nil && reflect.TypeOf(value) != reflect.TypeOf(known[field]) {
			s.t.Errorf("Keycloak does not know the field %s with the value %v", field, value)
			return nil, http.StatusBadRequest, object{"error": "Unrecognized field " + field}
		}
		if text, _ := value.(string); overflows(text) {
			return nil, http.StatusInternalServerError, object{"error": "unknown_error"}
		}
	}
	attributes, _ := given["attributes"].(object)
	for name, value := range attributes {
		if _, isText := value.(string); !isText {
			s.t.Errorf("Keycloak's attributes are strings, but %s is %v", name, value)
		}
	}
	uris, _ := given["redirectUris"].([]any)
	for _, uri := range uris {
		text := fmt.Sprint(uri)
		parsed, err := url.Parse(text)
		if err != nil || parsed.Fragment != "" || slices.Contains([]string{"javascript", "data"}, parsed.Scheme) || strings.ContainsAny(text, notInJavaURIs) {
			return nil, http.StatusBadRequest, object{"error": "invalid_input", "error_description": "A redirect URI is not a valid URI"}
		}
		if overflows(text) {
			return nil, http.StatusInternalServerError, object{"error": "unknown_error"}
		}
	}
	return given, 0, nil
}

func (s *Server) create(header http.Header, r *http.Request) (int, any) {
	given, status, refusal := s.read(r)
	if given == nil {
		return status, refusal
	}
	if id, _ := given["clientId"].(string); s.clients[id] != nil {
		return http.StatusConflict, object{"errorMessage": "Client " + id + " already exists"}
	}
	header.Set("Location", fmt.Sprint("http://", r.Host, r.URL.Path, "/", s.store(given)["id"]))
	return http.StatusCreated, nil
}

func (s *Server) addressed(r *http.Request) Client {
	for _, client := range s.clients {
		if client["id"] == r.PathValue("id") {
			return client
		}
	}
	return nil
}

func (s *Server) update(_ http.Header, r *http.Request) (int, any) {
	client := s.addressed(r)
	if client == nil {
		return http.StatusNotFound, object{"error": "Could not find client"}
	}
	given, status, refusal := s.read(r)
	if given == nil {
		return status, refusal
	}
	if given["clientId"] != client["clientId"] || given["serviceAccountsEnabled"] == nil {
		s.t.Errorf("this update would rename %s, or reset its service account's roles", client["clientId"])
	}
	client["authorizationServicesEnabled"] = false // omitting it switches it off
	client.merge(given)
	return http.StatusNoContent, nil
}

func (s *Server) delete(_ http.Header, r *http.Request) (int, any) {
	client := s.addressed(r)
	if client == nil {
		return http.StatusNotFound, object{"error": "Could not find client"}
	}
	delete(s.clients, client["clientId"].(string))
	return http.StatusNoContent, nil
}
