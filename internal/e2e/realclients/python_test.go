package realclients_test

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"gatehouse/internal/e2e/harness"
)

func TestAJourneyThroughThePythonClient(t *testing.T) {
	t.Parallel()
	python, packages := harness.Program(t, "Python 3", "python3"), harness.Tool(t, "3scale's Python client", "python")
	g, upstream := harness.Start(t), harness.NewUpstream(t)
	journey := exec.CommandContext(t.Context(), python, "journey.py", g.AdminURL(), harness.AdminToken, g.GatewayURL(), upstream.URL)
	journey.Env = append(os.Environ(), "PYTHONPATH="+packages, "no_proxy=127.0.0.1")
	if output, err := journey.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	if received := upstream.Take(); len(received) != 1 || !strings.HasPrefix(received[0].Target, "/api/search?") {
		t.Errorf("the upstream got %+v", received)
	}
}
