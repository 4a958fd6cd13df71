package usage

import (
	"math"
	"time"

	"gatehouse/internal/model"
)

// Reading is one application's counters during a Survey. It must not be kept.
type Reading struct {
	counterSet counterSet
	now        present
}

// Count is the use of a metric in the period's present window.
func (r Reading) Count(metricID model.ID, period model.Period) int64 {
	for i := range r.counterSet {
		if c := &r.counterSet[i]; c.metricID == metricID {
			c.moveTo(r.now)
			return c.counts[period-1]
		}
	}
	return 0
}

// Applications tells how many applications have counters.
func (m *Memory) Applications() int { return m.byApplication.Len() }

// Survey visits every application that has counters, holding only that one's lock.
func (m *Memory) Survey(now time.Time, visit func(countersID model.ID, reading Reading)) {
	forward := forwardTo(now)
	m.byApplication.Each(func(id model.ID, kept *inlineCounters) { visit(id, Reading{kept.counterSet, forward}) })
}

// Count is Reading.Count for one application's counters.
func (m *Memory) Count(countersID, metricID model.ID, period model.Period, now time.Time) int64 {
	locked := m.byApplication.Lock(countersID)
	defer locked.Unlock()
	return Reading{locked.Value.counterSet, forwardTo(now)}.Count(metricID, period)
}

// forwardTo never moves a counter back. Only a call does, since only it knows the other nodes' clocks.
func forwardTo(now time.Time) present { return present{minuteOf(now), math.MaxInt64} }
