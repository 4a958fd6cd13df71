package portal_test

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
	"testing"

	"gatehouse/internal/access"
	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

const (
	firstPassword, secondPassword = "the first password", "the second password"
	owner, newcomer               = "owner@example.test", "newcomer@example.test"
	spent                         = "This link no longer works"
)

// entrance is a portal with one account, whose admin is owner.
type entrance struct {
	*harness.Gatehouse
	t *testing.T
}

func startEntrance(t *testing.T, mode model.SignUpMode) entrance {
	t.Helper()
	e := entrance{harness.Start(t, harness.WithAdmin), t}
	e.set(func(s *model.PortalSettings) { s.SignUp = mode })
	harness.Must(e.Core().Accounts.Create(t.Context(), consumers.NewAccount{OrgName: "Shop", User: access.NewUser{
		UserSettings: model.UserSettings{Username: "owner", Email: owner}, Password: firstPassword, Active: true,
	}}))(t)
	return e
}

func (e entrance) set(edit func(*model.PortalSettings)) {
	e.t.Helper()
	if err := e.Core().Settings.UpdatePortal(e.t.Context(), edit); err != nil {
		e.t.Fatal(err)
	}
}

func (e entrance) withMail() *harness.MailServer {
	server := harness.NewMailServer(e.t, model.NoTLS, nil)
	e.set(func(s *model.PortalSettings) { s.SMTP = server.SMTP })
	return server
}

func (e entrance) visit(path string) *harness.Visitor { return harness.Visit(e.t, e.PortalURL()+path) }

func (e entrance) signIn(email, password string) *harness.Visitor {
	return e.visit("/sign-in").Press("Sign in", "login", email, "password", password)
}

func choose(v *harness.Visitor, button, password string) *harness.Visitor {
	return v.Press(button, "password", password, "password_confirmation", password)
}

func shownLink(v *harness.Visitor) string {
	return regexp.MustCompile(`https?://\S+token=[A-Z2-7]{26}`).FindString(v.Text())
}

func TestSignUpIsClosedByDefaultAndOpenInTheDemo(t *testing.T) {
	g := harness.Start(t)
	harness.Visit(t, g.PortalURL()+"/sign-in").Lacks("Create an account").Open("/sign-up").Sees("Sign-up is closed")
	harness.Visit(t, harness.Start(t, harness.WithDemo).PortalURL()+"/sign-in").Follow("Create an account").Sees("Organisation")

	e := startEntrance(t, model.SignUpOpen)
	v := e.visit("/sign-up")
	e.set(func(s *model.PortalSettings) { s.SignUp = model.SignUpClosed })
	v.Press("Sign up", "org_name", "Late", "email", newcomer, "password", firstPassword).Gets(http.StatusUnprocessableEntity, "Sign-up is closed")
	e.signIn(newcomer, firstPassword).Gets(http.StatusUnprocessableEntity)
}

func TestSignUpWithoutMailAnswersAlikeAndLeadsOn(t *testing.T) {
	e := startEntrance(t, model.SignUpOpen)
	signUp := func(email string) *harness.Visitor {
		return e.visit("/team").Follow("Create an account").Press("Sign up", "org_name", "Lab", "email", email, "password", secondPassword)
	}
	signUp("nonsense").Gets(http.StatusUnprocessableEntity, "should look like an email address")
	fresh, taken := signUp(" Newcomer@Example.test "), signUp(owner)
	if fresh.Text() != taken.Text() || strings.Replace(fresh.URL.String(), "newcomer", "owner", 1) != taken.URL.String() {
		t.Errorf("the answers differ:\n%s %s\n%s %s", fresh.URL, fresh.Text(), taken.URL, taken.Text())
	}
	fresh.Press("Sign in", "password", secondPassword).Sees("keys of Lab", "Newcomer@Example.test")
	taken.Press("Sign in", "password", secondPassword).Gets(http.StatusUnprocessableEntity)
	if next := e.visit("/sign-up?next=//example.test").Value("next"); next != "/" {
		t.Errorf("next is %q", next)
	}
}

func TestSignUpWithMailConfirmsTheAddressAndAnnouncesApproval(t *testing.T) {
	e := startEntrance(t, model.SignUpApproval)
	mail := e.withMail()
	taken := e.visit("/sign-up").Press("Sign up", "org_name", "Lab", "email", owner)
	if m := mail.Next(owner); !strings.Contains(m.Subject, "already have") || strings.Contains(m.Body, "token") {
		t.Errorf("the owner got %+v", m)
	}
	if fresh := e.visit("/sign-up").Press("Sign up", "org_name", "Lab", "email", newcomer).Sees("Check your mail"); fresh.Text() != taken.Text() {
		t.Errorf("the answers differ:\n%s\n%s", fresh.Text(), taken.Text())
	}
	link := mail.Next(newcomer).Link()
	admin := e.SignedInAdmin().Open("/accounts").Lacks("Lab<")
	v := choose(harness.Visit(t, link), "Create account", "short").Gets(http.StatusUnprocessableEntity, "too short")
	choose(v, "Create account", secondPassword).Sees("waiting for approval").Open(link).Gets(http.StatusGone, spent)
	admin.Open("/accounts/2").Press("Approve")
	if m := mail.Next(newcomer); !strings.Contains(m.Subject, "approved") {
		t.Errorf("got %+v", m)
	}
	e.signIn(newcomer, secondPassword).Sees("Sign out")

	e.set(func(s *model.PortalSettings) { s.SignUp, s.SMTP = model.SignUpOpen, mail.SMTP })
	e.visit("/sign-up?next=/team").Press("Sign up", "org_name", "Third", "email", "é@example.test")
	choose(harness.Visit(t, mail.Next("é@example.test").Link()), "Create account", secondPassword).Sees("keys of Third")
}

func TestPasswordResetByMail(t *testing.T) {
	e := startEntrance(t, model.SignUpClosed)
	e.visit("/sign-in").Follow("Forgot your password?").Sees("does not send mail")
	mail, session := e.withMail(), e.signIn(owner, firstPassword)
	const public = "https://developers.example.test"
	e.set(func(s *model.PortalSettings) { s.PublicURL, s.SMTP = public+"/", mail.SMTP })
	ask := func(email string) string {
		return e.visit("/forgot-password").Press("Send link", "email", email).Text()
	}
	path := func() string {
		path, ok := strings.CutPrefix(mail.Next(owner).Link(), public)
		if !ok {
			t.Fatalf("%s is not at the public address", path)
		}
		return path
	}
	if unknown, known := ask(newcomer), ask(owner); unknown != known {
		t.Errorf("the answers differ:\n%s\n%s", unknown, known)
	}
	old := path()
	e.Clock.Advance(model.ResetLinkLifetime)
	e.visit(old).Gets(http.StatusGone, spent)
	ask(owner)
	link := path()
	harness.Visit(t, e.AdminURL()+link).Gets(http.StatusGone, spent)
	choose(e.visit(link), "Set password", secondPassword).Sees("Sign out").Open(link).Gets(http.StatusGone, spent)
	session.Open("/team").Sees("Your session has ended")
	e.signIn(owner, firstPassword).Gets(http.StatusUnprocessableEntity)
	if e.Stop(); mail.Waiting() != 0 || strings.Contains(e.Log.String(), "token") {
		t.Errorf("%d stray mails; log: %s", mail.Waiting(), e.Log)
	}
}

func TestSignUpAndResetAreThrottled(t *testing.T) {
	e := startEntrance(t, model.SignUpOpen)
	e.withMail()
	for path, form := range map[string][]string{"/sign-up": {"Sign up", "org_name", "Lab"}, "/forgot-password": {"Send link"}} {
		send := func(email string) *harness.Visitor {
			return e.visit(path).Press(form[0], append(form[1:], "email", email)...)
		}
		for _, email := range []string{owner, newcomer} {
			for range 3 {
				send(email).Sees("Sign in")
			}
			send(email).Gets(http.StatusTooManyRequests, "Too many attempts")
		}
		for i := range 4 {
			send(fmt.Sprintf("other%d@example.test", i)).Sees("Sign in")
		}
		send("last@example.test").Gets(http.StatusTooManyRequests)
	}
}

func TestAnAdminsLinkEndsWithAnyChangeToItsUser(t *testing.T) {
	e := startEntrance(t, model.SignUpClosed)
	user := harness.Must(e.Core().Users.Create(t.Context(), 1, access.NewUser{UserSettings: model.UserSettings{Username: "new", Email: newcomer}}))(t)
	admin, at := e.SignedInAdmin(), "/accounts/1/users/"+user.ID.String()
	replaced := shownLink(admin.Open(at).Press("Make an activation link"))
	link := shownLink(admin.Open(at).Press("Make an activation link"))
	harness.Visit(t, replaced).Gets(http.StatusGone)
	choose(harness.Visit(t, link), "Set password", firstPassword).Sees("Sign out")

	link = shownLink(admin.Open(at).Press("Make a reset link"))
	admin.Open(at).Press("Save changes", "email", "moved@example.test")
	harness.Visit(t, link).Gets(http.StatusGone)
	link = shownLink(admin.Open(at).Press("Make a reset link"))
	admin.Open(at + "/suspend").Press("Suspend user")
	harness.Visit(t, link).Gets(http.StatusGone)
}

func TestANewcomerToTheDemoHasAKeyOnTheFifthScreen(t *testing.T) {
	g := harness.Start(t, harness.WithDemo)
	harness.Visit(t, g.PortalURL()).Follow("Sign up").
		Press("Sign up", "org_name", "Lab", "email", newcomer, "password", firstPassword).
		Press("Sign in", "password", firstPassword).
		Follow("Choose Free for Echo API").
		Press("Create application", "name", "First").Sees("curl")
	app := harness.Must(g.Core().Applications.Find(t.Context(), 4))(t) // after the demo's three
	rollout := harness.Must(g.Core().Integrations.Rollout(t.Context(), app.ServiceID))(t)
	host := model.HostnameOf(rollout.Production.Config.ProductionURL)
	if reply := g.CallGateway(harness.Request{Host: host, Target: "/hello?user_key=" + g.WithKey(app).Key}); reply.Status != http.StatusOK {
		t.Errorf("the first call: %+v", reply)
	}
}
