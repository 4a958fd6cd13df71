package realkeycloak_test

import (
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/oauth2"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/browser"
	"gatehouse/internal/model"
)

// This is sections 2.3 to 2.6 of 3scale's guide, in the browser.
func TestJourneyFromAnEmptyRealmThroughAllFourFlows(t *testing.T) {
	w := &world{t: t, realm: keycloak.NewRealm(t)}
	w.issuer = w.realm.AddSyncClient("manage-clients")
	addUser(w.realm)
	w.Gatehouse = harness.Start(t, harness.WithAdmin)
	b, upstream := browser.Start(t), harness.NewUpstream(t)
	myapp := httptest.NewServer(http.HandlerFunc(func(out http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(out, "Welcome back") }))
	t.Cleanup(myapp.Close)
	w.service = w.NewService(harness.ServiceSpec{Upstream: upstream.URL, Settings: func(s *model.ServiceSettings) { s.AuthMode = model.AuthOIDC }})

	b.Open(w.AdminURL() + "/services/" + w.service.ID.String())
	b.Fill("Email", harness.AdminEmail)
	b.Fill("Password", harness.AdminPassword)
	b.Click("Sign in")
	b.Click("Set the issuer")
	b.Fill("Issuer", strings.Replace(w.realm.Issuer, "://", "://"+url.UserPassword(w.issuer.ClientID, w.issuer.ClientSecret).String()+"@", 1))
	b.Click("Test connection")
	b.See("Discovery Passed", "Keys Passed", "Sync rights Passed")
	b.Click("Save and update staging")
	b.Click("Promote version 2 to production")

	b.Click("Accounts")
	b.Click(w.service.Account.OrgName)
	b.Click("New application")
	b.Click("Orders")
	b.Fill("Name", "Storefront")
	b.Fill("Client ID", "myclientid")
	b.Fill("Client secret", "myclientsecret")
	b.Click("Create application")
	page := b.URL()
	b.Click("Edit application")
	b.Fill("Redirect URL", myapp.URL)
	b.Click("Save changes")
	w.AwaitSync()
	b.Open(page)
	b.See("Client sync Synced")
	w.has("myclientid", object{"secret": "myclientsecret", "redirectUris": []string{myapp.URL}, "webOrigins": []string{myapp.URL}})

	endpoints := regexp.MustCompile(`Authorization endpoint (\S+) .*?Token endpoint (\S+)`).FindStringSubmatch(b.Text())
	if endpoints == nil {
		t.Fatalf("the page lacks Keycloak's endpoints:\n%s", b.Text())
	}
	client := oauth2.Config{
		ClientID: "myclientid", ClientSecret: "myclientsecret", RedirectURL: myapp.URL, Scopes: []string{"openid"},
		Endpoint: oauth2.Endpoint{AuthURL: endpoints[1], TokenURL: endpoints[2], AuthStyle: oauth2.AuthStyleInHeader},
	}
	reaches := func(flow, token string) {
		t.Helper()
		w.admits("a token by "+flow, token)
		if got := upstream.Take(); len(got) != 1 || got[0].Header.Get("Authorization") != "Bearer "+token {
			t.Errorf("with a token by %s the API got %v", flow, got)
		}
	}

	b.Open(client.AuthCodeURL("state"))
	b.Fill("Username or email", username)
	b.Fill("Password", password)
	b.Click("Sign In")
	b.See("Welcome back")
	tokens := harness.Must(client.Exchange(t.Context(), harness.Must(url.Parse(b.URL()))(t).Query().Get("code")))(t)
	reaches("authorization code", tokens.AccessToken)
	reaches("refreshing", harness.Must(client.TokenSource(t.Context(), &oauth2.Token{RefreshToken: tokens.RefreshToken}).Token())(t).AccessToken)

	implicit := func() url.Values {
		b.Open("about:blank")
		b.Open(client.AuthCodeURL("state", oauth2.SetAuthURLParam("response_type", "id_token token"), oauth2.SetAuthURLParam("nonce", "n")))
		_, fragment, _ := strings.Cut(b.URL(), "#")
		return harness.Must(url.ParseQuery(fragment))(t)
	}
	harness.Equal(t, "the implicit flow while it is off", implicit().Get("error"), "unauthorized_client")
	w.getsNoToken(client.ClientID, client.ClientSecret)
	if _, err := client.PasswordCredentialsToken(t.Context(), username, password); err == nil {
		t.Error("the password flow works while it is off")
	}

	b.Open(page)
	b.Click("Settings")
	for _, flow := range []string{"Client credentials", "Implicit", "Password"} {
		b.Tick(flow)
	}
	b.Click("Save settings")
	w.AwaitSync()
	answer := implicit()
	reaches("the implicit flow", answer.Get("access_token"))
	w.refuses("the implicit flow's ID token", answer.Get("id_token"), "ID token")
	reaches("client credentials", w.clientToken(client.ClientID, client.ClientSecret))
	reaches("password", harness.Must(client.PasswordCredentialsToken(t.Context(), username, password))(t).AccessToken)

	if log := w.Log.String(); strings.Contains(log, "s3cret") || strings.Contains(log, client.ClientSecret) || strings.Contains(log, tokens.AccessToken) {
		t.Errorf("the log holds a secret:\n%s", log)
	}
}
