package authrep

import (
	"iter"
	"slices"
	"time"

	"gatehouse/internal/directory"
	"gatehouse/internal/model"
	"gatehouse/internal/usage"
)

// Verdict is the engine's answer.
type Verdict struct {
	// Reason is empty if the call may pass.
	Reason model.Reason
	At     time.Time
	// Application and Plan are nil if the credentials name no application.
	Application *directory.Application
	Plan        *directory.Plan
	// BadUsage is the index of the entry behind model.UsageValueInvalid or model.MetricUnknown.
	BadUsage int
	// Err is the cause of model.CheckFailed.
	Err error

	// key is the one that was sent, if the application has or had it.
	key      *directory.Key
	amounts  []usage.Amount
	current  []int64
	blocking int
}

// KeyStamp is that of the key that was sent. It is valid only for a client that Authenticate has passed.
func (v *Verdict) KeyStamp() int64 { return v.key.Stamp() }

// Report is where an application stands against one limit.
type Report struct {
	Metric       *directory.Metric
	Period       model.Period
	Max, Current int64
	// At is the time of the reading.
	At time.Time
}

// ResetsAt is when the limit's window ends: the zero time for eternity.
func (r Report) ResetsAt() time.Time { return r.Period.End(r.At) }

// SecondsToReset is the time left in the window, rounded up: -1 for eternity.
func (r Report) SecondsToReset() int64 {
	if r.Period == model.Eternity {
		return -1
	}
	return r.ResetsAt().Unix() - r.At.Unix()
}

// Reports gives one report per limit of the plan. They include this call only if it was counted.
func (v *Verdict) Reports() iter.Seq[Report] {
	return func(yield func(Report) bool) {
		for i := range v.current {
			if !yield(v.report(i)) {
				return
			}
		}
	}
}

func (v *Verdict) report(i int) Report {
	limit := v.Plan.Limits[i]
	return Report{Metric: v.Plan.Metrics[i], Period: limit.Period, Max: limit.Max, Current: v.current[i], At: v.At}
}

// Blocking is the limit that refused the call. It is valid only if Reason.OverLimit.
func (v *Verdict) Blocking() Report { return v.report(v.blocking) }

// Allowance is the limit that lets the fewest more calls like this one pass.
type Allowance struct {
	Report
	Calls int64
}

// Allowance finds the tightest limit, on a tie the longest. It is false if nothing limits such calls.
func (v *Verdict) Allowance() (tightest Allowance, limited bool) {
	for i := range v.current {
		report := v.report(i)
		amount := usage.AmountOf(v.amounts, report.Metric.ID)
		if amount == nil && len(v.amounts) > 0 {
			continue
		}
		var calls int64
		if room := report.Max - report.Current; room > 0 {
			if amount == nil || amount.Value == 0 {
				continue
			}
			calls = room / amount.Value
		}
		if !limited || calls < tightest.Calls || calls == tightest.Calls && report.Period > tightest.Period {
			tightest, limited = Allowance{report, calls}, true
		}
	}
	return tightest, limited
}

func (v *Verdict) usedAnything() bool {
	return slices.ContainsFunc(v.amounts, func(amount usage.Amount) bool { return amount.Value > 0 })
}
