package portal_test

import (
	"fmt"
	"net/http"
	"net/url"
	"testing"

	"gatehouse/internal/access"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// defineFields gives each target a required, a read-only and a hidden field, through the admin's page.
func (e entrance) defineFields() *harness.Visitor {
	admin := e.SignedInAdmin()
	for _, target := range model.FieldTargets() {
		for _, field := range [][3]string{{"phone", "Phone", "required"}, {"tier", "Tier", "read_only"}, {"risk", "Risk", "hidden"}} {
			admin.Open("/fields/new").Press("Create field", "target", string(target), "name", field[0], "label", field[1], field[2], "true").Sees("Created")
		}
	}
	return admin
}

// forge posts a form with values for all three fields, of which a page offers only the first.
func forge(t *testing.T, v *harness.Visitor, path, noun string, form url.Values) {
	t.Helper()
	for _, name := range []string{"phone", "tier", "risk"} {
		form.Set("field."+noun+"."+name, "forged")
	}
	form.Set("csrf_token", v.Value("csrf_token"))
	response, err := v.Client.PostForm(harness.Must(v.URL.Parse(path))(t).String(), form)
	harness.Succeeds(t, err)
	defer response.Body.Close()
	harness.Equal(t, "POST "+path, response.StatusCode, http.StatusOK)
}

func TestADeveloperSetsOnlyOpenFieldsAndSeesNoHiddenOne(t *testing.T) {
	e := startEntrance(t, model.SignUpClosed)
	r, ctx, service := e.Core(), t.Context(), e.NewService(harness.ServiceSpec{})
	app := service.NewApplication(consumers.NewApplication{AccountID: 1})
	admin, appURL := e.defineFields(), "/applications/"+app.ID.String()
	v := e.signIn(owner, firstPassword)
	for _, c := range []struct{ noun, adminForm, form, page string }{
		{"account", "/accounts/1/edit", "/account/edit", "/account"},
		{"user", "/accounts/1/users/2", "/account/user", "/account"},
		{"application", appURL + "/edit", appURL + "/edit", appURL},
	} {
		key := "field." + c.noun + "."
		admin.Open(c.adminForm).Press("Save changes", key+"tier", "gold "+c.noun, key+"risk", "dubious").Sees("Saved")
		v.Open(c.form).Lacks("Tier", "Risk").Press("Save changes").Sees("Saved")
		forge(t, v, c.form, c.noun, url.Values{"name": {"Till"}})
		v.Open(c.page).Sees("forged", "gold "+c.noun).Lacks("Risk", "dubious")
		v.Open(c.form).Press("Save changes", key+"phone", " ").Gets(http.StatusUnprocessableEntity, "Phone can't be blank")
		admin.Open(c.adminForm)
		harness.Equal(t, "the hidden value of the "+c.noun, admin.Value(key+"risk"), "dubious")
	}
	admin.Open("/accounts/1").Sees("dubious").Open(appURL).Sees("dubious")

	newURL := "/applications/new?plan_id=" + service.Plan.ID.String()
	v.Open(newURL).Press("Create application", "name", "Second").Gets(http.StatusUnprocessableEntity, "Phone can't be blank")
	forge(t, v, newURL, "application", url.Values{"name": {"Second"}, "plan_id": {service.Plan.ID.String()}})
	harness.Equal(t, "a new application", fmt.Sprint(harness.Must(r.Applications.First(ctx, consumers.ApplicationFilter{Search: "Second"}))(t).Fields), "map[phone:forged]")

	link := shownLink(v.Open("/team").Press("Invite", "email", newcomer))
	member := choose(harness.Visit(t, link), "Accept invitation", secondPassword).Gets(http.StatusUnprocessableEntity, "Phone can't be blank")
	forge(t, member, link, "user", url.Values{"password": {secondPassword}, "password_confirmation": {secondPassword}})
	harness.Equal(t, "an invited user", fmt.Sprint(harness.Must(r.Users.List(ctx, access.UserFilter{Realm: model.Developers, Email: newcomer}))(t)[0].Fields), "map[phone:forged]")
	member.Open("/account/edit").Press("Save changes", "field.account.phone", "1").Gets(http.StatusUnprocessableEntity, "Only the account's admins")
}

func TestASignUpsFieldsWaitForItsLink(t *testing.T) {
	e := startEntrance(t, model.SignUpOpen)
	mail, admin := e.withMail(), e.defineFields()
	admin.Open("/fields").Press("Move up Phone of accounts")
	v := e.visit("/sign-up").Sees("Phone Organisation").Lacks("Tier", "Risk")
	v.Press("Sign up", "org_name", "Bakery", "email", "").Gets(http.StatusUnprocessableEntity, "Email can't be blank", "Phone can't be blank")
	forge(t, v, "/sign-up", "account", url.Values{"org_name": {"Bakery"}, "email": {"NewComer@example.test"}, "field.user.phone": {"555 0100"}})
	admin.Open("/fields/new").Press("Create field", "target", "Account", "name", "later", "label", "Later", "required", "true")
	choose(harness.Visit(t, mail.Next(newcomer).Link()), "Create account", secondPassword).Open("/account").Sees("forged", "555 0100", "NewComer@example.test")
	harness.Equal(t, "the account", fmt.Sprint(harness.Must(e.Core().Accounts.Find(t.Context(), 2))(t).Fields), "map[phone:forged]")
}
