package e2e_test

import (
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"gatehouse/internal/access"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/browser"
	"gatehouse/internal/e2e/harness/oidcprovider"
	"gatehouse/internal/model"
)

// oidcJourney is the example in section 2.6 of 3scale's guide, with oidc-provider in the place of Keycloak.
type oidcJourney struct {
	t        *testing.T
	g        *harness.Gatehouse
	b        *browser.Browser
	upstream *harness.Upstream
	provider oidcprovider.Provider
	client   oauth2.Config
	page     string
	account  model.Account
}

func TestJourneyFromARealProviderToTheUpstream(t *testing.T) {
	app := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, "Welcome back") }))
	t.Cleanup(app.Close)
	j := &oidcJourney{
		t: t, provider: oidcprovider.Start(t), g: harness.Start(t, harness.WithAdmin), upstream: harness.NewUpstream(t), b: browser.Start(t),
		client: oauth2.Config{ClientID: "myclientid", ClientSecret: "myclientsecret", RedirectURL: app.URL + "/callback", Scopes: []string{"openid", "api"}},
	}
	j.setUpService()
	j.createApplication()
	j.readEndpoints()

	person := j.authorize()
	j.call("a person's token", person.AccessToken, http.StatusOK)
	j.call("an ID token, which lacks the audience", j.idToken(person), http.StatusForbidden)
	program := harness.Must(j.clientCredentials(j.client.ClientSecret))(t)
	j.call("a program's token", program.AccessToken, http.StatusOK)

	j.b.Open(j.page)
	j.b.Click("Suspend")
	j.b.Click("Suspend application")
	j.call("a token from before the suspension", person.AccessToken, http.StatusForbidden)
	j.awaitSync("Synced")
	j.getsNoToken(j.client.ClientSecret)
	j.b.Click("Resume")
	j.call("the same token after resuming", person.AccessToken, http.StatusOK)
	j.awaitSync("Synced")

	j.b.Click("Regenerate")
	j.b.Click("Regenerate secret")
	j.awaitSync("Synced")
	j.getsNoToken(j.client.ClientSecret)
	secret := j.b.Reveal("client secret")
	program = harness.Must(j.clientCredentials(secret))(t)
	j.call("a token for the new secret", program.AccessToken, http.StatusOK)
	t.Run("the page's curl line", j.runTokenLine)

	// Without a required audience, the ID token must be known for one by its shape.
	j.b.Click("Configuration")
	j.b.Click("Edit configuration")
	j.b.Fill("Required audience", "")
	j.b.Click("Save and update staging")
	j.b.Click("Promote version 2 to production")
	j.call("a person's token", person.AccessToken, http.StatusOK)
	j.client.ClientSecret = secret
	j.call("a bare ID token", j.idToken(j.authorize()), http.StatusForbidden)
	j.call("an ID token with a nonce", j.idToken(j.authorize(oauth2.SetAuthURLParam("nonce", "n"))), http.StatusForbidden)

	// oidc-provider neither revokes nor introspects JWTs. It answers 400, on which the policy must fail closed.
	j.b.Open(j.page)
	j.b.Click("Policies")
	j.b.Click("Add Token introspection")
	j.b.Choose("Authenticate with", "use_3scale_oidc_issuer_endpoint")
	j.b.Screenshot("policy-token-introspection")
	j.b.Click("Add policy")
	j.b.Click("Update staging")
	j.b.Click("Promote version 3 to production")
	j.call("a token that the provider will not vouch for", program.AccessToken, http.StatusForbidden)

	if log := j.g.Log.String(); strings.Contains(log, oidcprovider.SyncSecret) || strings.Contains(log, j.client.ClientSecret) || strings.Contains(log, person.AccessToken) {
		t.Errorf("the log holds a secret:\n%s", log)
	}
}

func (j *oidcJourney) setUpService() {
	b := j.b
	b.Open(j.g.AdminURL())
	b.Fill("Email", harness.AdminEmail)
	b.Fill("Password", harness.AdminPassword)
	b.Click("Sign in")
	b.Click("Services")
	b.Click("New service")
	b.Fill("Name", "Orders")
	b.Tick("OpenID Connect")
	b.Tick("Client credentials")
	b.Screenshot("oidc-service-new")
	b.Click("Create service")
	b.Screenshot("oidc-overview")

	b.Click("Set the issuer")
	b.Fill("Issuer", j.provider.IssuerWithClient())
	b.Tick("REST adapter")
	b.Fill("Required audience", oidcprovider.Audience)
	b.Fill("Private base URL", j.upstream.URL)
	b.Fill("Production public base URL", "http://api.example.test")
	b.Click("Test connection")
	b.See("Discovery Passed", "Keys Passed", "Sync rights Passed")
	b.Screenshot("oidc-configuration-edit")
	b.Click("Save and update staging")
	b.Click("Promote version 1 to production")

	b.Click("Application plans")
	b.Click("New plan")
	b.Fill("Name", "Starter")
	b.Click("Create plan")
}

// createApplication first leaves out the redirect URL, which this provider demands for the authorization code flow.
func (j *oidcJourney) createApplication() {
	b := j.b
	j.account = j.g.NewAccount("Example Shop", harness.AdminPassword)
	b.Click("Accounts")
	b.Click("Example Shop")
	b.Click("New application")
	b.Click("Orders")
	b.Fill("Name", "Storefront")
	b.Fill("Client ID", j.client.ClientID)
	b.Fill("Client secret", j.client.ClientSecret)
	b.Click("Create application")
	j.page = b.URL()
	j.awaitSync("Failed")
	b.See("redirect_uris")
	b.Screenshot("oidc-application-failed")
	b.Click("Identity provider")
	b.See("Storefront", "redirect_uris")
	b.Screenshot("oidc-provider")

	b.Click("Storefront")
	b.Click("Edit application")
	b.Fill("Redirect URL", j.client.RedirectURL)
	b.Click("Save changes")
	j.awaitSync("Synced")
	b.Screenshot("oidc-application")
}

// readEndpoints takes them from the developer portal.
func (j *oidcJourney) readEndpoints() {
	b := j.b
	users := harness.Must(j.g.Core().Users.List(j.t.Context(), access.UserFilter{Realm: model.Developers, AccountID: j.account.ID}))(j.t)
	b.Open(j.g.PortalURL() + "/sign-in")
	b.Fill("Email or username", users[0].Username)
	b.Fill("Password", harness.AdminPassword)
	b.Click("Sign in")
	b.Click("Storefront")
	b.Screenshot("oidc-portal-application")
	endpoints := regexp.MustCompile(`Authorization endpoint (\S+) .*?Token endpoint (\S+)`).FindStringSubmatch(b.Text())
	if endpoints == nil {
		j.t.Fatalf("the page lacks the provider's endpoints:\n%s", b.Text())
	}
	j.client.Endpoint = oauth2.Endpoint{AuthURL: endpoints[1], TokenURL: endpoints[2], AuthStyle: oauth2.AuthStyleInHeader}
}

// awaitSync reloads the application's page until it shows the status.
func (j *oidcJourney) awaitSync(status string) {
	j.t.Helper()
	for giveUp := time.Now().Add(time.Minute); time.Now().Before(giveUp); time.Sleep(20 * time.Millisecond) {
		if j.b.Open(j.page); strings.Contains(j.b.Text(), "Client sync "+status) {
			return
		}
	}
	j.t.Fatalf("the sync never became %s:\n%s", status, j.b.Text())
}

// authorize runs the authorization code flow in the browser, signing in if the provider asks.
func (j *oidcJourney) authorize(options ...oauth2.AuthCodeOption) *oauth2.Token {
	verifier := oauth2.GenerateVerifier()
	j.b.Open(j.client.AuthCodeURL("state", append(options, oauth2.S256ChallengeOption(verifier))...))
	if !strings.HasPrefix(j.b.URL(), j.client.RedirectURL) {
		j.b.Fill("Username", oidcprovider.Username)
		j.b.Fill("Password", oidcprovider.Password)
		j.b.Click("Sign in")
	}
	j.b.See("Welcome back")
	code := harness.Must(url.Parse(j.b.URL()))(j.t).Query().Get("code")
	return harness.Must(j.client.Exchange(j.t.Context(), code, oauth2.VerifierOption(verifier)))(j.t)
}

func (j *oidcJourney) idToken(answer *oauth2.Token) string {
	token, _ := answer.Extra("id_token").(string)
	if token == "" {
		j.t.Fatal("the provider gave no ID token")
	}
	return token
}

func (j *oidcJourney) clientCredentials(secret string) (*oauth2.Token, error) {
	config := clientcredentials.Config{ClientID: j.client.ClientID, ClientSecret: secret, TokenURL: j.client.Endpoint.TokenURL, AuthStyle: oauth2.AuthStyleInHeader}
	return config.Token(j.t.Context())
}

func (j *oidcJourney) getsNoToken(secret string) {
	j.t.Helper()
	_, err := j.clientCredentials(secret)
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); !ok || refusal.ErrorCode != "invalid_client" {
		j.t.Fatalf("want invalid_client from the provider, got %v", err)
	}
}

func (j *oidcJourney) runTokenLine(t *testing.T) {
	harness.Program(t, "curl", "curl")
	harness.Program(t, "jq", "jq")
	script := j.g.SignedInAdmin().Open(j.page).Press("Reveal token curl line").Text()
	line := regexp.MustCompile(`ACCESS_TOKEN=\$\(.*\.access_token\)`).FindString(script)
	token := harness.Must(exec.CommandContext(t.Context(), "sh", "-c", line+`; printf %s "$ACCESS_TOKEN"`).Output())(t)
	if reply := j.send(string(token)); reply.Status != http.StatusOK || len(j.upstream.Take()) != 1 {
		t.Errorf("the token from %q got %d %q", line, reply.Status, reply.Body)
	}
}

func (j *oidcJourney) send(token string) harness.Reply {
	return j.g.CallGateway(harness.Request{Host: "api.example.test", Target: "/orders", Headers: map[string]string{"Authorization": "Bearer " + token}})
}

func (j *oidcJourney) call(what, token string, want int) {
	j.t.Helper()
	reply, received := j.send(token), j.upstream.Take()
	reached := len(received) == 1 && received[0].Header.Get("Authorization") == "Bearer "+token
	if reply.Status != want || reached != (want == http.StatusOK) {
		j.t.Fatalf("%s got %d %q, want %d; reached the API: %t\n%s", what, reply.Status, reply.Body, want, reached, j.g.Log)
	}
}
