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
	// OutOfTouch is how long a node may be unable to read PostgreSQL's changes before it fails /readyz.
	OutOfTouch = 30 * time.Second
	// lookInterval is how often a node reads the change log unprompted, and tries a lost connection again.
	lookInterval     = 500 * time.Millisecond
	takeOverInterval = 5 * time.Second
)

// follow keeps the directory up with other nodes' changes until ctx ends.
func (s *Server) follow(ctx context.Context) {
	touch := outage.New(s.config.Log, slog.LevelError,
		"out of touch with the database: calls are decided from memory", "in touch with the database again, and caught up")
	takeOverAt := time.Now().Add(takeOverInterval)
	for wasAway := false; ; {
		err := s.catchUp(ctx, wasAway)
		if err == nil && time.Now().After(takeOverAt) {
			takeOverAt = time.Now().Add(takeOverInterval)
			err = s.core.Outbox.ReleaseOrphanedLeases(ctx)
		}
		if ctx.Err() != nil {
			return
		}
		touch.Note(ctx, err)
		if wasAway = err != nil; wasAway {
			time.Sleep(lookInterval)
			// After an outage the other nodes need time to come back too.
			takeOverAt = time.Now().Add(takeOverInterval)
		}
	}
}

// catchUp waits for changes and takes them in. A node that finds its place taken stays displaced until that succeeds.
func (s *Server) catchUp(ctx context.Context, wasAway bool) error {
	err := s.membership.Await(ctx, lookInterval)
	if errors.Is(err, database.ErrOccupied) && !s.displaced.Swap(true) {
		s.config.Log.Error("another node has taken this one's place, so calls get 503 until that one stops", "error", err)
	}
	if s.displaced.Load() {
		s.gate.CutOffAll("the node was replaced by another")
	}
	if err == nil {
		err = s.core.Store.CatchUp(ctx)
	}
	// Another node may have stood in meanwhile, and counted where this one could not see it.
	if err == nil && wasAway && (s.redis == nil || s.displaced.Load()) {
		err = s.usage.Reload(ctx)
	}
	if err == nil {
		s.noteInTouch()
		s.displaced.Store(false)
	}
	return err
}

func (s *Server) noteInTouch() { s.inTouchAt.Store(new(s.config.Now())) }
