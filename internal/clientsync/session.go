package clientsync

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"io"
	"mime"
	"net/http"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
)

const (
	requestTimeout = 10 * time.Second
	largestAnswer  = 16 << 20
	// A token is assumed to last shortestToken if the provider does not say, and is never kept past longestToken.
	shortestToken, longestToken = time.Minute, time.Hour
)

// session makes authorised calls to one provider. It is safe for concurrent use.
type session struct {
	settings model.OIDC
	now      func() time.Time
	// client is nil if the private CA cannot be used, and clientErr says why.
	client    *http.Client
	clientErr error

	discovery atomic.Pointer[oidc.Discovery]
	// fallback is set while the REST adapter uses Basic authentication.
	fallback atomic.Pointer[fallback]
	// opensNoClient is set once the provider has shown that a client must be registered open.
	opensNoClient atomic.Bool

	mu      sync.Mutex
	token   string
	renewAt time.Time
}

func newSession(settings model.OIDC, now func() time.Time) *session {
	s := &session{settings: settings, now: now}
	s.client, s.clientErr = oidc.NewClient(settings.CA)
	return s
}

func (s *session) close() {
	if s.client != nil {
		s.client.CloseIdleConnections()
	}
}

func (s *session) issuer() string { return strings.TrimRight(s.settings.Issuer, "/") }

// call sends body, unless it is nil, as JSON. If a token is called for and cannot be had, nothing is sent.
func (s *session) call(ctx context.Context, method, address string, body any) (answer, error) {
	if s.settings.ClientID == "" {
		return s.callAs(ctx, "", "", method, address, body)
	}
	for rejected := ""; ; {
		token, err := s.accessToken(ctx, rejected)
		if err != nil {
			return answer{}, noToken{err}
		}
		a, err := s.callAs(ctx, "Bearer", token, method, address, body)
		// A token can be withdrawn early, and one from before a role was granted lacks that role.
		if a.status != http.StatusUnauthorized && a.status != http.StatusForbidden || rejected != "" {
			return a, err
		}
		rejected = token
	}
}

// callAs is call with the given credentials, or with none for an empty scheme.
func (s *session) callAs(ctx context.Context, scheme, credentials, method, address string, body any) (answer, error) {
	header := http.Header{}
	var content []byte
	if body != nil {
		var err error
		if content, err = json.Marshal(body); err != nil {
			return answer{}, err
		}
		header.Set("Content-Type", "application/json")
	}
	if scheme != "" {
		header.Set("Authorization", scheme+" "+credentials)
	}
	a, err := s.send(ctx, method, address, header, content)
	a.secrets = append(a.secrets, credentials)
	return a, err
}

func (s *session) send(ctx context.Context, method, address string, header http.Header, content []byte) (answer, error) {
	if s.clientErr != nil {
		return answer{}, outage("Could not connect: %v", s.clientErr)
	}
	request, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(content))
	if err != nil {
		return answer{}, outage("%q is not a URL", address)
	}
	request.Header = header.Clone()
	request.Header.Set("Accept", "application/json")
	// Following a redirect would turn a write into a GET, whose success would pass for the write's.
	client := http.Client{Transport: s.client.Transport, Timeout: requestTimeout, CheckRedirect: func(*http.Request, []*http.Request) error {
		return http.ErrUseLastResponse
	}}
	a := answer{secrets: []string{s.settings.ClientSecret}}
	response, err := client.Do(request)
	if err == nil {
		defer response.Body.Close()
		a.body, err = io.ReadAll(io.LimitReader(response.Body, largestAnswer))
	}
	if cause, ok := errors.AsType[*url.Error](err); ok {
		err = cause.Err
	}
	if err != nil {
		return answer{}, outage("%s cannot be reached: %v", request.URL.Host, err)
	}
	a.status = response.StatusCode
	a.mediaType, _, _ = mime.ParseMediaType(response.Header.Get("Content-Type")) // it is optional
	return a, nil
}

// accessToken gives the token in hand, unless that is near its end or is the rejected one.
func (s *session) accessToken(ctx context.Context, rejected string) (string, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.token != rejected && s.token != "" && s.now().Before(s.renewAt) {
		return s.token, nil
	}
	s.token = ""
	endpoint, err := s.tokenEndpoint(ctx)
	if err != nil {
		return "", err
	}
	if err = s.signIn(ctx, endpoint); err != nil {
		s.forgetDiscovery() // the endpoint may have moved
	}
	return s.token, err
}

// discover gives the provider's discovery document, which is kept until something that it names fails.
func (s *session) discover(ctx context.Context) (oidc.Discovery, error) {
	if known := s.discovery.Load(); known != nil {
		return *known, nil
	}
	if s.clientErr != nil {
		return oidc.Discovery{}, outage("Could not connect: %v", s.clientErr)
	}
	discovery, err := oidc.Discover(ctx, s.client, s.settings)
	if err != nil {
		return discovery, outage("Could not find the provider: %v", err)
	}
	s.discovery.Store(&discovery)
	return discovery, nil
}

func (s *session) forgetDiscovery() { s.discovery.Store(nil) }

func (s *session) tokenEndpoint(ctx context.Context) (string, error) {
	discovery, err := s.discover(ctx)
	if err == nil && discovery.TokenEndpoint == "" {
		s.forgetDiscovery()
		err = outage("Could not sign in: the provider's discovery document names no token endpoint")
	}
	return discovery.TokenEndpoint, err
}

// postAsClient sends a form with a client's credentials in the header, as RFC 6749 prefers. If they are turned away it puts them
// in the body, since some endpoints look only there.
func (s *session) postAsClient(ctx context.Context, endpoint, id, secret string, form url.Values, turnedAway func(answer) bool) (answer, error) {
	basic := base64.StdEncoding.EncodeToString([]byte(url.QueryEscape(id) + ":" + url.QueryEscape(secret)))
	header := http.Header{"Content-Type": {"application/x-www-form-urlencoded"}, "Authorization": {"Basic " + basic}}
	form.Set("client_id", id)
	a, err := s.send(ctx, http.MethodPost, endpoint, header, []byte(form.Encode()))
	if turnedAway(a) {
		header.Del("Authorization")
		form.Set("client_secret", secret)
		a, err = s.send(ctx, http.MethodPost, endpoint, header, []byte(form.Encode()))
	}
	a.secrets = append(a.secrets, secret, basic)
	return a, err
}

func (s *session) signIn(ctx context.Context, endpoint string) error {
	id := s.settings.ClientID
	turnedAway := func(a answer) bool { return a.status == http.StatusBadRequest || a.status == http.StatusUnauthorized }
	a, err := s.postAsClient(ctx, endpoint, id, s.settings.ClientSecret, url.Values{"grant_type": {"client_credentials"}}, turnedAway)
	if err != nil {
		return err
	}
	var granted struct {
		AccessToken string      `json:"access_token"`
		ExpiresIn   json.Number `json:"expires_in"`
	}
	switch {
	case turnedAway(a):
		return outage("Could not sign in as %s: the provider answered %s. Check the client's ID and secret, "+
			"and that it may use client credentials (in Keycloak, service accounts).", id, a.describe())
	case !a.ok():
		return outage("Could not sign in as %s: the provider answered %s", id, a.describe())
	case json.Unmarshal(a.body, &granted) != nil || granted.AccessToken == "":
		return outage("Could not sign in as %s: the provider's answer holds no access token", id)
	}
	lifetime := shortestToken
	if seconds, err := granted.ExpiresIn.Int64(); err == nil && seconds > 0 {
		lifetime = time.Duration(min(seconds, int64(longestToken.Seconds()))) * time.Second
	}
	s.token, s.renewAt = granted.AccessToken, s.now().Add(lifetime*9/10)
	return nil
}
