// Package outage logs work that is tried again and again: once when it begins to fail, and once when it recovers.
package outage

import (
	"context"
	"log/slog"
	"sync/atomic"
)

// Reporter follows one kind of work. It is safe for concurrent use.
type Reporter struct {
	log          *slog.Logger
	level        slog.Level
	began, ended string
	failing      atomic.Bool
}

// New makes a reporter that logs began at the level, with the error, and ended as information.
func New(log *slog.Logger, level slog.Level, began, ended string) *Reporter {
	return &Reporter{log: log, level: level, began: began, ended: ended}
}

// Note takes the result of one try. Once ctx has ended it takes none, since a shutdown is no failure.
func (r *Reporter) Note(ctx context.Context, err error) {
	switch failing := err != nil; {
	case ctx.Err() != nil || r.failing.Swap(failing) == failing:
	case failing:
		r.log.Log(ctx, r.level, r.began, "error", err)
	default:
		r.log.InfoContext(ctx, r.ended)
	}
}
