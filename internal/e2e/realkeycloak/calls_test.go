package realkeycloak_test

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/realkeycloak"
	"gatehouse/internal/model"
)

// The user of the example in section 2.6 of 3scale's guide.
const username, password = "myuser", "mypassword"

// addUser gives the user's ID. Since Keycloak 24, one without an email address and names cannot finish signing in.
func addUser(realm *realkeycloak.Realm) string {
	return realm.Admin(http.MethodPost, "/users", object{
		"username": username, "email": "myuser@example.test", "firstName": "My", "lastName": "User", "emailVerified": true, "enabled": true,
		"credentials": []object{{"type": "password", "value": password, "temporary": false}},
	}, nil)
}

// audienceMapper puts a value in the aud of access tokens.
func audienceMapper(audience string) object {
	return object{
		"name": audience, "protocol": "openid-connect", "protocolMapper": "oidc-audience-mapper",
		"config": object{"included.custom.audience": audience, "access.token.claim": "true"},
	}
}

// caller creates an application in production that may use client credentials and passwords.
func (w *world) caller() harness.Application {
	w.t.Helper()
	w.allow(model.Flows{ServiceAccountsEnabled: true, DirectAccessGrantsEnabled: true})
	w.promote()
	return w.app("till")
}

func (w *world) endpoint(name string) string {
	return w.issuer.Issuer + "/protocol/openid-connect/" + name
}

func (w *world) grant(clientID, secret string, params url.Values) (*oauth2.Token, error) {
	config := clientcredentials.Config{ClientID: clientID, ClientSecret: secret, TokenURL: w.endpoint("token"), EndpointParams: params, AuthStyle: oauth2.AuthStyleInParams}
	return config.Token(w.t.Context())
}

func (w *world) clientToken(clientID, secret string) string {
	w.t.Helper()
	return harness.Must(w.grant(clientID, secret, nil))(w.t).AccessToken
}

func (w *world) userTokens(app harness.Application, scope string) *oauth2.Token {
	w.t.Helper()
	return harness.Must(w.grant(app.AppID, app.Key, url.Values{"grant_type": {"password"}, "username": {username}, "password": {password}, "scope": {scope}}))(w.t)
}

func (w *world) getsNoToken(clientID, secret string) {
	w.t.Helper()
	_, err := w.grant(clientID, secret, nil)
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); !ok || !strings.HasSuffix(refusal.ErrorCode, "_client") {
		w.t.Errorf("want Keycloak to refuse the client, got %v", err)
	}
}

// call first lets Gatehouse's clock catch up with Keycloak's, which runs.
func (w *world) call(target, token string) int {
	w.t.Helper()
	w.Clock.Advance(max(time.Since(w.Clock.Now()), 0))
	return w.service.Call(harness.Request{Target: target, Headers: map[string]string{"Authorization": "Bearer " + token}}).Status
}

func (w *world) lastRefusal() string {
	w.t.Helper()
	return harness.Must(w.Refusals().Find(w.t.Context(), refusals.Filter{}))(w.t).Items[0].Detail
}

func (w *world) admits(what, token string) {
	w.t.Helper()
	if status := w.call("/", token); status != http.StatusOK {
		w.t.Errorf("%s got %d: %s", what, status, w.lastRefusal())
	}
}

func (w *world) refuses(what, token, detail string) {
	w.t.Helper()
	if status := w.call("/", token); status != http.StatusForbidden {
		w.t.Errorf("%s got %d, want 403", what, status)
	} else if got := w.lastRefusal(); !strings.Contains(got, detail) {
		w.t.Errorf("the refusal of %s says %q, want %q", what, got, detail)
	}
}
