package oidcprovider

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// Registration says how a provider registers clients. With management, every update rotates the registration token.
type Registration struct {
	// InitialAccessToken is empty for open registration.
	InitialAccessToken string
	// NoManagement leaves out RFC 7592.
	NoManagement bool
}

// Registrar is a provider with dynamic client registration, behind a relay that can lose, hold or alter its answers.
type Registrar struct {
	Provider
	t        testing.TB
	token    string
	direct   *url.URL
	onAnswer atomic.Pointer[Tamper]
}

// Answer is the provider's to a registration request, which it has carried out.
type Answer struct {
	Method string
	Status int
	// Body is nil unless it is a JSON object.
	Body map[string]any
}

// Tamper may change an answer. If it returns false, the connection is cut instead.
type Tamper func(*Answer) (delivered bool)

// StartRegistrar waits until the provider serves.
func StartRegistrar(t testing.TB, how Registration) *Registrar {
	t.Helper()
	r := &Registrar{t: t, token: how.InitialAccessToken}
	relay := httptest.NewUnstartedServer(r.relay())
	t.Cleanup(relay.Close)
	origin := "http://" + relay.Listener.Addr().String()
	r.direct = harness.Must(url.Parse(start(t, map[string]any{
		"registers": true, "initialAccessToken": how.InitialAccessToken, "noManagement": how.NoManagement, "relay": origin,
	})))(t)
	r.Issuer = origin + r.direct.Path
	relay.Start()
	return r
}

func (r *Registrar) relay() http.Handler {
	return &httputil.ReverseProxy{
		Rewrite:        func(p *httputil.ProxyRequest) { p.Out.URL.Scheme, p.Out.URL.Host = r.direct.Scheme, r.direct.Host },
		ModifyResponse: r.tamper,
		ErrorHandler:   func(http.ResponseWriter, *http.Request, error) { panic(http.ErrAbortHandler) },
	}
}

func (r *Registrar) tamper(response *http.Response) error {
	tamper := r.onAnswer.Load()
	if tamper == nil || *tamper == nil || !strings.HasPrefix(response.Request.URL.Path, r.direct.Path+"/reg") {
		return nil
	}
	answer := Answer{Method: response.Request.Method, Status: response.StatusCode}
	_ = json.NewDecoder(response.Body).Decode(&answer.Body) // a 204 has none
	_ = response.Body.Close()
	if !(*tamper)(&answer) {
		return errors.New("lost")
	}
	var body bytes.Buffer
	response.Header.Del("Content-Length")
	response.StatusCode, response.ContentLength, response.Body = answer.Status, -1, io.NopCloser(&body)
	if answer.Body == nil {
		return nil
	}
	return json.NewEncoder(&body).Encode(answer.Body)
}

// OnAnswer sets what happens to the answers to registration requests from now on. nil leaves them alone.
func (r *Registrar) OnAnswer(tamper Tamper) { r.onAnswer.Store(&tamper) }

// OnNext is OnAnswer for only the next answer to a request of the method.
func (r *Registrar) OnNext(method string, tamper Tamper) {
	var spent atomic.Bool
	r.OnAnswer(func(a *Answer) bool { return a.Method != method || spent.Swap(true) || tamper(a) })
}

// Lose is the Tamper that delivers nothing.
func Lose(*Answer) bool { return false }

// Settings are those with which Gatehouse registers clients here.
func (r *Registrar) Settings() model.OIDC {
	return model.OIDC{Issuer: r.Issuer, IssuerType: model.IssuerDCR, InitialAccessToken: r.token}
}

// Address is the issuer without the relay: the same provider under another address.
func (r *Registrar) Address() string { return r.direct.String() }

// Client is a registered client as the provider stores it.
type Client struct {
	ID           string   `json:"client_id"`
	Secret       string   `json:"client_secret"`
	Name         string   `json:"client_name"`
	LogoURI      string   `json:"logo_uri"`
	GrantTypes   []string `json:"grant_types"`
	RedirectURIs []string `json:"redirect_uris"`
}

// Clients lists the registered clients that still exist, oldest first.
func (r *Registrar) Clients() []Client {
	r.t.Helper()
	return r.store(http.MethodGet, "", nil)
}

// Change sets fields of a client, as the provider's own admin would.
func (r *Registrar) Change(clientID string, fields map[string]any) {
	r.t.Helper()
	r.store(http.MethodPatch, clientID, fields)
}

// Delete deletes a client, as the provider's own admin would.
func (r *Registrar) Delete(clientID string) {
	r.t.Helper()
	r.store(http.MethodDelete, clientID, nil)
}

func (r *Registrar) store(method, clientID string, fields map[string]any) (clients []Client) {
	r.t.Helper()
	reply := harness.Must(harness.Send(r.direct.Host, harness.Request{
		Method: method, Target: r.direct.Path + "/store/" + url.PathEscape(clientID), Body: string(harness.Must(json.Marshal(fields))(r.t)),
	}))(r.t)
	harness.Succeeds(r.t, json.Unmarshal([]byte(reply.Body), &clients))
	return clients
}
