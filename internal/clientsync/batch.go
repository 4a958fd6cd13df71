package clientsync

import (
	"context"
	"sync"
	"sync/atomic"
	"time"

	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/model"
)

const (
	// parallelJobs is how many clients of one target are written at a time.
	parallelJobs = 4
	// A batch starts no job after batchTime, and breaks off at batchLimit, well within its lease.
	batchTime  = 5 * time.Second
	batchLimit = outbox.Lease * 3 / 4
)

func (w Worker) pushBatch(ctx context.Context, l *lane, targetID model.ID) error {
	batch, err := w.Outbox.Claim(ctx, targetID)
	if batch == nil {
		return err
	}
	results := runJobs(ctx, w.adapterFor(l, batch.Target), batch)
	for _, result := range results {
		if result.Reason != "" {
			w.Log.Warn("a client could not be synced", "issuer", batch.Target.OIDC.Issuer, "client", outbox.ShownID(result.Job.ClientID), "reason", result.Reason)
		}
	}
	return w.Outbox.Finish(context.WithoutCancel(ctx), batch, results)
}

// runJobs stops at an outage. The first job goes alone, so that finding one costs a single request.
func runJobs(ctx context.Context, provider adapter, batch *outbox.Batch) []outbox.Result {
	limited, cancel := context.WithTimeout(ctx, batchLimit)
	defer cancel()
	var running sync.WaitGroup
	var down atomic.Bool
	results, slots, began := make([]outbox.Result, len(batch.Jobs)), make(chan struct{}, parallelJobs), time.Now()
	started := 0
	for i, job := range batch.Jobs {
		if slots <- struct{}{}; down.Load() || ctx.Err() != nil || i > 0 && time.Since(began) > batchTime {
			break
		}
		started++
		running.Go(func() {
			defer func() { <-slots }()
			err := runJob(limited, provider, batch.Target, &job)
			results[i].Job = job
			switch {
			case err == nil:
				results[i].Outcome = outbox.Done
			case ctx.Err() == nil: // a shutdown is no failure of the provider's
				results[i].Outcome, results[i].Reason = outcomeOf(err), reasonOf(err)
			}
			if results[i].Outcome == outbox.Outage {
				down.Store(true)
			}
		})
		if i == 0 {
			running.Wait()
		}
	}
	running.Wait()
	return results[:started]
}

func runJob(ctx context.Context, provider adapter, target outbox.Target, job *outbox.Job) error {
	own := job.ClientID == target.OIDC.ClientID
	switch {
	case job.Want != nil && own:
		return refused("%s is the client with which Gatehouse signs in to the provider. Create the application again with another client ID.", job.ClientID)
	case job.Want != nil && job.Want.Waiting && target.OIDC.IssuerType != model.IssuerDCR:
		return nil // its ID and secret are still to come from another issuer
	case job.Want != nil:
		return provider.put(ctx, job)
	case own || job.HeldFor == 0 && !job.Adopt && job.Registration == nil:
		return nil
	}
	err := provider.remove(ctx, job)
	if err == nil {
		job.HeldFor = 0
	}
	return err
}
