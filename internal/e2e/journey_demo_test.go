package e2e_test

import (
	"net/http"
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/browser"
)

// printedAtStart gives the groups of the first match in what the server printed.
func printedAtStart(t *testing.T, g *harness.Gatehouse, pattern string) []string {
	t.Helper()
	match := regexp.MustCompile(pattern).FindStringSubmatch(g.Out.String())
	if match == nil {
		t.Fatalf("nothing like %s was printed:\n%s", pattern, g.Out)
	}
	return match[1:]
}

// pasteIntoShell runs a curl line as it stands, with options that make it print the status alone.
func pasteIntoShell(t *testing.T, line string, want int) {
	t.Helper()
	harness.Program(t, "curl", "curl")
	out, err := exec.CommandContext(t.Context(), "sh", "-c", line+` --noproxy '*' -sS -o /dev/null -w '%{http_code}'`).CombinedOutput()
	if err != nil || string(out) != strconv.Itoa(want) {
		t.Fatalf("%s gave %s (%v), want %d", line, out, err, want)
	}
}

func signInAsPrinted(t *testing.T, b *browser.Browser, g *harness.Gatehouse, portal, loginLabel string) {
	t.Helper()
	printed := printedAtStart(t, g, portal+` +(\S+) +sign in as (\S+) with password (\S+)`)
	b.Open(strings.TrimSuffix(printed[0], "/") + "/sign-in")
	b.Fill(loginLabel, printed[1])
	b.Fill("Password", printed[2])
	b.Click("Sign in")
}

func TestJourneyThroughTheDemo(t *testing.T) {
	const curlLine = `(?m)^ +(curl .+)$`
	g, b := harness.Start(t, harness.WithDemo), browser.Start(t)
	first := printedAtStart(t, g, curlLine)[0]
	pasteIntoShell(t, first, http.StatusOK)

	signInAsPrinted(t, b, g, "Developer portal", "Email or username")
	b.Screenshot("portal-applications")
	b.Click("Example app")
	b.See("1 of 60", "1 of 1,000")
	b.Screenshot("portal-application")
	if line := b.Reveal("production curl line"); line != first {
		t.Errorf("the developer's line is %s, but the printed one is %s", line, first)
	}

	signInAsPrinted(t, b, g, "Admin portal", "Email")
	b.Click("Applications")
	b.Screenshot("applications")
	b.Click("Example app")
	b.Screenshot("application-user-key")
	b.Click("Regenerate")
	b.Screenshot("application-regenerate")
	b.Click("Regenerate key")
	pasteIntoShell(t, first, http.StatusForbidden)
	second := b.Reveal("production curl line")
	pasteIntoShell(t, second, http.StatusOK)

	g.Restart()
	if line := printedAtStart(t, g, curlLine)[0]; line != second {
		t.Errorf("after a restart the printed line is %s, want %s", line, second)
	}
	pasteIntoShell(t, first, http.StatusForbidden)
	pasteIntoShell(t, second, http.StatusOK)
	b.Open(b.URL())
	b.See("Example app", "3 of 1,000")
}
