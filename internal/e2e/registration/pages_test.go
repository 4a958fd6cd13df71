package registration_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"gatehouse/internal/access"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/oidcprovider"
	"gatehouse/internal/model"
)

func (w *world) pause(paused bool) {
	w.t.Helper()
	w.ok(w.Core().Syncs.Pause(w.t.Context(), w.service.ID, w.provider.Issuer, paused))
}

func (w *world) draftToken() string {
	w.t.Helper()
	return harness.Must(w.Core().Integrations.Rollout(w.t.Context(), w.service.ID))(w.t).Draft.OIDC.InitialAccessToken
}

func TestTheFormTakesTheTokenAndNeverShowsIt(t *testing.T) {
	w := startWithoutIssuer(t, oidcprovider.Registration{InitialAccessToken: initialToken}, harness.WithAdmin)
	admin := w.SignedInAdmin().Follow(w.service.Name).Follow("Configuration").Follow("Edit configuration")
	form := admin.URL.String()
	admin.Press("Test connection", "oidc_issuer_type", "dcr", "oidc_issuer_endpoint", w.provider.Issuer).Sees("may want an initial access token")
	admin.Press("Test connection", "oidc_initial_access_token", "Bearer "+initialToken).Sees("Gatehouse may manage clients").Lacks(initialToken)
	admin.Press("Save draft").Lacks(initialToken)
	equal(t, "the token that was typed for the test", w.draftToken(), initialToken)
	admin.Open(form).Lacks(initialToken).Press("Save draft")
	equal(t, "the token after an empty field", w.draftToken(), initialToken)
	w.app()
	equal(t, "clients", len(w.provider.Clients()), 1)

	admin.Open(form).Press("Test connection", "oidc_issuer_endpoint", w.provider.Address()).Sees("may want an initial access token")
	admin.Open(form).Press("Save draft", ":remove_initial_access_token", "true")
	equal(t, "the token after its removal", w.draftToken(), "")
}

func TestBothPortalsShowThatAnApplicationWaits(t *testing.T) {
	const password = "a long enough password"
	w := start(t, harness.WithAdmin)
	w.service.Account = w.NewAccount("Bakery", password)
	w.pause(true)
	app := w.app()
	page := "/applications/" + app.ID.String()
	login := harness.Must(w.Core().Users.List(t.Context(), access.UserFilter{Realm: model.Developers, AccountID: app.AccountID}))(t)[0].Email
	visitors := []*harness.Visitor{w.SignedInAdmin(), harness.Visit(t, w.PortalURL()+"/applications").Press("Sign in", "login", login, "password", password)}
	for _, v := range visitors {
		v.Open(page).Sees("Waiting for the identity provider").Lacks(strings.TrimPrefix(app.AppID, model.WaitingPrefix), "Regenerate", "Client secret")
	}
	w.pause(false)
	app = w.now(app)
	for _, v := range visitors {
		v.Follow("Check again").Sees(app.AppID).Lacks("Waiting", "Set secret", app.Key)
	}

	w.pause(true)
	visitors[1].Follow("Regenerate").Sees("its client ID changes too").Press("Replace client").Sees("Till is waiting for its client ID and secret").Lacks(app.AppID)
	w.pause(false)
	w.works(w.now(app))
}

// api makes a call to the Account Management API.
func (w *world) api(method, path string, status int, pairs ...string) string {
	w.t.Helper()
	form := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		form.Set(pairs[i], pairs[i+1])
	}
	reply := w.CallAdmin(harness.Request{
		Method: method, Target: "/admin/api" + path + "?access_token=" + harness.AdminToken, Body: form.Encode(),
		Headers: map[string]string{"Content-Type": "application/x-www-form-urlencoded"},
	})
	if reply.Status != status || strings.Contains(reply.Body, initialToken) || strings.Contains(reply.Body, model.WaitingPrefix) {
		w.t.Fatalf("%s %s: want %d with neither the token nor a placeholder, got %d %s", method, path, status, reply.Status, reply.Body)
	}
	return reply.Body
}

func TestTheAPIGivesCredentialsOnceTheyArrive(t *testing.T) {
	w := startWithoutIssuer(t, oidcprovider.Registration{InitialAccessToken: initialToken})
	proxy, apps := fmt.Sprintf("/services/%d/proxy", w.service.ID), fmt.Sprintf("/accounts/%d/applications", w.service.Account.ID)
	w.api(http.MethodPut, proxy+".json", http.StatusUnprocessableEntity, "oidc_issuer_endpoint", w.provider.Issuer, "oidc_initial_access_token", initialToken)
	w.api(http.MethodPut, proxy+".json", http.StatusOK, "oidc_issuer_type", "dcr", "oidc_issuer_endpoint", w.provider.Issuer, "oidc_initial_access_token", initialToken)
	w.api(http.MethodPut, proxy+".xml", http.StatusOK, "api_test_path", "/ping")
	w.api(http.MethodGet, proxy+"/configs/sandbox/latest.json", http.StatusOK)

	var answer struct {
		Application struct {
			ID           model.ID
			ClientID     *string `json:"client_id"`
			Secret       *string `json:"client_secret"`
			Registration string  `json:"client_registration"`
		}
	}
	read := func(body string) { harness.Succeeds(t, json.Unmarshal([]byte(body), &answer)) }
	got, plan := &answer.Application, w.service.Plan.ID.String()
	w.api(http.MethodPost, apps+".json", http.StatusUnprocessableEntity, "plan_id", plan, "name", "Till", "application_id", "mine")
	w.api(http.MethodPost, apps+".xml", http.StatusCreated, "plan_id", plan, "name", "Kiosk")
	read(w.api(http.MethodPost, apps+".json", http.StatusCreated, "plan_id", plan, "name", "Till"))
	equal(t, "at first", []any{got.ClientID, got.Secret, got.Registration}, "[<nil> <nil> waiting]")

	app := w.now(harness.Application{Application: model.Application{ID: got.ID}})
	one := apps + "/" + got.ID.String()
	read(w.api(http.MethodGet, one+".json", http.StatusOK))
	equal(t, "later", []any{*got.ClientID, *got.Secret, got.Registration}, []any{app.AppID, app.Key, "issued"})

	w.api(http.MethodDelete, one+"/keys/"+app.Key+".json", http.StatusOK)
	renewed := w.now(app)
	equal(t, "deleting the secret brings a new client", renewed.AppID != app.AppID && w.token(renewed) != "" && w.token(app) == "", true)

	w.api(http.MethodPut, proxy+".json", http.StatusOK, "oidc_initial_access_token", "")
	equal(t, "the token after a blank one", w.draftToken(), "")
}
