package usage

import (
	"context"
	"slices"

	"gatehouse/internal/lib/idtable"
	"gatehouse/internal/model"
)

// Memory is the Counters of a single process.
type Memory struct {
	byApplication *idtable.Locked[inlineCounters]
}

// counterSet is one application's counters. There are few, so a scan beats a map.
type counterSet []counter

// inlineCounters has room beside it for the one counter that most applications need.
type inlineCounters struct {
	counterSet
	space [1]counter
}

// NewMemory makes counters that all stand at zero.
func NewMemory() *Memory {
	return &Memory{byApplication: idtable.NewLocked(func(m *inlineCounters) { m.counterSet = m.space[:0] })}
}

// Apply holds only the application's own lock, and never fails.
func (m *Memory) Apply(_ context.Context, charge Charge, current []int64) (int, error) {
	locked := m.byApplication.Lock(charge.countersID())
	defer locked.Unlock()
	blocking := locked.Value.apply(&charge, current)
	if locked.Value.unsaved() {
		m.byApplication.MarkChanged(locked)
	}
	return blocking, nil
}

func (m counterSet) unsaved() bool {
	for i := range m {
		if m[i].unsaved {
			return true
		}
	}
	return false
}

func (m *counterSet) apply(charge *Charge, current []int64) (blocking int) {
	now := charge.present()
	m.read(charge.Limits, now, current)
	if charge.Action != Record {
		if blocking := charge.blocking(current); blocking != Fits || charge.Action == Predict {
			return blocking
		}
	}
	for i, amount := range charge.Amounts {
		c := m.counter(amount.MetricID, now)
		minute := c.asOf
		if charge.dated() {
			minute = minuteOf(charge.At)
		}
		charge.Amounts[i].Added = c.count(amount, minute)
	}
	m.read(charge.Limits, now, current)
	return Fits
}

func (m *counterSet) read(limits []model.Quota, now present, current []int64) {
	for i, limit := range limits {
		current[i] = m.counter(limit.MetricID, now).counts[limit.Period-1]
	}
}

// counter gives the metric's counter, moved to the present.
func (m *counterSet) counter(metricID model.ID, now present) *counter {
	c := m.find(metricID, now.minute)
	c.moveTo(now)
	return c
}

// find gives the metric's counter as it stands, or a new one at the minute.
func (m *counterSet) find(metricID model.ID, minute int64) *counter {
	for i := range *m {
		if c := &(*m)[i]; c.metricID == metricID {
			return c
		}
	}
	*m = append(*m, counter{metricID: metricID, asOf: minute})
	return &(*m)[len(*m)-1]
}

// savedCounter is a copy of a counter on its way to or from the database.
type savedCounter struct {
	applicationID model.ID
	counter
}

func (m *Memory) takeUnsaved(b *batch) {
	m.byApplication.Drain(func(id model.ID, counters *inlineCounters) {
		for i := range counters.counterSet {
			if c := &counters.counterSet[i]; c.unsaved {
				c.unsaved = false
				saved := savedCounter{id, *c}
				saved.ahead = slices.Clone(c.ahead)
				b.counters = append(b.counters, saved)
			}
		}
	})
}

// putBack marks counters whose write failed, so that the next write has their latest counts.
func (m *Memory) putBack(unsaved []savedCounter) {
	for _, saved := range unsaved {
		locked := m.byApplication.Lock(saved.applicationID)
		locked.Value.find(saved.metricID, saved.asOf).unsaved = true
		m.byApplication.MarkChanged(locked)
		locked.Unlock()
	}
}

// restore takes a saved counter, unless a later copy is here already.
func (m *Memory) restore(saved savedCounter) {
	locked := m.byApplication.Lock(saved.applicationID)
	defer locked.Unlock()
	if c := locked.Value.find(saved.metricID, saved.asOf); saved.version >= c.version {
		*c = saved.counter
	}
}
