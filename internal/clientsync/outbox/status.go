package outbox

import (
	"cmp"
	"context"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Syncs is the side that admins use: how clients stand, and retrying, pausing and adopting them.
type Syncs struct {
	store *change.Store
}

// NewSyncs wires Syncs.
func NewSyncs(store *change.Store) *Syncs {
	return &Syncs{store}
}

// CountFailed counts the failed syncs.
func (s *Syncs) CountFailed(ctx context.Context) (int, error) {
	return queries.Count[syncRow](backlog(s.store.Read(ctx), model.SyncFailed))
}

// syncRow is a row of the outbox with what pages show beside it.
type syncRow struct {
	Client                       syncClient `gorm:"embedded"`
	Issuer                       string
	Paused, Retired              bool
	LiveService, LiveApplication model.ID
	ServiceName, ApplicationName string
}

func withOwners(query *gorm.DB) *gorm.DB {
	return query.Select(`c.*, t.issuer, t.paused, t.retired, s.id AS live_service, s.name AS service_name,
		a.id AS live_application, a.name AS application_name`).
		Joins("LEFT JOIN services s ON s.id = t.service_id LEFT JOIN applications a ON a.id = c.application_id")
}

func selectRows(view change.View) *gorm.DB {
	return view.SQL.Table("sync_clients AS c").Joins("JOIN sync_targets t ON t.id = c.target_id")
}

// backlog selects the jobs of a status that will run. Asking for due_at keeps it to the index of jobs.
func backlog(view change.View, status model.SyncStatus) *gorm.DB {
	return selectRows(view).Where(activeTarget).Where("c.due_at IS NOT NULL AND c.status = ?", status)
}

func (row syncRow) state() model.SyncState {
	c := row.Client
	state := model.SyncState{Issuer: row.Issuer, Status: c.Status, Reason: c.Reason, Attempts: c.Attempts, UpdatedAt: c.UpdatedAt}
	if row.Paused && c.Status != model.SyncSynced {
		state.Status, state.Reason = model.SyncPending, "Sync is paused for this issuer."
	} else if c.Status == model.SyncFailed && c.DueAt != nil {
		state.NextAttemptAt = new(time.UnixMilli(*c.DueAt).UTC())
	}
	return state
}

// ShownID is a client's ID for pages and logs, which never get a waiting application's placeholder.
func ShownID(clientID string) string {
	return cmp.Or(model.Application{AppID: clientID}.PublicID(), "(not issued)")
}

// States tells how an application's client stands at each issuer that its service syncs to.
func (s *Syncs) States(ctx context.Context, applicationID model.ID) ([]model.SyncState, error) {
	rows, err := queries.All[syncRow](withOwners(selectRows(s.store.Read(ctx))).
		Where("c.application_id = ? AND a.id IS NOT NULL AND t.usable AND NOT t.retired", applicationID).Order("t.id"))
	var states []model.SyncState
	for _, row := range rows {
		states = append(states, row.state())
	}
	return states, err
}

// Failed lists the clients that could not be written or removed: a service's, or for 0 all, those of deleted services too.
func (s *Syncs) Failed(ctx context.Context, serviceID model.ID, paging model.Paging) (model.Page[model.FailedSync], error) {
	rows, err := queries.Paged[syncRow](queries.Where(backlog(s.store.Read(ctx), model.SyncFailed), "t.service_id", serviceID), "c.id", paging, withOwners)
	page := model.Page[model.FailedSync]{Paging: rows.Paging, Total: rows.Total}
	for _, row := range rows.Items {
		page.Items = append(page.Items, model.FailedSync{
			ID: row.Client.ID, SyncState: row.state(), ClientID: ShownID(row.Client.ClientID), Removal: row.Retired || row.LiveApplication == 0,
			ServiceID: row.LiveService, ServiceName: row.ServiceName, ApplicationID: row.LiveApplication, ApplicationName: row.ApplicationName,
		})
	}
	return page, err
}

// Backlog counts the clients that wait and those that have failed, leaving out paused issuers.
func (s *Syncs) Backlog(ctx context.Context) (pending, failed int, err error) {
	pending, pendingErr := queries.Count[syncRow](backlog(s.store.Read(ctx), model.SyncPending))
	failed, err = queries.Count[syncRow](backlog(s.store.Read(ctx), model.SyncFailed))
	return pending, failed, cmp.Or(pendingErr, err)
}

// Retry pushes an application's client again at once, whatever its status.
func (s *Syncs) Retry(ctx context.Context, applicationID model.ID) error {
	return s.store.Write(ctx, func(tx *change.Tx) error {
		_, err := consumers.FindApplication(tx.View, applicationID)
		return cmp.Or(err, requeue(tx, dueFirst, "application_id = ?", applicationID))
	})
}

// RetryFailed tries one of the failed syncs again at once. It does nothing if that has succeeded meanwhile.
func (s *Syncs) RetryFailed(ctx context.Context, id model.ID) error {
	return s.store.Write(ctx, func(tx *change.Tx) error { return requeue(tx, dueFirst, "id = ? AND status = ?", id, model.SyncFailed) })
}

// RetryAllFailed tries all of a service's failed syncs again at once, or for 0 everyone's.
func (s *Syncs) RetryAllFailed(ctx context.Context, serviceID model.ID) error {
	return s.store.Write(ctx, func(tx *change.Tx) error {
		return requeue(tx, dueInTurn, "id IN (?)", queries.Where(backlog(tx.View, model.SyncFailed), "t.service_id", serviceID).Select("c.id"))
	})
}
