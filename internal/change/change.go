// Package change is the one way to alter what is stored. A change is checked for permission, and written in one transaction
// with its audit entry and its outbox rows. The directory has it before it is acknowledged, and other nodes follow.
//
// The packages above this one report faults in their input as *model.Invalid, forbidden requests as *model.Refusal, and unknown
// entities as model.ErrNotFound. Their Update methods take a function that edits the stored settings, which serves whole forms and
// partial API updates alike. Their functions that take a *Tx or a View are steps, which another package can make part of its own change.
package change

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/directory"
	"gatehouse/internal/storage/database"
	"gatehouse/internal/storage/vault"
)

// Outbox turns changes into work for a background worker.
type Outbox interface {
	// Queue writes the rows that follow from what the change has touched. It calls Tx.WakeOutboxes if there are any.
	Queue(tx *Tx) error
	// Wake tells the worker of rows that have been committed, on any node.
	Wake()
}

// Options are what a Store depends on.
type Options struct {
	DB        *database.DB
	Vault     *vault.Vault
	Directory *directory.Directory
	Records   Records
	Now       func() time.Time
}

// Store is safe for concurrent use.
type Store struct {
	Vault     *vault.Vault
	db        *database.DB
	directory *directory.Directory
	records   Records
	clock     func() time.Time
	outboxes  []Outbox

	// writing is held from a transaction's start until the directory has its outcome, so that changes arrive there in commit order.
	writing sync.Mutex
	// loaded and position say where the directory stands. They are guarded by writing.
	loaded   bool
	position logPosition
}

// NewStore makes a store. LoadDirectory must run before calls are served.
func NewStore(options Options) *Store {
	return &Store{Vault: options.Vault, db: options.DB, directory: options.Directory, records: options.Records, clock: options.Now}
}

// AddOutbox must come before the first change.
func (s *Store) AddOutbox(outbox Outbox) { s.outboxes = append(s.outboxes, outbox) }

// Now is the time in UTC.
func (s *Store) Now() time.Time { return s.clock().UTC() }

// Read gives a view through connections that cannot write.
func (s *Store) Read(ctx context.Context) View { return s.view(ctx, s.db.Reader.WithContext(ctx)) }

// ReadAtOnce gives a view that no change alters while it is read.
func (s *Store) ReadAtOnce(ctx context.Context, read func(View) error) error {
	return s.db.Snapshot(ctx, func(sql *gorm.DB) error { return read(s.view(ctx, sql)) })
}

func (s *Store) view(ctx context.Context, sql *gorm.DB) View {
	return View{SQL: sql, Vault: s.Vault, Actor: ActorOf(ctx), store: s}
}

// Write commits what do does, then updates the directory.
func (s *Store) Write(ctx context.Context, do func(*Tx) error) error {
	return s.WriteWithin(ctx, database.TransactionTimeout, do)
}

// Make is Write for work that has a result.
func Make[T any](ctx context.Context, store *Store, do func(*Tx) (T, error)) (T, error) {
	var result T
	err := store.Write(ctx, func(tx *Tx) (err error) {
		result, err = do(tx)
		return err
	})
	if err != nil {
		var none T
		return none, err
	}
	return result, nil
}

// WriteWithin is Write with another limit on how long PostgreSQL may take. Every other write waits meanwhile.
func (s *Store) WriteWithin(ctx context.Context, timeout time.Duration, do func(*Tx) error) error {
	if err := cmp.Or(Permit(ctx), s.db.Reachable()); err != nil {
		return err
	}
	s.writing.Lock()
	defer s.writing.Unlock()
	return s.write(ctx, timeout, do)
}

// tryTimeout is how long TryWrite waits for another node's change.
const tryTimeout = 250 * time.Millisecond

// TryWrite is Write for what can as well be done later. It fails rather than wait for another change, such as an import.
func (s *Store) TryWrite(ctx context.Context, do func(*Tx) error) error {
	if err := cmp.Or(Permit(ctx), s.db.Reachable()); err != nil {
		return err
	}
	if !s.writing.TryLock() {
		return errors.New("another change is under way")
	}
	defer s.writing.Unlock()
	return s.write(ctx, tryTimeout, do)
}

// write needs s.writing held.
func (s *Store) write(ctx context.Context, timeout time.Duration, do func(*Tx) error) error {
	if err := ctx.Err(); err != nil {
		return err
	}

	var tx Tx
	var update directory.Update
	var position logPosition
	err := s.db.WriteWithin(ctx, timeout, func(sql *gorm.DB) (err error) {
		tx.View = s.view(ctx, sql)
		if err := s.run(&tx, do); err != nil {
			return err
		}
		// Read before the commit, so that nothing can fail between it and the directory.
		if update, err = s.directoryUpdate(tx.View, tx.Touched); err != nil {
			return err
		}
		position, err = s.log(&tx)
		return err
	})
	if err != nil {
		return err
	}
	s.directory.Apply(update)
	s.position = position
	for _, step := range tx.afterCommit {
		step()
	}
	if tx.wakesOutboxes {
		s.wakeOutboxes()
	}
	return nil
}

func (s *Store) run(tx *Tx, do func(*Tx) error) error {
	// The directory must have other nodes' changes before one that builds on them.
	if err := s.catchUp(tx.View); err != nil {
		return err
	}
	if err := do(tx); err != nil {
		return err
	}
	for _, outbox := range s.outboxes {
		if err := outbox.Queue(tx); err != nil {
			return err
		}
	}
	return nil
}

func (s *Store) wakeOutboxes() {
	for _, outbox := range s.outboxes {
		outbox.Wake()
	}
}
