package proxying_test

import (
	"os"
	"os/exec"
	"testing"
)

const handedOverVariable = "GATEHOUSE_TEST_HANDED_OVER"

// handedOver tells whether this run's requests have an Upgrade, with which the listener's loop hands them over to net/http.
func handedOver() bool { return os.Getenv(handedOverVariable) != "" }

func TestAgainThroughNetHTTP(t *testing.T) {
	again := exec.CommandContext(t.Context(), os.Args[0], "-test.skip", "AgainThrough|Gigabyte")
	again.Env = append(os.Environ(), handedOverVariable+"=1")
	if output, err := again.CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}
