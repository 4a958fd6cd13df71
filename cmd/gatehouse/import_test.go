package main

import (
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
)

func TestImportThenServe(t *testing.T) {
	source := harness.Start(t)
	service := source.NewService(harness.ServiceSpec{})
	key := service.NewApplication(consumers.NewApplication{}).Key
	data := filepath.Join(t.TempDir(), "data")
	call := func(flags ...string) harness.Invocation {
		return harness.Invocation{Args: append([]string{"import", "--from", source.AdminURL(), "--data", data}, flags...)}
	}
	run := func(call harness.Invocation, want string) {
		t.Helper()
		if output, status := gatehouse.Run(t, call); status != 0 || !strings.Contains(output, want) || strings.Contains(output, key) {
			t.Fatalf("%v: status %d, want 0 and %q in\n%s", call.Args, status, want, output)
		}
	}

	expectOneLine(t, call(), "--token")
	if output, status := gatehouse.Run(t, call("--token", "wrong")); status != exitFailure || !strings.Contains(output, "nothing was imported") {
		t.Errorf("a wrong token gave %d: %s", status, output)
	}
	run(call("--token", harness.AdminToken, "--dry-run"), "nothing has changed")
	if _, err := os.Stat(data); err == nil {
		t.Error("the data directory was made before anything was imported")
	}
	fromEnvironment := call()
	fromEnvironment.Env = []string{"GATEHOUSE_TOKEN=" + harness.AdminToken}
	run(fromEnvironment, "The import is complete")

	served := gatehouse.Serve(t, harness.Invocation{Args: []string{"--data", data}})
	if reply := harness.Must(harness.Send(served.GatewayURL, harness.Request{Host: service.Host, Target: "/?user_key=" + key}))(t); reply.Status != http.StatusOK {
		t.Errorf("the imported key got %d", reply.Status)
	}
	expectOneLine(t, fromEnvironment, "in use by another Gatehouse process")
	run(call("--token", harness.AdminToken, "--dry-run"), "nothing has changed")
}
