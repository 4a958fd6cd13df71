package usage

import (
	"slices"
	"time"

	"gatehouse/internal/model"
)

const (
	secondsPerMinute = 60
	// clockTolerance lets a counter be a minute ahead: a call may have read the clock just before another.
	clockTolerance = secondsPerMinute
)

// present is the minute that counters are brought to. One dated beyond horizon was written under a clock that has since been corrected.
type present struct{ minute, horizon int64 }

// counter is one application's use of one metric, in the windows that contain the minute asOf.
type counter struct {
	metricID model.ID
	asOf     int64
	counts   [model.Eternity]int64
	ahead    []advance
	// version grows with each count, and so tells the later of two copies.
	version int64
	unsaved bool
}

// advance is usage reported for a minute that has not begun. It waits for the windows that will contain it.
type advance struct {
	Minute int64 `json:"minute"`
	Value  int64 `json:"value"`
	Set    bool  `json:"set,omitempty"`
}

func minuteOf(t time.Time) int64 { return t.Unix() / secondsPerMinute * secondsPerMinute }

func sameWindow(period model.Period, a, b int64) bool {
	return a == b || period.Start(time.Unix(a, 0)).Equal(period.Start(time.Unix(b, 0)))
}

func applied(count, value int64, set bool) int64 {
	if set {
		return value
	}
	return model.AddCounts(count, value)
}

// moveTo opens the windows that contain a later minute. Moving back reopens none: what was counted under the
// wrong clock was used just now, so it stays, and lapses with the present windows.
func (c *counter) moveTo(now present) {
	minute := now.minute
	if c.asOf > now.horizon {
		c.asOf, c.ahead, c.unsaved = minute, nil, true
	}
	if minute <= c.asOf {
		return
	}
	for i, period := range model.Periods() {
		if sameWindow(period, c.asOf, minute) {
			continue
		}
		c.counts[i] = 0
		for _, a := range c.ahead {
			if sameWindow(period, a.Minute, minute) {
				c.counts[i] = applied(c.counts[i], a.Value, a.Set)
			}
		}
	}
	c.asOf = minute
	c.ahead = slices.DeleteFunc(c.ahead, func(a advance) bool { return a.Minute <= minute })
}

// count adds the amount to the open windows that contain the minute, and tells how much its hour gained.
func (c *counter) count(amount Amount, minute int64) (added int64) {
	added = amount.Value
	if amount.Set && sameWindow(model.Hour, c.asOf, minute) {
		added -= c.counts[model.Hour-1]
	}
	for i := range c.counts {
		if minute == c.asOf || sameWindow(model.Period(i+1), c.asOf, minute) {
			c.counts[i] = applied(c.counts[i], amount.Value, amount.Set)
		}
	}
	if minute > c.asOf {
		c.keepAhead(advance{minute, amount.Value, amount.Set})
	}
	c.version++
	c.unsaved = true
	return added
}

// keepAhead holds one entry per minute, which bounds the list by how far ahead reports may be.
func (c *counter) keepAhead(next advance) {
	i := slices.IndexFunc(c.ahead, func(a advance) bool { return a.Minute == next.Minute })
	if i < 0 {
		c.ahead = append(c.ahead, next)
		return
	}
	c.ahead[i].Value = applied(c.ahead[i].Value, next.Value, next.Set)
	c.ahead[i].Set = c.ahead[i].Set || next.Set
}
