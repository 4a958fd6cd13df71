package e2e_test

import (
	"regexp"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/browser"
)

func TestFromABrandedPortalToATeam(t *testing.T) {
	const password, colleague = "a developer's password", "colleague.with.a.long.address@engineering.example.test"
	g, b := harness.Start(t, harness.WithAdmin), browser.Start(t)
	logo := `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8"><circle cx="4" cy="4" r="4" fill="#e8a200"/></svg>`
	if err := g.Core().Settings.SetLogo(t.Context(), []byte(logo)); err != nil {
		t.Fatal(err)
	}
	b.Open(g.AdminURL() + "/developer-portal")
	b.Fill("Email", harness.AdminEmail)
	b.Fill("Password", harness.AdminPassword)
	b.Click("Sign in")
	b.Fill("Provider name", "Example Freight and Harbour Services")
	b.Fill("Accent colour", "#ffc400")
	b.Tick("Open")
	b.Click("Save changes")
	b.Screenshot("portal-settings")
	b.Click("Change the logo")
	b.Click("Upload")
	b.See("needs a file")
	b.Screenshot("portal-logo")

	b.Open(g.PortalURL() + "/team")
	b.Click("Create an account")
	b.Fill("Organisation", "Example Shipping")
	b.Fill("Email", "lead@example.test")
	b.Fill("Password", password)
	b.Screenshot("sign-up")
	b.Click("Sign up")
	b.Screenshot("signed-up")
	b.Fill("Password", password)
	b.Click("Sign in")
	b.Fill("Email", colleague)
	b.Click("Invite")
	link := regexp.MustCompile(`http\S+token=[A-Z2-7]{26}`).FindString(b.Text())
	b.Screenshot("invitation-link")
	b.Click("Back to the team")
	b.Screenshot("team")

	b.Open(link)
	b.Screenshot("invitation")
	b.Fill("Password", password)
	b.Fill("Password confirmation", password)
	b.Click("Accept invitation")
	b.Click("Team")
	b.See(colleague+" (you)", "Example Freight and Harbour Services")
}
