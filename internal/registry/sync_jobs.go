package registry

import (
	"context"
	"database/sql"
	"encoding/hex"
	"errors"
	"time"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

const (
	// SyncLease is how long a batch belongs to the node that claimed it.
	SyncLease = 2 * time.Minute
	syncBatch = 50
)

// SyncTarget is one issuer of one service, as the worker needs it.
type SyncTarget struct {
	ID, ServiceID model.ID
	// Installation names this database in ownership markers.
	Installation string
	OIDC         model.OIDC
	// Siblings are the service's other targets. One may be the same provider under another address.
	Siblings []model.ID
}

// SyncJob is one client to bring to its present state.
type SyncJob struct {
	ID       model.ID
	ClientID string
	// Want is nil if the client is to be removed.
	Want *model.Client
	// Moved marks a removal whose application lives on at the target's siblings.
	Moved bool
	// HeldFor is the application for which the provider may hold a client of ours, or 0 if it cannot hold one.
	HeldFor model.ID
	// Adopt allows taking over a client that 3scale made.
	Adopt              bool
	revision, attempts int
}

// SyncBatch is a target's due jobs. No other batch of that target is given out until FinishSync, or the lease ends.
type SyncBatch struct {
	Target SyncTarget
	Jobs   []SyncJob
	lease  string
}

// SyncTurn says when a target next needs the worker.
type SyncTurn struct {
	TargetID model.ID
	// JobsAt is zero if it has no jobs.
	JobsAt, DriftCheckAt time.Time
}

// SyncWakeups signals after a commit that gave the worker something to do.
func (r *Registry) SyncWakeups() <-chan struct{} { return r.syncWakeups }

// WakeSync makes the worker look at the schedule.
func (r *Registry) WakeSync() {
	select {
	case r.syncWakeups <- struct{}{}:
	default:
	}
}

// SyncSchedule gives the turn of every target that is synced, at the cost of an index look-up or two for each.
// A retired target lets its siblings have their first try, so that a provider which has only changed its address keeps its clients.
func (r *Registry) SyncSchedule(ctx context.Context) ([]SyncTurn, error) {
	query := r.read(ctx).sql.Table("sync_targets AS t").
		Select("id, drift_check_at, leased_until, (SELECT MIN(due_at) FROM sync_clients WHERE target_id = t.id AND due_at IS NOT NULL)").
		Where(activeTarget).
		Where(`NOT retired OR NOT EXISTS (SELECT 1 FROM sync_targets sibling JOIN sync_clients ON target_id = sibling.id
			WHERE service_id = t.service_id AND NOT retired AND `+activeTarget+` AND due_at <= ?)`, dueInTurn)
	var turns []SyncTurn
	err := scan(query, func(row *sql.Rows) error {
		var turn SyncTurn
		var driftCheckAt, leasedUntil int64
		var due sql.NullInt64
		err := row.Scan(&turn.TargetID, &driftCheckAt, &leasedUntil, &due)
		if turn.DriftCheckAt = time.UnixMilli(driftCheckAt); due.Valid {
			turn.JobsAt = time.UnixMilli(max(due.Int64, leasedUntil))
		}
		turns = append(turns, turn)
		return err
	})
	return turns, err
}

// ReleaseSyncLeases frees what a killed process had claimed. It is for the start of an installation's only node.
func (r *Registry) ReleaseSyncLeases(ctx context.Context) error {
	return r.change(ctx, func(c *change) error {
		return c.sql.Exec("UPDATE sync_targets SET leased_by = '', leased_until = 0 WHERE leased_by <> ''").Error
	})
}

// ClaimSync leases a target and gives its next jobs. It gives nil if the target is leased, paused or gone.
func (r *Registry) ClaimSync(ctx context.Context, targetID model.ID) (*SyncBatch, error) {
	return changed(ctx, r, func(c *change) (*SyncBatch, error) {
		batch, now := &SyncBatch{lease: r.db.Node() + "/" + vault.RandomHex(16)}, c.now()
		claim := c.sql.Exec("UPDATE sync_targets SET leased_by = ?, leased_until = ? WHERE id = ? AND leased_until <= ? AND "+activeTarget,
			batch.lease, now.Add(SyncLease).UnixMilli(), targetID, now.UnixMilli())
		if claim.Error != nil || claim.RowsAffected == 0 {
			return nil, claim.Error
		}
		rows, err := all[syncClient](c.sql.Where("target_id = ? AND due_at <= ?", targetID, now.UnixMilli()).Order("due_at, id").Limit(syncBatch))
		if err == nil {
			batch.Target, batch.Jobs, err = c.syncJobs(targetID, rows)
		}
		return batch, err
	})
}

// syncJobs reads what the rows' clients should be. Only an application that the database says is gone makes a removal.
func (s store) syncJobs(targetID model.ID, rows []syncClient) (SyncTarget, []SyncJob, error) {
	stored, err := one[syncTarget](s.sql.Where("id = ?", targetID))
	if err != nil {
		return SyncTarget{}, nil, err
	}
	target := SyncTarget{ID: targetID, ServiceID: stored.ServiceID}
	var settings syncSettings
	ids := make([]model.ID, len(rows))
	for i, row := range rows {
		ids[i] = row.ApplicationID
	}
	clients, err := s.clients(ids)
	err = errors.Join(err, s.openJSON(sealedIssuer, stored.SealedSettings, &settings), s.setting(installationSetting, &target.Installation),
		s.sql.Model(&syncTarget{}).Where("service_id = ? AND id <> ? AND NOT retired", stored.ServiceID, targetID).Pluck("id", &target.Siblings).Error)
	target.OIDC = settings.OIDC

	jobs := make([]SyncJob, len(rows))
	for i, row := range rows {
		jobs[i] = SyncJob{ID: row.ID, ClientID: row.ClientID, HeldFor: row.HeldFor, Adopt: row.Adopt, revision: row.Revision, attempts: row.Attempts}
		if client, lives := clients[row.ApplicationID]; lives && !stored.Retired {
			client.Flows, jobs[i].Want = settings.Flows, &client
		} else {
			jobs[i].Moved = lives
		}
	}
	return target, jobs, err
}

func (s store) clients(applicationIDs []model.ID) (map[model.ID]model.Client, error) {
	query := s.sql.Table("applications AS a").Joins("JOIN accounts ON accounts.id = a.account_id").Where("a.id IN ?", applicationIDs).
		Select(`a.id, a.name, a.description, a.redirect_url, a.state, accounts.state,
			(SELECT sealed FROM keys WHERE application_id = a.id ORDER BY keys.id DESC LIMIT 1)`)
	clients := map[model.ID]model.Client{}
	err := scan(query, func(row *sql.Rows) error {
		var client model.Client
		var state model.ApplicationState
		var account model.AccountState
		var key model.Key
		err := row.Scan(&client.ApplicationID, &client.Name, &client.Description, &client.RedirectURL, &state, &account, &key.Sealed)
		if err == nil && key.Sealed != nil {
			client.Enabled = state == model.ApplicationLive && !account.StopsTraffic()
			client.Secret, err = s.KeyValue(key)
		} else {
			// A deleted secret is replaced at the provider by one that nobody knows.
			client.Secret = hex.EncodeToString(s.vault.Digest("client without a secret " + client.ApplicationID.String()).Bytes())
		}
		clients[client.ApplicationID] = client
		return err
	})
	return clients, err
}

// HoldClient records, before the write, that the provider may hold the job's client from now on. With exclusive,
// for providers that keep no marker, it reports false if another service holds that ID at the same issuer.
func (r *Registry) HoldClient(ctx context.Context, job *SyncJob, exclusive bool) (bool, error) {
	if job.HeldFor == job.Want.ApplicationID {
		return true, nil
	}
	held, err := changed(ctx, r, func(c *change) (bool, error) {
		if exclusive {
			issuer := c.outbox().Select("t.issuer").Where("c.id = ?", job.ID)
			taken, err := exists[syncRow](c.outbox().Where("c.client_id = ? AND c.id <> ? AND c.held_for <> 0 AND t.issuer = (?)", job.ClientID, job.ID, issuer))
			if err != nil || taken {
				return false, err
			}
		}
		update := c.sql.Exec("UPDATE sync_clients SET held_for = ? WHERE id = ?", job.Want.ApplicationID, job.ID)
		if update.Error == nil && update.RowsAffected == 0 {
			return false, model.ErrNotFound
		}
		return true, update.Error
	})
	if held {
		job.HeldFor = job.Want.ApplicationID
	}
	return held, err
}
