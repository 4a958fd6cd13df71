package e2e_test

import (
	"net/http"
	"regexp"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/browser"
)

func TestJourneyOfANewcomer(t *testing.T) {
	const mostScreens, curlLine = 5, "production curl line"
	g, b := harness.Start(t, harness.WithDemo), browser.Start(t)
	b.Open(g.PortalURL())
	screens := 0
	click := func(name string) {
		b.Click(name)
		screens++
	}
	b.See("Echo API", "Hits: 60 per minute", "Needs approval")
	b.Screenshot("portal-catalogue")
	b.Click("Choose Free for Echo API")
	// The count starts at the sign-up form.
	click("Create an account")
	b.Fill("Organisation", "Night Owl Logistics")
	b.Fill("Email", "newcomer@example.com")
	b.Fill("Password", "a newcomer's password")
	click("Sign up")
	b.Fill("Password", "a newcomer's password")
	click("Sign in")
	b.Fill("Name", "Route planner")
	b.Screenshot("portal-application-new")
	click("Create application")
	first := b.Reveal(curlLine)
	pasteIntoShell(t, first, http.StatusOK)
	if screens > mostScreens {
		t.Errorf("the first call took %d screens, want at most %d", screens, mostScreens)
	}

	b.Click("Edit user key")
	b.Fill("Label", "Dispatch servers")
	b.Screenshot("portal-key-edit")
	b.Click("Save key")
	b.Click("Rotate user key")
	b.Screenshot("portal-key-rotate")
	b.Click("Rotate key")
	b.Screenshot("portal-key-in-grace")
	second := b.Reveal(curlLine)
	pasteIntoShell(t, first, http.StatusOK)
	pasteIntoShell(t, second, http.StatusOK)
	b.Click("End grace key 1")
	b.Click("End grace period")
	pasteIntoShell(t, first, http.StatusForbidden)
	pasteIntoShell(t, second, http.StatusOK)

	signInAsPrinted(t, b, g, "Admin portal", "Email")
	b.Open(g.AdminURL() + "/services/1")
	b.Click("Settings")
	b.Tick("Show keys once")
	b.Click("Save settings")
	b.Screenshot("settings-discard-keys")
	b.Click("Discard keys and save")
	pasteIntoShell(t, second, http.StatusOK)

	b.Open(g.PortalURL())
	b.Click("Route planner")
	b.See("Shown once", "user_key=USER_KEY")
	b.Click("Regenerate")
	b.Click("Regenerate key")
	b.See("It is shown only this once")
	b.Screenshot("portal-key-shown-once")
	third := regexp.MustCompile(`curl '[^']+'`).FindString(b.Text())
	b.Reload()
	b.Miss(third)
	pasteIntoShell(t, third, http.StatusOK)
	pasteIntoShell(t, second, http.StatusForbidden)
}
