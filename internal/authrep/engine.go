// Package authrep makes the one decision: whether a call may pass, and why not. It knows no HTTP,
// and serves the gateway and the Service Management API alike.
package authrep

import (
	"context"
	"errors"
	"slices"
	"time"

	"gatehouse/internal/directory"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
	"gatehouse/internal/usage"
	"gatehouse/internal/usage/stats"
)

// Options are what an Engine depends on.
type Options struct {
	Directory  *directory.Directory
	Vault      *vault.Vault
	Counters   usage.Counters
	Statistics *stats.Recorder
	Now        func() time.Time
}

// Engine is safe for concurrent use.
type Engine struct {
	directory  *directory.Directory
	vault      *vault.Vault
	counters   usage.Counters
	statistics *stats.Recorder
	now        func() time.Time
}

// New makes an engine.
func New(options Options) *Engine {
	return &Engine{options.Directory, options.Vault, options.Counters, options.Statistics, options.Now}
}

// Request is a call to be decided.
type Request struct {
	Service *directory.Service
	model.Credentials
	// AppKeySent tells an empty app key from an absent one.
	AppKeySent bool
	Referrer   Referrer
	// SecretStamp, if set, is the client secret that the caller's token was issued for. It must still be the application's.
	SecretStamp int64
	// OAuth demands an OpenID Connect service, and that Redirect, if any, be the application's.
	OAuth    bool
	Redirect string

	Usage []Usage
	// Flat keeps a method's usage from counting on its parent.
	Flat bool
	// Count spends the usage if the call passes. Without it the usage is a prediction.
	Count bool
	// Brief asks only for the reports of limits that apply to the usage, and for none if the call is refused before its limits.
	Brief bool

	// Room for the usual verdict's numbers, which saves allocating it. Deciding a Request again spoils its earlier Verdict.
	amountSpace  [2]usage.Amount
	currentSpace [4]int64
}

// Decide checks, in this order: credentials, redirect, referrer, state, usage and limits.
func (e *Engine) Decide(ctx context.Context, request *Request) Verdict {
	verdict := Verdict{At: e.now(), blocking: usage.Fits}
	app, key := e.identify(request)
	if app == nil {
		verdict.Reason = model.ApplicationUnknown
		return verdict
	}
	verdict.Application, verdict.Plan, verdict.key = app, app.Plan(), key

	if verdict.Reason = e.admit(request, &verdict); verdict.Reason == "" {
		verdict.amounts, verdict.Reason, verdict.BadUsage = expand(request)
	}
	if verdict.Reason != "" && request.Brief {
		return verdict
	}
	charge := usage.Charge{
		ServiceID: app.ServiceID, ApplicationID: app.ID, CountersID: app.CountersID, Now: verdict.At, At: verdict.At,
		Amounts: verdict.amounts, Limits: verdict.Plan.Limits, Brief: request.Brief,
	}
	if verdict.Reason == "" && request.Count && len(charge.Amounts) > 0 {
		charge.Action = usage.Spend
	}
	if verdict.key != nil {
		charge.KeyID = verdict.key.ID
	}
	// A refused call still reads the counters: its answer shows them.
	verdict.current = slices.Grow(request.currentSpace[:0], len(charge.Limits))[:len(charge.Limits)]
	blocking, err := e.counters.Apply(ctx, charge, verdict.current)
	switch {
	case err != nil && verdict.Reason != "":
		verdict.current = nil
	case err != nil:
		verdict.Reason, verdict.Err, verdict.current = model.CheckFailed, err, nil
	case verdict.Reason != "":
	case blocking != usage.Fits:
		verdict.Reason, verdict.blocking = model.LimitExceeded, blocking
		if charge.Limits[blocking].Max == 0 {
			verdict.Reason = model.MetricDisabled
		}
	case charge.Action == usage.Spend:
		charge.AddTo(e.statistics)
	}
	return verdict
}

// NoteStatus adds the status that a counted call ended with to the statistics.
func (e *Engine) NoteStatus(verdict *Verdict, status int) {
	if status < 100 || status > 599 || verdict.Reason != "" || !verdict.usedAnything() {
		return
	}
	app := verdict.Application
	e.statistics.AddOne(app.ServiceID, app.ID, stats.Series{Kind: stats.OfStatus, Item: int64(status)}, verdict.At)
}

// Standing tells where an application stands against each limit of its plan.
// While Redis is down it gives the last counts seen, since the pages that show them are also where keys are revoked.
func (e *Engine) Standing(ctx context.Context, applicationID model.ID) ([]Report, error) {
	app := e.directory.Application(applicationID)
	if app == nil {
		return nil, model.ErrNotFound
	}
	verdict := Verdict{At: e.now(), Plan: app.Plan()}
	verdict.current = make([]int64, len(verdict.Plan.Limits))
	charge := usage.Charge{
		ServiceID: app.ServiceID, ApplicationID: app.ID, CountersID: app.CountersID, Now: verdict.At, At: verdict.At, Limits: verdict.Plan.Limits,
	}
	if _, err := e.counters.Apply(ctx, charge, verdict.current); err != nil && !errors.Is(err, usage.ErrUnreachable) {
		return nil, err
	}
	return slices.Collect(verdict.Reports()), nil
}
