package realkeycloak

import (
	"bytes"
	"crypto/rand"
	"encoding/json"
	"io"
	"maps"
	"net/http"
	"net/url"
	"path"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// The client that may manage clients. The secret needs escaping everywhere.
const (
	SyncID     = "gatehouse-sync"
	SyncSecret = "sync s3cret+/:@%&"
)

// Object is a JSON object of the admin API, such as a client.
type Object = map[string]any

// Realm is one test's own. Its methods end the test when they fail.
type Realm struct {
	Name, Issuer string

	t      testing.TB
	server *Server
}

// NewRealm creates a realm with Keycloak's defaults. Without Keycloak the test is skipped, or fails if CI=true.
func (s *Server) NewRealm(t testing.TB) *Realm {
	t.Helper()
	s.need(t)
	s.creating.Lock()
	defer s.creating.Unlock()
	name := "realm-" + strings.ToLower(rand.Text()[:8])
	(&Realm{t: t, server: s}).Admin(http.MethodPost, "", Object{"realm": name, "enabled": true}, nil)
	return &Realm{Name: name, Issuer: s.Root + "/realms/" + name, t: t, server: s}
}

// Admin calls the admin API at a path below the realm, such as /clients. It sends body and reads answer as JSON,
// unless they are nil, and gives the ID of what it has created, if anything.
func (r *Realm) Admin(method, below string, body, answer any) (id string) {
	r.t.Helper()
	var content []byte
	if body != nil {
		content = harness.Must(json.Marshal(body))(r.t)
	}
	address := r.server.Root + path.Join("/admin/realms", r.Name) + below
	request := harness.Must(http.NewRequestWithContext(r.t.Context(), method, address, bytes.NewReader(content)))(r.t)
	request.Header.Set("Content-Type", "application/json")
	response, err := r.server.admin.Do(request)
	harness.Succeeds(r.t, err)
	defer response.Body.Close()
	said := harness.Must(io.ReadAll(response.Body))(r.t)
	if response.StatusCode/100 != 2 {
		r.t.Fatalf("Keycloak answered %s %s with %d %s", method, below, response.StatusCode, said)
	}
	if answer != nil {
		harness.Succeeds(r.t, json.Unmarshal(said, answer))
	}
	_, id = path.Split(response.Header.Get("Location"))
	return id
}

// Client gives the client with this client ID, or nil.
func (r *Realm) Client(clientID string) Object {
	r.t.Helper()
	var found []Object
	if r.Admin(http.MethodGet, "/clients?clientId="+url.QueryEscape(clientID), nil, &found); len(found) == 0 {
		return nil
	}
	client := found[0]
	if !r.server.ListsSecrets() {
		var secret Object
		r.Admin(http.MethodGet, "/clients/"+client["id"].(string)+"/client-secret", nil, &secret)
		client["secret"] = secret["value"]
	}
	return client
}

// ClientPath is the client's path for Admin.
func (r *Realm) ClientPath(clientID string) string {
	r.t.Helper()
	id, exists := r.Client(clientID)["id"].(string)
	if !exists {
		r.t.Fatalf("Keycloak has no client %s", clientID)
	}
	return "/clients/" + id
}

// Set creates a client or changes some of its fields, as an admin would in the console.
func (r *Realm) Set(clientID string, fields Object) {
	r.t.Helper()
	method, below, client := http.MethodPost, "/clients", Object{"clientId": clientID}
	if found := r.Client(clientID); found != nil {
		method, below, client = http.MethodPut, "/clients/"+found["id"].(string), found
	}
	maps.Copy(client, fields)
	r.Admin(method, below, client, nil)
}

// ServiceAccount is the ID of the user as whom a client acts.
func (r *Realm) ServiceAccount(clientID string) string {
	r.t.Helper()
	var user struct{ ID string }
	r.Admin(http.MethodGet, r.ClientPath(clientID)+"/service-account-user", nil, &user)
	return user.ID
}

// Grant gives a user a role of a client, or of the realm if ofClient is empty.
func (r *Realm) Grant(userID, ofClient, name string) {
	r.t.Helper()
	owner, mappings := "", "/realm"
	if ofClient != "" {
		owner = r.ClientPath(ofClient)
		mappings = owner
	}
	var role Object
	r.Admin(http.MethodGet, owner+"/roles/"+url.PathEscape(name), nil, &role)
	r.Admin(http.MethodPost, "/users/"+userID+"/role-mappings"+mappings, []Object{role}, nil)
}

// AddSyncClient creates SyncID as section 2.3.1 of 3scale's guide has it, with these roles of realm-management.
// It gives the settings with which Gatehouse syncs to the realm.
func (r *Realm) AddSyncClient(roles ...string) model.OIDC {
	r.t.Helper()
	r.Set(SyncID, Object{"secret": SyncSecret, "standardFlowEnabled": false, "directAccessGrantsEnabled": false, "serviceAccountsEnabled": true})
	for _, role := range roles {
		r.Grant(r.ServiceAccount(SyncID), "realm-management", role)
	}
	return model.OIDC{Issuer: r.Issuer, IssuerType: model.IssuerKeycloak, ClientID: SyncID, ClientSecret: SyncSecret}
}
