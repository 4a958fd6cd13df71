// Package usage counts what applications use, and holds it against their limits. Calls touch only memory, or Redis if nodes
// share one. A Store writes the counters to the database in batches, together with the statistics that stats gathers.
package usage

import (
	"cmp"
	"context"
	"slices"
	"time"

	"gatehouse/internal/model"
	"gatehouse/internal/usage/stats"
)

// Action is what a Charge does with its amounts.
type Action uint8

// The actions.
const (
	// Predict checks the amounts against the limits and counts nothing.
	Predict Action = iota
	// Spend counts all of the amounts if they fit the limits, and none otherwise.
	Spend
	// Record counts them whatever the limits say.
	Record
)

// Amount is a call's usage of one metric.
type Amount struct {
	MetricID model.ID
	Value    int64
	// Set replaces the counts with Value instead of adding it.
	Set bool
	// Added is filled in when the amount is counted: how much its hour's count changed.
	Added int64
}

// Charge is one call's usage, to be held against its application's limits.
type Charge struct {
	ServiceID, ApplicationID model.ID
	// CountersID says whose counters the charge goes on, if not the application's own.
	CountersID model.ID
	// KeyID is the key that the call came with, or 0.
	KeyID  model.ID
	Action Action
	// Brief says that the caller reads only the counts behind the limits that apply to the amounts.
	Brief bool
	// At is when the usage happened. Only a Record may differ from Now.
	Now, At time.Time
	// Amounts name each metric at most once.
	Amounts []Amount
	Limits  []model.Quota

	// latestMinute is the furthest that any node's clock has come, if there are several.
	latestMinute int64
}

func (c *Charge) countersID() model.ID { return cmp.Or(c.CountersID, c.ApplicationID) }

func (c *Charge) present() present {
	minute := minuteOf(c.Now)
	return present{minute, max(minute, c.latestMinute) + clockTolerance}
}

// Fits is what Counters answer when no limit blocks a charge.
const Fits = -1

// Counters check and count a charge in one atomic step across all its metrics and periods.
type Counters interface {
	// Apply fills current with the count behind each limit, the charge included if it was counted.
	// It gives the index of the limit that blocks the charge, or Fits.
	Apply(ctx context.Context, charge Charge, current []int64) (blocking int, err error)
}

// AmountOf finds a metric among amounts, or gives nil.
func AmountOf(amounts []Amount, metricID model.ID) *Amount {
	for i := range amounts {
		if amounts[i].MetricID == metricID {
			return &amounts[i]
		}
	}
	return nil
}

// Limited tells whether any of the limits applies to the amounts. All of them apply to a call that has none.
func Limited(limits []model.Quota, amounts []Amount) bool {
	return slices.ContainsFunc(limits, func(limit model.Quota) bool { return len(amounts) == 0 || AmountOf(amounts, limit.MetricID) != nil })
}

// dated tells whether the usage belongs to the windows around At, and not simply to those that are open.
func (c *Charge) dated() bool { return c.Action == Record && !c.At.Equal(c.Now) }

// blocking picks, of the limits that the charge would pass, the one that lasts longest.
// A charge without amounts is held against every limit; one with amounts against those on its metrics.
func (c *Charge) blocking(current []int64) int {
	worst := Fits
	for i, limit := range c.Limits {
		amount := AmountOf(c.Amounts, limit.MetricID)
		var over bool
		switch {
		case amount == nil:
			over = len(c.Amounts) == 0 && current[i] > limit.Max
		case amount.Set:
			over = amount.Value > limit.Max
		default:
			over = current[i] > limit.Max || amount.Value > limit.Max-current[i]
		}
		if over && (worst == Fits || outlasts(limit, c.Limits[worst])) {
			worst = i
		}
	}
	return worst
}

// outlasts ranks a limit of 0, which never resets, above every period.
func outlasts(a, b model.Quota) bool {
	if (a.Max == 0) != (b.Max == 0) {
		return a.Max == 0
	}
	return a.Period > b.Period
}

// AddTo notes a charge that has been counted in the statistics.
func (c *Charge) AddTo(recorder *stats.Recorder) {
	usage := make([]stats.Use, 0, 8) // stays on the stack
	for _, amount := range c.Amounts {
		usage = append(usage, stats.Use{MetricID: amount.MetricID, Value: amount.Added})
	}
	recorder.AddCall(stats.Call{ServiceID: c.ServiceID, ApplicationID: c.ApplicationID, KeyID: c.KeyID, At: c.At.Unix(), Now: c.Now.Unix()}, usage)
}
