package harness

import (
	"os"
	"path/filepath"
	"testing"
)

// NodeModules gives the node_modules folder that make test-tools fills, or gives up as Lacks does.
// Scripts in its parent folder import the packages by name.
func NodeModules(t testing.TB) string {
	t.Helper()
	Program(t, "Node.js", "node")
	modules := filepath.Join(checkout(t), "internal", "e2e", "harness", "node", "node_modules")
	// npm writes this file last.
	if _, err := os.Stat(filepath.Join(modules, ".package-lock.json")); err != nil {
		Lacks(t, "the npm packages (make test-tools)")
	}
	return modules
}

// checkout is the folder with go.mod, above the one that a test runs in.
func checkout(t testing.TB) string {
	for dir := Must(os.Getwd())(t); dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatal("the test runs outside the checkout")
	return ""
}
