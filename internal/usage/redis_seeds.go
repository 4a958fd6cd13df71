package usage

import (
	"context"
	"slices"
	"time"

	"gatehouse/internal/model"
)

const (
	// seedTimeout is how long a call waits for the database before it makes do with what this node last saw.
	seedTimeout = 250 * time.Millisecond
	// followInterval is the least time between two readings of all counters.
	followInterval = 5 * time.Second
	// followRest is how many times as long as a reading took the next one waits.
	followRest = 100
)

// copyOf copies the counters that a charge and the usage gathered before it need.
func (m *Memory) copyOf(charge *Charge, earlier gathered) (copies counterSet) {
	locked := m.byApplication.Lock(charge.countersID())
	defer locked.Unlock()
	include := func(metricID model.ID) {
		if !slices.ContainsFunc(copies, func(c counter) bool { return c.metricID == metricID }) {
			c := *locked.Value.counter(metricID, charge.present())
			c.ahead = slices.Clone(c.ahead)
			copies = append(copies, c)
		}
	}
	for _, amount := range charge.Amounts {
		include(amount.MetricID)
	}
	if !charge.Brief || len(charge.Amounts) == 0 {
		for _, limit := range charge.Limits {
			include(limit.MetricID)
		}
	}
	for _, use := range earlier {
		include(use.MetricID)
	}
	return copies
}

// adopt takes the counters that are later than its own. Those that this node changed are queued for the database.
func (m *Memory) adopt(id model.ID, seen counterSet) {
	locked := m.byApplication.Lock(id)
	defer locked.Unlock()
	for _, c := range seen {
		own := locked.Value.find(c.metricID, c.asOf)
		unsaved := own.unsaved || c.unsaved
		if c.version > own.version {
			*own = c
		}
		if own.unsaved = unsaved; unsaved {
			m.byApplication.MarkChanged(locked)
		}
	}
}

// reloadApplication learns what the counters' table has of one application. Calls go on without the database.
// The journal is too large to search during a call, so what is only there comes with followDatabase.
func (r *Redis) reloadApplication(ctx context.Context, id model.ID) {
	limited, cancel := context.WithTimeout(ctx, seedTimeout)
	defer cancel()
	r.seeding.Note(ctx, readCounters(r.store.db.Reader.WithContext(limited).Where("application_id = ?", id), r.store.Counters.restore))
}

// followDatabase keeps seeds and a Survey true of the applications that call other nodes.
func (r *Redis) followDatabase(ctx context.Context) {
	for wait := followInterval; sleep(ctx, wait); {
		started := time.Now()
		if wait = followInterval; r.store.Reload(ctx) == nil {
			wait = max(wait, followRest*time.Since(started))
		}
	}
}

// sleep waits, and tells whether ctx is still going.
func sleep(ctx context.Context, length time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(length):
		return true
	}
}
