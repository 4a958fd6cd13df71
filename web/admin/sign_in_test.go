package admin_test

import (
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"gatehouse/internal/access"
	"gatehouse/internal/e2e/harness"
)

const rejected = http.StatusUnprocessableEntity

func signIn(v *harness.Visitor, password string) *harness.Visitor {
	return v.Press("Sign in", "login", harness.AdminEmail, "password", password)
}

func TestSetUpLinkCreatesTheFirstAdminOnce(t *testing.T) {
	g := harness.Start(t)
	link := regexp.MustCompile(`http://\S+/setup\S+`).FindString(g.Out.String())
	v := harness.Visit(t, g.AdminURL()).Sees("There is no admin yet")
	v.Open("/setup").Gets(http.StatusNotFound, "no longer works")
	v.Open(link).Press("Create admin", "email", "ops@example.test", "password", "long enough", "password_confirmation", "long enougj").
		Gets(rejected, "Password confirmation doesn't match.").Lacks("long enough")
	v.Press("Create admin", "password", "short", "password_confirmation", "short").Gets(rejected, "Password is too short")
	late := harness.Visit(t, link)
	v.Press("Create admin", "password", "long enough", "password_confirmation", "long enough").Sees("ops@example.test", "Put your first API behind keys")
	late.Press("Create admin", "email", "late@example.test", "password", "long enough", "password_confirmation", "long enough").
		Gets(http.StatusNotFound, "no longer works")
}

func TestSignInLeadsBackOnlyWithinTheSite(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	v := harness.Visit(t, g.AdminURL()+"/services/new")
	signIn(v, "wrong password").Gets(rejected, "The email or password is not right.").Lacks("wrong password")
	if v.Value("login") != harness.AdminEmail {
		t.Errorf("the email came back as %q", v.Value("login"))
	}
	signIn(v, harness.AdminPassword).Sees("New service", "System name")

	v.Client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	for _, next := range []string{"https://example.test/", "//example.test", `/\example.test`, "/\t/example.test", "example.test"} {
		if got := v.Open("/sign-in?next=" + url.QueryEscape(next)).Header.Get("Location"); got != "/" {
			t.Errorf("next %q leads to %q", next, got)
		}
	}
}

func TestSignInIsThrottled(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	v := harness.Visit(t, g.AdminURL())
	for range 10 {
		signIn(v, "wrong password").Gets(rejected)
	}
	signIn(v, harness.AdminPassword).Gets(http.StatusTooManyRequests, "Too many attempts")
	if wait := v.Header.Get("Retry-After"); wait != "900" {
		t.Errorf("Retry-After is %q", wait)
	}
	g.Clock.Advance(15 * time.Minute)
	signIn(v, harness.AdminPassword).Sees("Sign out")
}

func TestSessionEndsWhenIdleAndAtSignOut(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	v := g.SignedInAdmin().Open("/services/new")
	g.Clock.Advance(access.SessionIdleTimeout)
	v.Press("Create service", "name", "Too late").Sees("Your session has ended")
	signIn(v, harness.AdminPassword).Sees("System name").Open("/services").Lacks("Too late")

	cookies := v.Client.Jar.Cookies(v.URL)
	v.Press("Sign out").Sees("You have signed out")
	v.Client.Jar.SetCookies(v.URL, cookies)
	v.Open("/services").Sees("Sign in").Lacks("Sign out")
}

func TestSessionCookieIsHiddenFromScriptsAndOtherSites(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	v := harness.Visit(t, g.AdminURL())
	v.Client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	cookie := signIn(v, harness.AdminPassword).Header.Get("Set-Cookie")
	if !strings.HasPrefix(cookie, "gatehouse_admin_session=") || !strings.HasSuffix(cookie, "; Path=/; HttpOnly; SameSite=Lax") {
		t.Errorf("Set-Cookie: %s", cookie)
	}
}

func TestChangingThePasswordEndsOtherSessions(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	here, elsewhere := g.SignedInAdmin().Follow("Change password"), g.SignedInAdmin()
	change := func(current string) *harness.Visitor {
		return here.Press("Change password", "current_password", current, "password", "a new password", "password_confirmation", "a new password")
	}
	change("a guess").Gets(rejected, "Current password is not right.")
	change(harness.AdminPassword).Sees("Password changed", "Sign out")
	signIn(elsewhere.Open("/services"), harness.AdminPassword).Gets(rejected)
	signIn(elsewhere, "a new password").Sees("Sign out")
}
