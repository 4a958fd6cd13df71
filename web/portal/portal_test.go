package portal_test

import (
	"net/http"
	"net/url"
	"testing"

	"gatehouse/internal/access"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

func TestADeveloperSeesOnlyTheirOwnAccount(t *testing.T) {
	const password = "a developer's password"
	g := harness.Start(t, harness.WithAdmin)
	service, account := g.NewService(harness.ServiceSpec{Limits: map[model.Period]int64{model.Day: 10}}), g.NewAccount("Shop", password)
	mine := service.NewApplication(consumers.NewApplication{AccountID: account.ID, ApplicationSettings: model.ApplicationSettings{Name: "Till"}})
	theirs := service.NewApplication(consumers.NewApplication{ApplicationSettings: model.ApplicationSettings{Name: "Stranger"}})
	user := harness.Must(g.Core().Users.List(t.Context(), access.UserFilter{Realm: model.Developers, AccountID: account.ID}))(t)[0]
	service.Get("/?user_key=" + mine.Key)

	v := harness.Visit(t, g.PortalURL()+"/sign-in").Press("Sign in", "login", harness.AdminEmail, "password", harness.AdminPassword).Gets(http.StatusUnprocessableEntity)
	v.Press("Sign in", "login", user.Username, "password", password).Lacks(theirs.Name)
	v.Follow(mine.Name).Sees("1 of 10").Lacks(mine.Key, "Set key").Press("Reveal user key").Sees(mine.Key)

	own, other := "/applications/"+mine.ID.String(), "/applications/"+theirs.ID.String()
	reveal := "/keys/" + theirs.Keys[0].ID.String() + "/reveal"
	for _, path := range []string{other, "/applications/0", "/services", "/accounts"} {
		v.Open(path).Gets(http.StatusNotFound)
	}
	for _, path := range []string{other + reveal, own + reveal, other + "/curl/production", own + "/curl/nowhere", other + "/regenerate", own + "/set-key", own + "/resume"} {
		response, err := v.Client.PostForm(g.PortalURL()+path, url.Values{"csrf_token": {v.Value("csrf_token")}})
		if err != nil {
			t.Fatal(err)
		}
		if response.Body.Close(); response.StatusCode != http.StatusNotFound {
			t.Errorf("POST %s: %d", path, response.StatusCode)
		}
	}
	v.Open(g.AdminURL() + own).Sees("Sign in").Lacks(mine.Name)

	harness.Must(g.Core().Accounts.Move(t.Context(), account.ID, model.Suspend))(t)
	v.Open(g.PortalURL() + own).Sees("Sign in").Lacks(mine.Name)
}
