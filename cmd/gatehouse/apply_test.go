package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
)

func TestApplyAndExport(t *testing.T) {
	t.Parallel()
	g, dir := harness.Start(t), t.TempDir()
	const document = "openapi: 3.1.0\ninfo: {title: Orders, version: '1'}\npaths: {/orders: {get: {responses: {200: {description: OK}}}}}\n"
	harness.Succeeds(t, os.WriteFile(filepath.Join(dir, "orders.yaml"), []byte(document), 0o600))
	harness.Succeeds(t, os.WriteFile(filepath.Join(dir, "README.md"), []byte("Passed over."), 0o600))
	call := harness.Invocation{Dir: dir, Env: []string{"GATEHOUSE_TOKEN= " + harness.AdminToken + "\n"}}
	run := func(line string, wantStatus int, want string) string {
		t.Helper()
		call.Args = append(strings.Fields(line), "--url", strings.TrimPrefix(g.AdminURL(), "http://")+"/")
		output, status := gatehouse.Run(t, call)
		if status != wantStatus || !strings.Contains(output, want) || strings.Contains(output, harness.AdminToken) {
			t.Fatalf("%s: status %d, want %d and %q in\n%s", line, status, wantStatus, want, output)
		}
		return output
	}
	run("apply orders.yaml", exitFailure, "orders.yaml:1: it does not say where the API runs")
	run("apply missing.yaml", exitFailure, "missing.yaml")
	run("apply orders.yaml --upstream ftp://a.test", exitFailure, "--upstream ")
	run("apply orders.yaml --upstream http://127.0.0.1:9 --dry-run", 0, "nothing has changed")
	run("apply orders.yaml --upstream http://127.0.0.1:9 --check", exitFailure, "orders is new")
	run("apply . --upstream http://127.0.0.1:9", 0, "Applied.")
	run("apply orders.yaml --check", 0, "No changes.")
	run("apply orders.yaml --check --promote", exitFailure, "version 1 in production")
	run("export nothing", exitFailure, "nothing")
	call.Stdin = run("export", 0, "kind: Product")
	run("apply - --check", 0, "No changes.")
	call.Stdin = `{apiVersion: capabilities.3scale.net/v1beta1, kind: Product, spec: {name: Orders, systemName: orders,
		deployment: {apicastHosted: {authentication: {userkey: {security: {secretToken: "${SHARED}"}}}}}}}`
	run("apply -", exitFailure, "stdin:2: ")
	call.Env = append(call.Env, "SHARED=another-secret")
	run("apply -", 0, "~ the secret ORDERS_SECRET_TOKEN")
	call.Env = []string{"GATEHOUSE_TOKEN=wrong"}
	run("apply orders.yaml", exitFailure, "refuses the token")
	call.Env = nil
	run("export", exitFailure, "set GATEHOUSE_TOKEN")
}
