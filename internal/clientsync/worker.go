// Package clientsync pushes OpenID Connect applications to their identity providers, from their outbox.
package clientsync

import (
	"context"
	"log/slog"
	"maps"
	"sync"
	"sync/atomic"
	"time"

	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/model"
)

const (
	// longestSleep bounds how late the worker learns of jobs that another node wrote.
	longestSleep = time.Minute
	// storageRetry is the pause after the database has failed.
	storageRetry = 5 * time.Second
)

// Worker runs the outbox. Each target has a lane of its own, so a provider that is down delays no other.
type Worker struct {
	Outbox *outbox.Outbox
	Log    *slog.Logger
	Now    func() time.Time
}

// lane is what the worker keeps for one target between batches.
type lane struct {
	pushing, checking atomic.Bool

	mu      sync.Mutex
	session *session
}

// Run works until ctx ends, and returns once its leases are released.
func (w Worker) Run(ctx context.Context) {
	var running sync.WaitGroup
	defer running.Wait()
	lanes := map[model.ID]*lane{}
	for {
		sleep, err := w.dispatch(ctx, lanes, &running)
		if err != nil && ctx.Err() == nil {
			w.Log.Error("client sync cannot read its outbox", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-w.Outbox.Wakeups():
		case <-time.After(sleep):
		}
	}
}

// dispatch starts whatever is due, and tells how long it is until more will be.
func (w Worker) dispatch(ctx context.Context, lanes map[model.ID]*lane, running *sync.WaitGroup) (time.Duration, error) {
	turns, err := w.Outbox.Schedule(ctx)
	if err != nil {
		return storageRetry, err
	}
	sleep, now := longestSleep, w.Now()
	start := func(at time.Time, busy *atomic.Bool, work func() error) {
		if at.After(now) {
			sleep = min(sleep, at.Sub(now))
		} else if !at.IsZero() && busy.CompareAndSwap(false, true) {
			running.Go(func() {
				w.restAfter(ctx, work())
				busy.Store(false)
				w.Outbox.Wake()
			})
		}
	}
	scheduled := map[model.ID]bool{}
	for _, turn := range turns {
		id := turn.TargetID
		if scheduled[id] = true; lanes[id] == nil {
			lanes[id] = &lane{}
		}
		l := lanes[id]
		start(turn.JobsAt, &l.pushing, func() error { return w.pushBatch(ctx, l, id) })
		start(turn.DriftCheckAt, &l.checking, func() error { return w.checkDrift(ctx, l, id) })
	}
	maps.DeleteFunc(lanes, func(id model.ID, l *lane) bool { return !scheduled[id] && !l.pushing.Load() && !l.checking.Load() })
	return sleep, nil
}

// restAfter keeps a lane from spinning on a database that fails.
func (w Worker) restAfter(ctx context.Context, err error) {
	if err == nil || ctx.Err() != nil {
		return
	}
	w.Log.Error("client sync cannot use its outbox", "error", err)
	select {
	case <-ctx.Done():
	case <-time.After(storageRetry):
	}
}

// adapterFor reuses the lane's connections, discovery and token for as long as the settings are the same.
func (w Worker) adapterFor(l *lane, target outbox.Target) adapter {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.session == nil || l.session.settings != target.OIDC {
		l.session = newSession(target.OIDC, w.Now)
	}
	return newAdapter(l.session, w.Outbox, target)
}

func (w Worker) checkDrift(ctx context.Context, l *lane, targetID model.ID) error {
	target, err := w.Outbox.ClaimDriftCheck(ctx, targetID)
	if target == nil {
		return err
	}
	drifted, err := w.adapterFor(l, *target).repairDrift(ctx)
	if err != nil && ctx.Err() == nil {
		w.Log.Warn("clients could not be checked for drift", "issuer", target.OIDC.Issuer, "reason", reasonOf(err))
	} else if drifted > 0 {
		w.Log.Info("clients have drifted and will be repaired", "issuer", target.OIDC.Issuer, "clients", drifted)
	}
	return nil
}
