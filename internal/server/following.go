package server

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"gatehouse/internal/lib/outage"
	"gatehouse/internal/storage/database"
)

const (
	// MaxStaleness is how long a node may be unable to read PostgreSQL's changes before it fails /readyz.
	MaxStaleness = 30 * time.Second
	// pollInterval is how often a node reads the change log unprompted, and tries a lost connection again.
	pollInterval     = 500 * time.Millisecond
	takeOverInterval = 5 * time.Second
)

// follow keeps the directory up with other nodes' changes until ctx ends.
func (s *Server) follow(ctx context.Context) {
	reporter := outage.New(s.config.Log, slog.LevelError,
		"out of touch with the database: calls are decided from memory", "in touch with the database again, and caught up")
	takeOverAt := time.Now().Add(takeOverInterval)
	for wasDisconnected := false; ; {
		err := s.catchUp(ctx, wasDisconnected)
		if err == nil && time.Now().After(takeOverAt) {
			takeOverAt = time.Now().Add(takeOverInterval)
			err = s.core.Outbox.ReleaseOrphanedLeases(ctx)
		}
		if ctx.Err() != nil {
			return
		}
		reporter.Note(ctx, err)
		if wasDisconnected = err != nil; wasDisconnected {
			time.Sleep(pollInterval)
			// After an outage the other nodes need time to come back too.
			takeOverAt = time.Now().Add(takeOverInterval)
		}
	}
}

// catchUp waits for changes and takes them in. A node that finds the node lock taken answers no calls until that succeeds.
func (s *Server) catchUp(ctx context.Context, wasDisconnected bool) error {
	err := s.nodeLock.Await(ctx, pollInterval)
	if errors.Is(err, database.ErrLockHeld) && !s.lostLock.Swap(true) {
		s.config.Log.Error("another node has taken this one's place, so calls get 503 until that one stops", "error", err)
	}
	if s.lostLock.Load() {
		s.gate.CutOffAll("the node was replaced by another")
	}
	if err == nil {
		err = s.core.Store.CatchUp(ctx)
	}
	// Another node may have stood in meanwhile, and counted where this one could not see it.
	if err == nil && wasDisconnected && (s.redis == nil || s.lostLock.Load()) {
		err = s.usage.Reload(ctx)
	}
	if err == nil {
		s.noteCaughtUp()
		s.lostLock.Store(false)
	}
	return err
}

func (s *Server) noteCaughtUp() { s.caughtUpAt.Store(new(s.config.Now())) }
