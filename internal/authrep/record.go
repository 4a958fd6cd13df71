package authrep

import (
	"context"
	"time"

	"gatehouse/internal/model"
	"gatehouse/internal/usage"
)

// How far from the present reported usage may lie.
const (
	MaxReportAge  = 24 * time.Hour
	MaxReportLead = time.Hour
)

// Record counts usage that has already happened, in the windows that contain at (zero means now).
// Keys, referrers, states and limits are not checked, so it can take a counter past its limit.
func (e *Engine) Record(ctx context.Context, request *Request, at time.Time) Verdict {
	now := e.now()
	if at.IsZero() {
		at = now
	}
	app, key := e.identify(request)
	verdict := Verdict{At: at, Application: app}
	switch {
	case app == nil || key != nil && key.Ended(now) != "":
		verdict.Reason = model.ApplicationUnknown
	case at.Before(now.Add(-MaxReportAge)):
		verdict.Reason = model.ReportTooOld
	case at.After(now.Add(MaxReportLead)):
		verdict.Reason = model.ReportTooNew
	default:
		verdict.amounts, verdict.Reason, verdict.BadUsage = expand(request)
	}
	if verdict.Reason != "" {
		return verdict
	}
	charge := usage.Charge{
		ServiceID: app.ServiceID, ApplicationID: app.ID, CountersID: app.CountersID, Action: usage.Record, Now: now, At: at, Amounts: verdict.amounts,
	}
	charge.Brief = !usage.Limited(app.Plan().Limits, charge.Amounts)
	if key != nil {
		charge.KeyID = key.ID
	}
	if _, verdict.Err = e.counters.Apply(ctx, charge, nil); verdict.Err != nil {
		verdict.Reason = model.CheckFailed
		return verdict
	}
	charge.AddTo(e.statistics)
	return verdict
}
