package portals_test

import (
	"net/http"
	"regexp"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/browser"
)

// audit looks at every page of a portal that the installation can show: the public ones, then the rest signed in.
func (in *installation) audit(t *testing.T, base string, table []route, loginLabel, login, password string) {
	b, user := browser.StartAuditor(t), signedIn(t, base, login, password)
	stranger := callerOf(t, harness.Visit(t, base+"/sign-in"))
	check := func(address string) {
		b.Keep(address)
		b.Screenshot(t.Name() + "/" + strings.NewReplacer("/", "_", "?", "_").Replace(address))
	}
	look := func(c caller, wantPublic bool) {
		for _, r := range table {
			if !r.has(page) || r.has(notHTML) || r.has(public) != wantPublic {
				continue
			}
			for _, address := range in.addresses(r) {
				if reply := c.send(http.MethodGet, address); reply.Status != http.StatusOK {
					t.Errorf("%s shows no page: %d", address, reply.Status)
					continue
				}
				b.Open(base + address)
				check(address)
			}
		}
	}
	look(stranger, true)
	b.Open(base + "/sign-in")
	b.Click("Sign in")
	check("a rejected form")
	b.Fill(loginLabel, login)
	b.Fill("Password", password)
	b.Click("Sign in")
	b.See(login)
	look(user, false)
	for _, fault := range b.Faults() {
		t.Error(fault)
	}
}

// auditRarePages looks at what no route shows a full admin: set-up, errors, secrets shown once, and the read-only view.
func (in *installation) auditRarePages(t *testing.T) {
	b, fresh := browser.StartAuditor(t), harness.Start(t)
	b.Open(in.AdminURL() + "/sign-in")
	keep := func(v *harness.Visitor) { b.KeepHTML(v.URL.Path+" "+http.StatusText(v.Status), v.Body) }

	v := harness.Visit(t, fresh.AdminURL())
	keep(v.Sees("link"))
	keep(v.Open("/setup").Gets(http.StatusNotFound))
	keep(v.Open(regexp.MustCompile(`/setup\S+`).FindString(fresh.Out.String())).Sees("Create the first admin"))
	keep(v.Press("Create admin").Gets(http.StatusUnprocessableEntity))
	v.Press("Create admin", "email", harness.AdminEmail, "password", password, "password_confirmation", password)
	keep(v.Open("/api-access/tokens/new").Press("Create access token", "name", "CI").Sees("Copy it now"))
	keep(v.Open("/admins/new").Press("Create invitation", "email", readerEmail).Sees("Send this link"))
	for _, base := range []string{fresh.AdminURL(), fresh.PortalURL()} {
		keep(v.Open(base + "/nowhere").Gets(http.StatusNotFound))
		keep(v.Open(base + "/set-password?token=spent").Gets(http.StatusGone))
	}

	v.Open(in.AdminURL()+"/sign-in").Press("Sign in", "login", readerEmail, "password", password)
	for _, address := range in.addresses(at("", page, "/services/:service", "/services/:service/settings", "/services/:service/policies",
		"/services/:service/plans/:plan", "/applications/:application", "/applications/:oidcApplication", "/accounts/:account", "/admins")) {
		keep(v.Open(address).Sees("Read-only"))
	}
	for _, fault := range b.Faults() {
		t.Error(fault)
	}
}

func TestEveryPageIsAccessibleAndFitsAPhone(t *testing.T) {
	harness.NodeModules(t)
	busy := busyInstallation(t)
	busy.requireKnownRoutes(t)
	for name, in := range map[string]*installation{"busy": busy, "empty": emptyInstallation(t)} {
		t.Run(name+" admin", func(t *testing.T) {
			t.Parallel()
			in.audit(t, in.AdminURL(), adminRoutes(), "Email", harness.AdminEmail, harness.AdminPassword)
		})
		t.Run(name+" developer", func(t *testing.T) {
			t.Parallel()
			in.audit(t, in.PortalURL(), developerRoutes(), "Email or username", in.owner.Email, password)
		})
	}
	t.Run("rare pages", func(t *testing.T) {
		t.Parallel()
		busy.auditRarePages(t)
	})
}
