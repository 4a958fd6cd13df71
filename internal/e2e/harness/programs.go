package harness

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Lacks skips a test that cannot run here and says what to install. With CI=true it fails instead.
func Lacks(t testing.TB, install string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("this test needs %s", install)
	}
	t.Skipf("install %s to run this test", install)
}

// Program finds the first of the names on PATH, or gives up as Lacks does.
func Program(t testing.TB, install string, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Lacks(t, install)
	return ""
}

// Tool gives the path of something that make test-tools installs outside the checkout, or gives up as Lacks does.
func Tool(t testing.TB, what, name string) string {
	t.Helper()
	gopath := Must(exec.Command("go", "env", "GOPATH").Output())(t)
	path := filepath.Join(strings.TrimSpace(string(gopath)), "gatehouse-tools", name)
	if _, err := os.Stat(path); err != nil {
		Lacks(t, what+" (make test-tools)")
	}
	return path
}
