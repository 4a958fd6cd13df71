package change

import (
	"fmt"
	"time"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
	"gatehouse/internal/storage/vault"
)

// View reads the database for an actor: through the pool of readers, or inside a change.
type View struct {
	SQL   *gorm.DB
	Vault *vault.Vault
	Actor model.Actor
	store *Store
}

// Now is the time in UTC.
func (v View) Now() time.Time { return v.store.Now() }

// Containing is the condition that a folded column has the typed text anywhere.
func (v View) Containing(column, typed string) clause.Expr {
	return v.store.db.Contains(column, model.Fold(typed))
}

// Node is this process's name among those that ConnectedNodes selects. It is empty on SQLite.
func (v View) Node() string { return v.store.db.Node() }

// ConnectedNodes selects the names of the processes that are connected to PostgreSQL.
const ConnectedNodes = database.Nodes

// Tx is one change in progress.
type Tx struct {
	View
	Touched       Touched
	wakesOutboxes bool
	afterCommit   []func()
}

// Touched names what the directory, the outboxes and other nodes must hear about.
type Touched struct {
	Services     []model.ID `json:"services,omitempty"`
	Accounts     []model.ID `json:"accounts,omitempty"`
	Applications []model.ID `json:"applications,omitempty"`
}

// TouchService notes a change to a service, or to something other than an application that belongs to it.
func (tx *Tx) TouchService(id model.ID) { tx.Touched.Services = append(tx.Touched.Services, id) }

// TouchAccount notes a change to an account.
func (tx *Tx) TouchAccount(id model.ID) { tx.Touched.Accounts = append(tx.Touched.Accounts, id) }

// TouchApplications notes a change to applications, their keys or their filters.
func (tx *Tx) TouchApplications(ids ...model.ID) {
	tx.Touched.Applications = append(tx.Touched.Applications, ids...)
}

// WakeOutboxes has the workers of every node look for work after the commit.
func (tx *Tx) WakeOutboxes() { tx.wakesOutboxes = true }

// AfterCommit runs a step once the directory has the change. It holds up the next change, so it must not wait for anything.
func (tx *Tx) AfterCommit(step func()) { tx.afterCommit = append(tx.afterCommit, step) }

// Save inserts or updates one row, and nothing that it refers to.
func (tx *Tx) Save(row any) error { return tx.SQL.Omit(clause.Associations).Save(row).Error }

// SkipUsedIDs moves a table's next ID past those that were inserted by number.
func (tx *Tx) SkipUsedIDs(table string) error { return tx.store.db.SkipUsedIDs(tx.SQL, table) }

// Audit records what the actor did. Its text must hold no secret.
func (tx *Tx) Audit(subject model.Subject, format string, args ...any) error {
	action := fmt.Sprintf(format, args...)
	return tx.Save(&model.AuditEntry{
		Actor:       tx.Actor.Name,
		Channel:     tx.Actor.Channel,
		Action:      action,
		SubjectKind: subject.Kind,
		SubjectID:   subject.ID,
		SubjectName: subject.Name,
		SearchText:  model.Fold(tx.Actor.Name + " " + action + " " + subject.Name),
	})
}
