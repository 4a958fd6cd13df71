package outbox

import (
	"context"
	"slices"
	"time"

	"gorm.io/gorm/clause"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// DriftInterval is the time between two comparisons of a target with its provider.
const DriftInterval = 30 * time.Minute

const driftPage = 1000

// ClaimDriftCheck gives a target whose check is due, to one caller only, and sets the next. Otherwise it gives nil.
func (o *Outbox) ClaimDriftCheck(ctx context.Context, targetID model.ID) (*Target, error) {
	return change.Make(ctx, o.store, func(tx *change.Tx) (*Target, error) {
		now := tx.Now()
		claim := tx.SQL.Exec("UPDATE sync_targets SET drift_check_at = ? WHERE id = ? AND drift_check_at <= ? AND "+activeTarget,
			now.Add(DriftInterval).UnixMilli(), targetID, now.UnixMilli())
		if claim.Error != nil || claim.RowsAffected == 0 {
			return nil, claim.Error
		}
		target, _, err := readJobs(tx.View, targetID, nil)
		return &target, err
	})
}

// RepairDrift queues the synced clients that no longer match, and tells how many. It reads page by page,
// and writes only if something differs.
func (o *Outbox) RepairDrift(ctx context.Context, targetID model.ID, matches func(Job) bool) (drifted int, err error) {
	view := o.store.Read(ctx)
	for after := model.ID(0); ; {
		rows, err := queries.All[syncClient](view.SQL.Where("target_id = ? AND id > ?", targetID, after).Order("id").Limit(driftPage))
		if err != nil || len(rows) == 0 {
			return drifted, err
		}
		after = rows[len(rows)-1].ID
		_, jobs, err := readJobs(view, targetID, rows)
		if err != nil {
			return drifted, err
		}
		var ids []model.ID
		for i, job := range jobs {
			if !matches(job) && rows[i].Status == model.SyncSynced {
				ids = append(ids, job.ID)
			}
		}
		if len(ids) == 0 {
			continue
		}
		drifted += len(ids)
		if err := o.store.Write(ctx, func(tx *change.Tx) error { return requeue(tx, dueInTurn, "id IN ? AND due_at IS NULL", ids) }); err != nil {
			return drifted, err
		}
	}
}

// RemoveStrays queues the removal of clients that carry the target's marker, given with the application that it names.
// Those that have a row by now are left to it.
func (o *Outbox) RemoveStrays(ctx context.Context, targetID model.ID, strays map[string]model.ID) error {
	var rows []syncClient
	for clientID, heldFor := range strays {
		rows = append(rows, syncClient{TargetID: targetID, ClientID: clientID, HeldFor: heldFor, Status: model.SyncPending, DueAt: new(dueInTurn)})
	}
	for page := range slices.Chunk(rows, driftPage) {
		if err := o.store.Write(ctx, func(tx *change.Tx) error {
			tx.WakeOutboxes()
			return tx.SQL.Clauses(clause.OnConflict{DoNothing: true}).Create(&page).Error
		}); err != nil {
			return err
		}
	}
	return nil
}

// RefreshOldest queues the synced clients that were pushed longest ago, for a provider that cannot list its own.
func (o *Outbox) RefreshOldest(ctx context.Context, targetID model.ID) error {
	return o.store.Write(ctx, func(tx *change.Tx) error {
		oldest := tx.SQL.Model(&syncClient{}).Select("id").Where("target_id = ? AND due_at IS NULL", targetID).Order("updated_at, id").Limit(driftPage)
		return requeue(tx, dueInTurn, "id IN (?)", oldest)
	})
}
