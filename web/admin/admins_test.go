package admin_test

import (
	"errors"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"

	"gatehouse/internal/access"
	"gatehouse/internal/change"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

const colleagueEmail, colleaguePassword = "colleague@example.test", "their own password"

func signedInAs(t *testing.T, portalURL, email, password string) *harness.Visitor {
	t.Helper()
	return harness.Visit(t, portalURL+"/sign-in").Press("Sign in", "login", email, "password", password)
}

// inviteColleague has the first admin invite a second user, whose ID is then 2, and signs them in.
func inviteColleague(t *testing.T, g *harness.Gatehouse, role model.Role) *harness.Visitor {
	t.Helper()
	v := g.SignedInAdmin().Open("/admins").Follow("Invite").Press("Create invitation", "email", " Colleague@Example.test ", "role", string(role))
	link := regexp.MustCompile(`http://\S+`).FindString(v.Text())
	harness.Visit(t, link).Press("Set password", "password", colleaguePassword, "password_confirmation", colleaguePassword)
	return signedInAs(t, g.AdminURL(), colleagueEmail, colleaguePassword).Sees("Dashboard")
}

func TestThereIsAlwaysAnActiveAdmin(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	const last = "The only active admin is"
	colleague, v := inviteColleague(t, g, model.RoleReadOnly), g.SignedInAdmin()
	v.Open("/admins/new").Press("Create invitation", "email", colleagueEmail).Gets(http.StatusUnprocessableEntity, model.Taken)
	v.Press("Create invitation", "email", "invited@example.test", "role", "").Gets(http.StatusUnprocessableEntity, model.Blank)
	v.Press("Create invitation", "role", "admin").Sees("Send this link")
	v.Open("/admins/1").Press("Save role", "role", "read_only").Gets(http.StatusUnprocessableEntity, last)
	v.Open("/admins/1/suspend").Press("Suspend user").Sees(last)
	v.Open("/admins/1/delete").Press("Delete user").Gets(http.StatusUnprocessableEntity, last)

	v.Open("/admins/2").Press("Save role", "role", "admin").Sees("now has the role admin")
	colleague.Open("/admins/1/suspend").Press("Suspend user").Sees("is now suspended")
	v.Open("/admins").Sees("Sign in")
	colleague.Open("/admins/2/delete").Press("Delete user").Gets(http.StatusUnprocessableEntity, last)
	colleague.Open("/admins/1/delete").Press("Delete user").Sees("Deleted " + harness.AdminEmail)

	account := g.NewAccount("Developers", "")
	developer := harness.Must(g.Core().Users.List(t.Context(), access.UserFilter{Realm: model.Developers, AccountID: account.ID}))(t)[0]
	colleague.Open("/admins/" + developer.ID.String()).Gets(http.StatusNotFound)
}

func TestAdminsAreNotOfferedToSuspendThemselves(t *testing.T) {
	v := inviteColleague(t, harness.Start(t, harness.WithAdmin), model.RoleAdmin)
	v.Open("/admins").Sees("Suspend " + harness.AdminEmail).Lacks("Suspend " + colleagueEmail)
	v.Open("/admins/2").Lacks("Suspend").Open("/admins/1").Sees("Suspend")
}

func TestReadOnlyUsersOnlyLook(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	v := inviteColleague(t, g, model.RoleReadOnly)
	app := g.NewService(harness.ServiceSpec{Integration: func(in *model.Integration) {
		in.Policies.Enable("headers")
		in.Policies[0].Configuration = []byte(`{"request":[{"op":"set","header":"Authorization","value":"upstream-secret"}]}`)
	}}).NewApplication(applicationNamed("Scanner"))

	v.Open("/services/1/policies").Sees("set Authorization").Lacks("upstream-secret")
	harness.Equal(t, "a header's value", v.Open("/services/1/policies/1/headers").Gets(http.StatusOK).Value("request.0.value"), "(hidden)")
	v.Open("/applications/1").Sees("Read-only", "Charts").Lacks("Reveal", "Copy puts", "Regenerate", "Edit application", "Suspend", "Add filter", app.Key)
	v.Open("/services/1/settings").Gets(http.StatusOK).Lacks("Save")
	v.Open("/applications").Lacks("New application").Press("Search", "q", app.Key).Gets(http.StatusOK, "Scanner")
	for _, path := range []string{"/applications/1/suspend", "/applications/1/keys/1/reveal", "/services/1/identity-provider", "/admins/2", "/admins/1/link"} {
		form := url.Values{"csrf_token": {v.Value("csrf_token")}, "role": {"admin"}}
		request := harness.Must(http.NewRequestWithContext(t.Context(), http.MethodPost, g.AdminURL()+path, strings.NewReader(form.Encode())))(t)
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		response, err := v.Client.Do(request)
		if err != nil {
			t.Fatal(err)
		}
		if _ = response.Body.Close(); response.StatusCode != http.StatusForbidden {
			t.Errorf("POST %s: %d", path, response.StatusCode)
		}
	}
	asColleague := change.WithActor(t.Context(), harness.Must(g.Core().Staff.Find(t.Context(), 2))(t).Actor())
	if _, err := g.Core().Keys.Reveal(asColleague, app.ID, app.Keys[0].ID); !errors.Is(err, model.ErrForbidden) {
		t.Errorf("the store answered a reveal with %v", err)
	}

	v.Follow("Change password").Press("Change password", "current_password", colleaguePassword, "password", "another one", "password_confirmation", "another one")
	v.Sees("Password changed").Press("Sign out").Open("/").Sees("Sign in")
}

func TestAccessTokensFollowTheirOwnersRole(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	inviteColleague(t, g, model.RoleAdmin)
	g.NewService(harness.ServiceSpec{}).NewApplication(consumers.NewApplication{})
	owner := harness.Must(g.Core().Staff.Find(t.Context(), 2))(t)
	_, token, err := g.Core().Tokens.Create(t.Context(), owner, model.AccessTokenSettings{Name: "CI", Scopes: model.Scopes()})
	if err != nil {
		t.Fatal(err)
	}
	call := func(route string) harness.Reply {
		method, path, _ := strings.Cut(route, " ")
		return g.CallAdmin(harness.Request{Method: method, Target: "/admin/api" + path + "?access_token=" + token})
	}
	barred := []string{
		"PUT /services/1.json", "GET /applications.json", "GET /services/1/proxy.json", "GET /services/1/proxy/policies.json",
		"GET /services/1/proxy/configs/production/latest.json", "GET /accounts/1/applications/1/credentials.json",
	}
	for _, route := range barred {
		if reply := call(route); reply.Status != http.StatusOK {
			t.Errorf("%s as an admin: %d", route, reply.Status)
		}
	}
	harness.Must(g.Core().Staff.SetRole(t.Context(), owner.ID, model.RoleReadOnly))(t)
	for _, route := range barred {
		if reply := call(route); reply.Status != http.StatusForbidden || strings.TrimSpace(reply.Body) != `{"status":"Forbidden"}` {
			t.Errorf("%s when read-only: %d %s", route, reply.Status, reply.Body)
		}
	}
	if reply := call("GET /services.json"); reply.Status != http.StatusOK {
		t.Errorf("listing services when read-only: %d", reply.Status)
	}
}
