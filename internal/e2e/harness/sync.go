package harness

import (
	"strings"
	"time"

	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/model"
)

// AwaitSync waits until every job of client sync has had its turn.
func (g *Gatehouse) AwaitSync() {
	g.t.Helper()
	Eventually(g.t, "no job is due", func() bool {
		// The backlog is asked second: it also counts jobs that are running.
		for _, turn := range Must(g.Core().Outbox.Schedule(g.t.Context()))(g.t) {
			if !turn.JobsAt.IsZero() && (!turn.JobsAt.After(g.Clock.Now()) || turn.JobsAt.Sub(g.Clock.Now()).Round(time.Second) == outbox.Lease) {
				return false
			}
		}
		pending, _, err := g.Core().Syncs.Backlog(g.t.Context())
		return err == nil && pending == 0
	})
}

// SyncState ends the test unless the application has this status at its one issuer, for a reason that holds this text.
func (g *Gatehouse) SyncState(app Application, status model.SyncStatus, reason string) model.SyncState {
	g.t.Helper()
	states := Must(g.Core().Syncs.States(g.t.Context(), app.ID))(g.t)
	if len(states) != 1 || states[0].Status != status || !strings.Contains(states[0].Reason, reason) {
		g.t.Fatalf("%s: got %+v, want %s with %q", app.AppID, states, status, reason)
	}
	return states[0]
}
