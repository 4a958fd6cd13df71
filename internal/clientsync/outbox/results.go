package outbox

import (
	"cmp"
	"context"
	"errors"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Outcome is how a job ended, which decides when it is tried again.
type Outcome int

// The outcomes.
const (
	// Untried leaves the job as it is.
	Untried Outcome = iota
	Done
	// Faulted may go well next time.
	Faulted
	// Refused will go the same way until someone changes something.
	Refused
	// Outage would have met any job: the provider is down, or does not let us in.
	Outage
)

// Result is a job after its attempt, with HeldFor brought up to date.
type Result struct {
	Job     Job
	Outcome Outcome
	// Reason is shown to admins, so it must hold no secret.
	Reason string
}

// retryAfter doubles with each failure, up to a ceiling. Nothing is ever given up.
func (o Outcome) retryAfter(earlierFailures int) time.Duration {
	first, longest := time.Second, 5*time.Minute
	if o == Refused {
		first, longest = time.Hour, 24*time.Hour
	}
	return min(first<<min(earlierFailures, 16), longest)
}

// Finish stores a batch's results and ends its lease. The results of a lease that was lost are not believed:
// their writes may have overtaken the next holder's, so those clients are queued again.
func (o *Outbox) Finish(ctx context.Context, batch *Batch, results []Result) error {
	return o.store.Write(ctx, func(tx *change.Tx) error {
		target, err := queries.One[syncTarget](tx.SQL.Where("id = ? AND leased_by = ?", batch.Target.ID, batch.lease))
		if errors.Is(err, model.ErrNotFound) {
			ids := make([]model.ID, len(results))
			for i, result := range results {
				ids[i] = result.Job.ID
			}
			return requeue(tx, dueFirst, "id IN ?", ids)
		}
		if err != nil {
			return err
		}
		for _, result := range results {
			if err := storeResult(tx, batch.Target, result); err != nil {
				return err
			}
		}
		target.LeasedBy, target.LeasedUntil = "", 0
		return cmp.Or(trackOutage(tx, &target, batch.Target.OIDC, results), tx.Save(&target), dropSpentTargets(tx))
	})
}

func storeResult(tx *change.Tx, target Target, result Result) error {
	job := result.Job
	if err := tx.SQL.Exec("UPDATE sync_clients SET held_for = ? WHERE id = ?", job.HeldFor, job.ID).Error; err != nil {
		return err
	}
	// A row that was queued again meanwhile stays a job.
	unchanged := tx.SQL.Model(&syncClient{}).Where("id = ? AND revision = ?", job.ID, job.revision)
	switch {
	case result.Outcome == Faulted || result.Outcome == Refused:
		return unchanged.Updates(failure(result.Reason, tx.Now().Add(result.Outcome.retryAfter(job.attempts)).UnixMilli())).Error
	case result.Outcome != Done:
		return nil
	case job.Want != nil:
		return unchanged.Updates(map[string]any{"status": model.SyncSynced, "reason": "", "attempts": 0, "due_at": nil, "adopt": false}).Error
	}
	// The ID is free now, for a service that was refused it, or for a sibling that is the same provider under another address.
	return cmp.Or(unchanged.Delete(&syncClient{}).Error, requeue(tx, dueInTurn,
		"client_id = ? AND target_id <> ? AND (status = ? AND held_for = 0 OR ? AND target_id IN ?)",
		job.ClientID, target.ID, model.SyncFailed, job.Moved, target.Siblings))
}

func failure(reason string, due int64) map[string]any {
	return map[string]any{"status": model.SyncFailed, "reason": reason, "attempts": gorm.Expr("attempts + 1"), "due_at": due}
}

// trackOutage puts off all of a target's due jobs together, so that a provider that is down gets one attempt
// each time however many wait, and brings them back as soon as anything succeeds.
func trackOutage(tx *change.Tx, target *syncTarget, used model.OIDC, results []Result) error {
	var reason string
	var failed []model.ID
	var succeeded bool
	for _, result := range results {
		if result.Outcome == Outage {
			reason, failed = result.Reason, append(failed, result.Job.ID)
		}
		succeeded = succeeded || result.Outcome == Done
	}
	jobs := tx.SQL.Model(&syncClient{}).Where("target_id = ?", target.ID).Session(&gorm.Session{})
	if failed == nil {
		if !succeeded || target.Outages == 0 {
			return nil
		}
		waiting := jobs.Where("due_at BETWEEN ? AND ?", target.RetryAt, target.RetryAt+1)
		target.Outages, target.RetryAt = 0, 0
		return waiting.UpdateColumn("due_at", tx.Now().UnixMilli()).Error
	}
	// The failure says nothing about settings that were saved since.
	var present syncSettings
	if err := tx.Vault.OpenJSON(sealedIssuer, target.SealedSettings, &present); err != nil || present.OIDC != used {
		return err
	}
	now := tx.Now()
	if target.RetryAt <= now.UnixMilli() {
		target.RetryAt = now.Add(Outage.retryAfter(target.Outages)).UnixMilli()
		target.Outages++
	}
	// Those that were tried go to the back, in case it is one of them that the provider chokes on.
	return cmp.Or(jobs.Where("due_at <= ?", now.UnixMilli()).Updates(failure(reason, target.RetryAt)).Error,
		jobs.Where("id IN ? AND due_at = ?", failed, target.RetryAt).UpdateColumn("due_at", target.RetryAt+1).Error)
}
