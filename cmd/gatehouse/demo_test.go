package main

import (
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

// runPrinted runs what follows a text in the output, as a shell would.
func runPrinted(t *testing.T, out, pattern string, edit func(string) string) string {
	t.Helper()
	line := regexp.MustCompile(pattern).FindStringSubmatch(out)
	if line == nil {
		t.Fatalf("nothing like %s in %s", pattern, out)
	}
	output, err := exec.CommandContext(t.Context(), "sh", "-c", edit(line[1])).CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v: %s", line[1], err, output)
	}
	return string(output)
}

func expectCurlLinesToWork(t *testing.T, out string) {
	t.Helper()
	harness.Program(t, "curl", "curl")
	for _, credential := range []string{"user_key=", "app_key=", "Bearer"} {
		answer := runPrinted(t, out, `(?m)^ +(curl .*`+credential+`.+)$`, func(line string) string { return "export no_proxy='*'; " + line + " -fsS" })
		expectText(t, answer, "/hello")
	}
}

func TestWhatTheDemoPrintsWorksAtEachStart(t *testing.T) {
	base := filepath.Join(t.TempDir(), "a")
	writeKeyPair(t, base, "a.example.test")
	tls := []string{"--tls-cert", base + ".crt", "--tls-key", base + ".key", "--tls-listeners"}
	i := &installation{t: t, data: filepath.Join(t.TempDir(), "Ann's data")}
	for _, flags := range [][]string{nil, {"--gateway-listen", "0"}, append(tls, "gateway"), append(tls, "admin"), append(tls, "portal"), {"--gateway-listen", "localhost:0"}} {
		i.serve(append(flags, "--demo")...)
		expectCurlLinesToWork(t, i.Out.String())
		i.Stop(syscall.SIGTERM)
	}
	expectText(t, i.Out.String(), "saved address")
	reset := runPrinted(t, i.Out.String(), `run: (.+) EMAIL`, func(command string) string { return command + " admin@example.com" })
	expectText(t, reset, "has a new password")
}

func TestTheDemoNamesTheConfiguredAdmin(t *testing.T) {
	g := harness.Start(t, harness.WithDemo, harness.WithAdmin)
	expectText(t, g.Out.String(), "sign in as "+harness.AdminEmail+" with the password in GATEHOUSE_ADMIN_PASSWORD")
	if g.Restart(); strings.Contains(g.Out.String(), "sign in as") {
		t.Errorf("the passwords may have changed, but a later start printed %s", g.Out)
	}
}

func TestTheDemoPrintsNoCallThatWouldFail(t *testing.T) {
	g := harness.Start(t, harness.WithDemo)
	harness.Must(g.Core().Accounts.Move(t.Context(), 1, model.Suspend))(t)
	g.Restart()
	if out := g.Out.String(); strings.Contains(out, "curl") || !strings.Contains(out, "would not pass it now") {
		t.Errorf("with the account suspended it printed %s", out)
	}
}

func TestTheDemoLeavesADatabaseAloneWhoseHistoryHasAged(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	g.NewService(harness.ServiceSpec{})
	g.Clock.Set(g.Clock.Now().AddDate(0, 0, model.AuditDays+1))
	check(t, g.Core().AuditLog.Prune(t.Context()))
	g.Config.Demo = true
	g.Restart()
	expectText(t, g.Out.String(), "no demo call")
	if services := harness.Must(g.Core().Services.List(t.Context(), services.Filter{}))(t); services.Total != 1 {
		t.Errorf("there are %d services", services.Total)
	}
}
