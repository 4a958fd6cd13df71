package main

import (
	"log/slog"
	"strings"
	"testing"
)

func TestAMisleadingTrustedProxyIsKeptWithAWarning(t *testing.T) {
	for entry, want := range map[string]string{"10.0.0.1/0": "holds every address", "0.0.0.0": "no caller's address", "10.0.0.0/8": "", "0.0.0.0/0": ""} {
		var log strings.Builder
		ranges, err := trustedProxies([]string{entry}, slog.New(slog.NewTextHandler(&log, nil)))
		if err != nil || len(ranges) != 1 || !strings.Contains(log.String(), want) || want == "" && log.Len() > 0 {
			t.Errorf("%s: got %v, %v and the log %q", entry, ranges, err, &log)
		}
	}
	if _, err := trustedProxies([]string{"10.0.0.*"}, slog.Default()); err == nil || !strings.Contains(err.Error(), "write 10.0.0.0/24") {
		t.Errorf("got %v", err)
	}
}
