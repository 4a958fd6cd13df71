package outage_test

import (
	"context"
	"errors"
	"log/slog"
	"regexp"
	"strings"
	"testing"

	"gatehouse/internal/lib/outage"
)

func TestOnlyTheBeginningAndTheEndAreLogged(t *testing.T) {
	var out strings.Builder
	reporter := outage.New(slog.New(slog.NewTextHandler(&out, nil)), slog.LevelWarn, "down", "up")
	ctx, shutDown := context.WithCancel(t.Context())
	for _, err := range []error{nil, errors.New("first"), errors.New("second"), nil, nil, errors.New("third"), nil} {
		reporter.Note(ctx, err)
	}
	shutDown()
	reporter.Note(ctx, ctx.Err())
	const want = "level=WARN msg=down error=first\nlevel=INFO msg=up\nlevel=WARN msg=down error=third\nlevel=INFO msg=up\n"
	if got := regexp.MustCompile(`time=\S+ `).ReplaceAllString(out.String(), ""); got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}
