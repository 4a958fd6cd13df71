package admin_test

import (
	"net/http"
	"strings"
	"testing"

	"gatehouse/internal/access"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/issuer"
	"gatehouse/internal/model"
)

const editURL = "/services/1/configuration/edit"

func startWithOIDCService(t *testing.T) (*harness.Gatehouse, *harness.Service, *harness.Visitor) {
	g := harness.Start(t, harness.WithAdmin)
	service := g.NewService(harness.ServiceSpec{Settings: func(s *model.ServiceSettings) { s.AuthMode = model.AuthOIDC }})
	return g, service, g.SignedInAdmin()
}

func withClient(address, client string) string {
	return strings.Replace(address, "://", "://"+client+"@", 1)
}

func TestTheIssuersSecretIsNeitherShownNorLost(t *testing.T) {
	g, service, v := startWithOIDCService(t)
	address := issuer.Start(t, g.Clock.Now).URL
	saved := func(clientID, secret string) {
		t.Helper()
		got := harness.Must(g.Core().Integrations.Rollout(t.Context(), service.ID))(t).Draft.OIDC
		if got.Issuer != address || got.ClientID != clientID || got.ClientSecret != secret {
			t.Fatalf("saved %+v, want %q and %q", got, clientID, secret)
		}
	}
	for typed, secret := range map[string]string{"hunter%2F2": "hunter/2", "hunter/2@x": "hunter/2@x", "hunter%2": "hunter%2", "hunter#2?": "hunter#2?"} {
		v.Open(editURL).Press("Save draft", "oidc_issuer_endpoint", " "+withClient(address, "zync:"+typed), "api_test_path", "wrong").
			Gets(http.StatusUnprocessableEntity, "must start with /").Lacks("hunter")
		v.Press("Test connection").Sees("Discovery Passed", "1 signing key", "Sync rights Failed").Lacks("hunter")
		v.Press("Save draft", "api_test_path", "/").Sees("Draft saved").Lacks("hunter")
		saved("zync", secret)
	}
	v.Open(editURL).Press("Save draft", "oidc_issuer_endpoint", "zync:hunter2@sso.example.test", "oidc_public_issuer", "https://a:hunter2@b.test").
		Gets(http.StatusUnprocessableEntity, "must start with http").Lacks("hunter")

	v.Open(editURL).Press("Save draft", "oidc_client_id", "gatehouse", "oidc_client_secret", " hunter3 ").Sees("Draft saved")
	v.Open(editURL).Lacks("hunter").Press("Save draft").Sees("Draft saved")
	saved("gatehouse", "hunter3")
	for _, button := range []string{"Save draft", "Test connection"} {
		v.Open(editURL).Press(button, "oidc_issuer_endpoint", harness.DeadAddress(t)).Gets(http.StatusUnprocessableEntity, "must be entered again")
	}
	v.Open(editURL).Press("Save draft", "oidc_client_id", "").Sees("Draft saved")
	saved("", "")
}

func TestAConnectionTestNamesTheCauseAndSavesNothing(t *testing.T) {
	g, service, v := startWithOIDCService(t)
	private := issuer.StartTLS(t, g.Clock.Now)
	v.Open(editURL).Press("Test connection").Gets(http.StatusUnprocessableEntity, "Issuer can't be blank")
	v.Press("Test connection", "oidc_issuer_endpoint", private.URL, "oidc_audience", "orders").Sees("Discovery Failed", "give its private CA", "Not tested")
	v.Press("Test connection", "oidc_ca_certificate", private.CA).Sees("Discovery Passed", "Keys Passed")
	if draft := harness.Must(g.Core().Integrations.Rollout(t.Context(), service.ID))(t).Draft; draft.OIDC.Issuer != "" || v.Value("oidc_audience") != "orders" {
		t.Fatalf("saved %+v, and the form has the audience %q", draft.OIDC, v.Value("oidc_audience"))
	}
	v.Press("Save draft").Follow("Identity provider").Sees(private.URL, "orders")
	private.Down.Store(true)
	v.Press("Test connection").Sees("Discovery Failed", "503")
}

func TestFlowsDecideWhetherThereIsATokenLine(t *testing.T) {
	g, service, v := startWithOIDCService(t)
	const public = "https://sso.example.test/realms/test"
	internal := issuer.Start(t, g.Clock.Now)
	internal.Rename(public)
	service.Configure(func(in *model.Integration) { in.OIDC.Issuer, in.OIDC.PublicIssuer = internal.URL, public })
	account := g.NewAccount("Example Shop", harness.AdminPassword)
	app := service.NewApplication(consumers.NewApplication{AccountID: account.ID, AppID: "shop"})
	v.Open("/applications/1").Sees("Flows Authorization code", "nobody can sign in").Lacks("token curl line")
	v.Follow("Settings").Press("Save settings", "service_accounts_enabled", "true", "standard_flow_enabled", "").Sees("Settings saved")

	user := harness.Must(g.Core().Users.List(t.Context(), access.UserFilter{Realm: model.Developers, AccountID: account.ID}))(t)[0]
	developer := harness.Visit(t, g.PortalURL()+"/sign-in").Press("Sign in", "login", user.Username, "password", harness.AdminPassword)
	for _, visitor := range []*harness.Visitor{v, developer} {
		visitor.Open("/applications/1").Sees("Client ID shop", "Flows Client credentials", public+"/auth", public+"/token").Lacks(app.Key, internal.URL)
		visitor.Press("Reveal token curl line").Sees("-u 'shop:" + app.Key + "'")
	}
}

func TestAnApplicationsPageOutlivesItsProvider(t *testing.T) {
	_, service, v := startWithOIDCService(t)
	service.Configure(func(in *model.Integration) { in.OIDC.Issuer = harness.DeadAddress(t) })
	service.NewApplication(consumers.NewApplication{})
	v.Open("/applications/1").Sees("cannot be reached just now", "Client secret")
}
