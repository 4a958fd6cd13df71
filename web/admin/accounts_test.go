package admin_test

import (
	"net/http"
	"strconv"
	"testing"

	"gatehouse/internal/access"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
)

func TestCreateEditAndDeleteAnAccount(t *testing.T) {
	const name = `<i>Shop & "Co"</i>`
	v := harness.Start(t, harness.WithAdmin).SignedInAdmin().Follow("Accounts").Sees("No accounts yet").Follow("New account")
	v.Press("Create account", "username", "x", "email", "nobody", "password", "tiny-pw").
		Gets(rejected, "Organisation can't be blank.", "Username must be", "Password is too short").Lacks("tiny-pw")
	if v.Value("email") != "nobody" {
		t.Errorf("the form came back with the email %q", v.Value("email"))
	}
	v.Press("Create account", "org_name", name, "username", "shop", "email", " Shop@Example.test ").Sees("Created "+name, "Shop@Example.test", "No password")
	v.Follow("Edit account").Press("Save changes", "org_name", " ").Gets(rejected, "Organisation can't be blank.")
	v.Press("Save changes", "org_name", "Shop").Sees("Saved Shop.")
	v.Follow("Edit account").Follow("Delete account").Sees("1 user and 0 applications").Press("Delete account").Sees("No accounts yet")
}

func TestAnAccountsStateStopsItsTraffic(t *testing.T) {
	_, service, v := atService(t)
	target := "/?user_key=" + service.NewApplication(consumers.NewApplication{}).Key
	v.Follow("Accounts").Follow(service.Account.OrgName)
	for _, step := range [][2]string{{"Suspend", "Resume"}, {"Reject", "Approve"}} {
		v.Follow(step[0]).Sees("its 1 application").Press(step[0] + " account").Sees("calls are refused")
		expectCall(t, service.Get(target), http.StatusForbidden)
		v.Press(step[1]).Sees("is now approved")
		expectCall(t, service.Get(target), http.StatusOK)
	}
}

func TestAnAccountsUsers(t *testing.T) {
	g, service, v := atService(t)
	const password = "a new password"
	signIn := func() *harness.Visitor {
		return harness.Visit(t, g.PortalURL()+"/sign-in").Press("Sign in", "login", "second", "password", password)
	}
	v.Follow("Accounts").Follow(service.Account.OrgName).Follow("Add user").Press("Add user", "username", "second", "email", "second@example.test")
	v.Follow("Add user").Press("Add user", "username", "SECOND", "email", "third@example.test").Gets(rejected, "Username has already been taken.")
	v.Follow("Cancel").Follow("second").Follow("Set password").Press("Set password").Gets(rejected, "New password can't be blank.")
	v.Press("Set password", "password", password, "password_confirmation", "another").Gets(rejected, "doesn't match")
	v.Press("Set password", "password", password, "password_confirmation", password).Sees("Password set.")
	developer := signIn().Sees("Sign out")

	v.Follow("Suspend second").Press("Suspend user").Sees("second is now suspended")
	developer.Open("/").Lacks("Sign out")
	v.Press("Unsuspend second").Sees("second is now active")
	signIn().Sees("Sign out")

	first := harness.Must(g.Core().Users.List(t.Context(), access.UserFilter{Realm: "developers"}))(t)[0].Username
	v.Follow(first).Follow("Delete user").Press("Delete user").Gets(rejected, "only admin")
	v.Follow(service.Account.OrgName).Follow("second").Press("Save changes", "role", "admin").Sees("Saved second.")
	v.Follow(first).Follow("Delete user").Press("Delete user").Sees("User deleted.").Lacks(first)
}

func TestAccountsAreSearchedAndPagedWhereverOneIsChosen(t *testing.T) {
	g, service, v := atService(t)
	for i := range 30 {
		g.NewAccount("Shop "+strconv.Itoa(100+i), "")
	}
	v.Follow("Accounts").Press("Search", "q", "shop").Sees("Page 1 of 2", "Shop 129").Follow("Next").Sees("Shop 100").Lacks(service.Account.OrgName)
	v.Press("Search", "state", "suspended").Sees("No account matches")
	v.Open("/applications/new?service_id="+service.ID.String()).Sees("Page 1 of 2").Press("Search", "q", "shop 101").Follow("Shop 101").Sees("For Shop 101, to call Orders.")
}
