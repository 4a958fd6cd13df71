package outbox

import (
	"context"
	"database/sql"
	"encoding/hex"
	"errors"
	"time"

	"gatehouse/internal/change"
	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

const (
	// Lease is how long a batch belongs to the node that claimed it.
	Lease     = 2 * time.Minute
	batchSize = 50
)

// Target is one issuer of one service, as the worker needs it.
type Target struct {
	ID, ServiceID model.ID
	// Installation names this database in ownership markers.
	Installation string
	OIDC         model.OIDC
	// Siblings are the service's other targets. One may be the same provider under another address.
	Siblings []model.ID
	// ServiceRegisters is model.Service.RegistersClients.
	ServiceRegisters bool
}

// Job is one client to bring to its present state.
type Job struct {
	ID       model.ID
	ClientID string
	// Want is nil if the client is to be removed.
	Want *model.Client
	// Moved marks a removal whose application lives on at the target's siblings.
	Moved bool
	// HeldFor is the application for which the provider may hold a client of ours, or 0 if it cannot hold one.
	HeldFor model.ID
	// Adopt allows taking over a client that 3scale made, or replacing credentials that a registrar does not know.
	Adopt bool
	// Registration is set for a client at a registrar, once anything is known of it.
	Registration       *Registration
	revision, attempts int
}

// Batch is a target's due jobs. No other batch of that target is given out until Finish, or the lease ends.
type Batch struct {
	Target Target
	Jobs   []Job
	lease  string
}

// Turn says when a target next needs the worker.
type Turn struct {
	TargetID model.ID
	// JobsAt is zero if it has no jobs.
	JobsAt, DriftCheckAt time.Time
}

// Schedule gives the turn of every target that is synced, at the cost of an index look-up or two for each.
// A retired target lets its siblings have their first try, so that a provider which has only changed its address keeps its clients.
func (o *Outbox) Schedule(ctx context.Context) ([]Turn, error) {
	query := o.store.Read(ctx).SQL.Table("sync_targets AS t").
		Select("id, drift_check_at, leased_until, (SELECT MIN(due_at) FROM sync_clients WHERE target_id = t.id AND due_at IS NOT NULL)").
		Where(activeTarget).
		Where(`NOT retired OR NOT EXISTS (SELECT 1 FROM sync_targets sibling JOIN sync_clients ON target_id = sibling.id
			WHERE service_id = t.service_id AND NOT retired AND `+activeTarget+` AND due_at <= ?)`, dueInTurn)
	var turns []Turn
	err := queries.Scan(query, func(row *sql.Rows) error {
		var turn Turn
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

// Claim leases a target and gives its next jobs. It gives nil if the target is leased, paused or gone.
func (o *Outbox) Claim(ctx context.Context, targetID model.ID) (*Batch, error) {
	return change.Make(ctx, o.store, func(tx *change.Tx) (*Batch, error) {
		batch, now := &Batch{lease: tx.Node() + "/" + vault.RandomHex(16)}, tx.Now()
		claim := tx.SQL.Exec("UPDATE sync_targets SET leased_by = ?, leased_until = ? WHERE id = ? AND leased_until <= ? AND "+activeTarget,
			batch.lease, now.Add(Lease).UnixMilli(), targetID, now.UnixMilli())
		if claim.Error != nil || claim.RowsAffected == 0 {
			return nil, claim.Error
		}
		rows, err := queries.All[syncClient](tx.SQL.Where("target_id = ? AND due_at <= ?", targetID, now.UnixMilli()).Order("due_at, id").Limit(batchSize))
		if err == nil {
			batch.Target, batch.Jobs, err = readJobs(tx.View, targetID, rows)
		}
		return batch, err
	})
}

// readJobs reads what the rows' clients should be. Only an application that the database says is gone makes a removal.
func readJobs(view change.View, targetID model.ID, rows []syncClient) (Target, []Job, error) {
	stored, err := queries.One[syncTarget](view.SQL.Where("id = ?", targetID))
	if err != nil {
		return Target{}, nil, err
	}
	target := Target{ID: targetID, ServiceID: stored.ServiceID}
	var settings syncSettings
	ids := make([]model.ID, len(rows))
	for i, row := range rows {
		ids[i] = row.ApplicationID
	}
	clients, err := readClients(view, ids)
	err = errors.Join(err, view.Vault.OpenJSON(sealedIssuer, stored.SealedSettings, &settings), view.Setting(installationSetting, &target.Installation),
		view.SQL.Model(&syncTarget{}).Where("service_id = ? AND id <> ? AND NOT retired", stored.ServiceID, targetID).Pluck("id", &target.Siblings).Error)
	target.OIDC = settings.OIDC
	registrar := target.OIDC.IssuerType == model.IssuerDCR
	if registrar && err == nil {
		target.ServiceRegisters, err = queries.Exists[model.Service](view.SQL.Where("id = ? AND registers_clients", stored.ServiceID))
	}

	jobs := make([]Job, len(rows))
	for i, row := range rows {
		jobs[i] = Job{ID: row.ID, ClientID: row.ClientID, HeldFor: row.HeldFor, Adopt: row.Adopt, revision: row.Revision, attempts: row.Attempts}
		if client, lives := clients[row.ApplicationID]; lives && !stored.Retired {
			client.Flows, jobs[i].Want = settings.Flows, &client
		} else {
			jobs[i].Moved = lives
		}
		if registrar && err == nil {
			jobs[i].Registration, err = openRegistration(view, row)
		}
	}
	return target, jobs, err
}

func readClients(view change.View, applicationIDs []model.ID) (map[model.ID]model.Client, error) {
	query := view.SQL.Table("applications AS a").Joins("JOIN accounts ON accounts.id = a.account_id").Where("a.id IN ?", applicationIDs).
		Select(`a.id, a.name, a.description, a.redirect_url, a.state, accounts.state, a.app_id, a.first_traffic_at IS NOT NULL,
			(SELECT sealed FROM keys WHERE application_id = a.id ORDER BY keys.id DESC LIMIT 1)`)
	clients := map[model.ID]model.Client{}
	err := queries.Scan(query, func(row *sql.Rows) error {
		var client model.Client
		var account model.AccountState
		var key model.Key
		var app model.Application
		err := row.Scan(&client.ApplicationID, &client.Name, &client.Description, &client.RedirectURL, &app.State, &account, &app.AppID, &client.Called, &key.Sealed)
		client.Live, client.Waiting = app.State == model.ApplicationLive && !account.StopsTraffic(), app.Waiting()
		if err == nil && key.Sealed != nil {
			client.Enabled = client.Live
			client.Secret, err = consumers.OpenKey(view.Vault, key)
		} else {
			// A deleted secret is replaced at the provider by one that nobody knows.
			client.Secret = hex.EncodeToString(view.Vault.Digest("client without a secret " + client.ApplicationID.String()).Bytes())
		}
		clients[client.ApplicationID] = client
		return err
	})
	return clients, err
}

// HoldClient records, before the write, that the provider may hold the job's client from now on. With exclusive,
// for providers that keep no marker, it reports false if another service holds that ID at the same issuer.
func (o *Outbox) HoldClient(ctx context.Context, job *Job, exclusive bool) (bool, error) {
	if job.HeldFor == job.Want.ApplicationID {
		return true, nil
	}
	held, err := change.Make(ctx, o.store, func(tx *change.Tx) (bool, error) {
		if exclusive {
			issuer := selectRows(tx.View).Select("t.issuer").Where("c.id = ?", job.ID)
			taken, err := queries.Exists[syncRow](selectRows(tx.View).Where("c.client_id = ? AND c.id <> ? AND c.held_for <> 0 AND t.issuer = (?)", job.ClientID, job.ID, issuer))
			if err != nil || taken {
				return false, err
			}
		}
		update := tx.SQL.Exec("UPDATE sync_clients SET held_for = ? WHERE id = ?", job.Want.ApplicationID, job.ID)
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
