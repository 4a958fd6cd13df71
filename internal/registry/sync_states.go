package registry

import (
	"context"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
)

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

func (s store) outbox() *gorm.DB {
	return s.sql.Table("sync_clients AS c").Joins("JOIN sync_targets t ON t.id = c.target_id")
}

// backlog selects the jobs of a status that will run. Asking for due_at keeps it to the index of jobs.
func (s store) backlog(status model.SyncStatus) *gorm.DB {
	return s.outbox().Where(activeTarget).Where("c.due_at IS NOT NULL AND c.status = ?", status)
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

// SyncStates tells how an application's client stands at each issuer that its service syncs to.
func (r *Registry) SyncStates(ctx context.Context, applicationID model.ID) ([]model.SyncState, error) {
	rows, err := all[syncRow](withOwners(r.read(ctx).outbox()).
		Where("c.application_id = ? AND a.id IS NOT NULL AND t.usable AND NOT t.retired", applicationID).Order("t.id"))
	var states []model.SyncState
	for _, row := range rows {
		states = append(states, row.state())
	}
	return states, err
}

// FailedSyncs lists the clients that could not be written or removed: a service's, or for 0 all, those of deleted services too.
func (r *Registry) FailedSyncs(ctx context.Context, serviceID model.ID, paging model.Paging) (model.Page[model.FailedSync], error) {
	rows, err := database.Paged[syncRow](where(r.read(ctx).backlog(model.SyncFailed), "t.service_id", serviceID), "c.id", paging, withOwners)
	page := model.Page[model.FailedSync]{Paging: rows.Paging, Total: rows.Total}
	for _, row := range rows.Items {
		page.Items = append(page.Items, model.FailedSync{
			ID: row.Client.ID, SyncState: row.state(), ClientID: row.Client.ClientID, Removal: row.Retired || row.LiveApplication == 0,
			ServiceID: row.LiveService, ServiceName: row.ServiceName, ApplicationID: row.LiveApplication, ApplicationName: row.ApplicationName,
		})
	}
	return page, err
}

// SyncBacklog counts the clients that wait and those that have failed, leaving out paused issuers.
func (r *Registry) SyncBacklog(ctx context.Context) (pending, failed int, err error) {
	pending, pendingErr := count[syncRow](r.read(ctx).backlog(model.SyncPending))
	failed, err = count[syncRow](r.read(ctx).backlog(model.SyncFailed))
	return pending, failed, firstError(pendingErr, err)
}

// RetrySync pushes an application's client again at once, whatever its status.
func (r *Registry) RetrySync(ctx context.Context, applicationID model.ID) error {
	return r.change(ctx, func(c *change) error {
		_, err := c.application(applicationID)
		return firstError(err, c.requeue(dueFirst, "application_id = ?", applicationID))
	})
}

// RetryFailedSync tries one of FailedSyncs again at once. It does nothing if that has succeeded meanwhile.
func (r *Registry) RetryFailedSync(ctx context.Context, id model.ID) error {
	return r.change(ctx, func(c *change) error { return c.requeue(dueFirst, "id = ? AND status = ?", id, model.SyncFailed) })
}

// RetryFailedSyncs tries all of a service's FailedSyncs again at once, or for 0 everyone's.
func (r *Registry) RetryFailedSyncs(ctx context.Context, serviceID model.ID) error {
	return r.change(ctx, func(c *change) error {
		return c.requeue(dueInTurn, "id IN (?)", where(c.backlog(model.SyncFailed), "t.service_id", serviceID).Select("c.id"))
	})
}
