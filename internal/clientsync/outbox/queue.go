package outbox

import (
	"cmp"
	"slices"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// syncClient is a row of the outbox. It names a client and carries no payload: a job pushes the present state,
// so an older one can never undo a newer.
type syncClient struct {
	ID, TargetID           model.ID
	ClientID               string
	ApplicationID, HeldFor model.ID
	Adopt                  bool
	SealedRegistration     []byte
	// Revision counts the times it was queued, which shows a change made while its job ran.
	Revision  int
	Status    model.SyncStatus
	Reason    string
	Attempts  int
	DueAt     *int64
	UpdatedAt time.Time
}

// Due times long past, which put a change to one application ahead of work on a whole service.
const (
	dueFirst  int64 = 0
	dueInTurn int64 = 1
)

const (
	installationSetting = "installation"
	// activeTarget selects the targets whose jobs run.
	activeTarget = "usable AND NOT paused"
)

// Queue writes the jobs that follow from what the change touched.
func (o *Outbox) Queue(tx *change.Tx) error {
	for _, id := range queries.Distinct(tx.Touched.Services) {
		if err := alignTargets(tx, id); err != nil {
			return err
		}
	}
	for ids := range slices.Chunk(queries.Distinct(tx.Touched.Accounts), queries.MaxIDs) {
		if err := requeue(tx, dueFirst, "application_id IN (SELECT id FROM applications WHERE account_id IN ?)", ids); err != nil {
			return err
		}
	}
	for ids := range slices.Chunk(queries.Distinct(tx.Touched.Applications), queries.MaxIDs) {
		if err := cmp.Or(enrol(tx, "a.id IN ?", ids), requeue(tx, dueFirst, "application_id IN ?", ids), disown(tx, ids)); err != nil {
			return err
		}
	}
	return nil
}

// enrol gives applications a row at each of their service's targets. An app ID that is used again takes over
// its old row, so that the old client's removal cannot overtake the new one.
func enrol(tx *change.Tx, condition string, value any) error {
	return tx.SQL.Exec(`INSERT INTO sync_clients (target_id, client_id, application_id, updated_at)
		SELECT t.id, a.app_id, a.id, a.updated_at FROM applications a JOIN sync_targets t ON t.service_id = a.service_id
		WHERE t.usable AND NOT t.retired AND `+condition+`
		ON CONFLICT (client_id, target_id) DO UPDATE SET application_id = excluded.application_id, adopt = FALSE
		WHERE sync_clients.application_id <> excluded.application_id`, value).Error
}

// disown makes removals of the rows of client IDs that their applications no longer have.
func disown(tx *change.Tx, applicationIDs []model.ID) error {
	return tx.SQL.Exec(`UPDATE sync_clients SET application_id = 0, adopt = FALSE
		WHERE application_id IN ? AND client_id <> (SELECT app_id FROM applications WHERE id = application_id)`, applicationIDs).Error
}

// requeue makes jobs of the rows that the condition selects.
func requeue(tx *change.Tx, due int64, condition string, args ...any) error {
	result := tx.SQL.Model(&syncClient{}).Where(condition, args...).Updates(map[string]any{
		"status": model.SyncPending, "reason": "", "attempts": 0, "due_at": due, "revision": gorm.Expr("revision + 1"),
	})
	if result.RowsAffected > 0 {
		tx.WakeOutboxes()
	}
	return result.Error
}
