package database

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"gorm.io/gorm"
)

// Lock is one of PostgreSQL's advisory locks. All versions of Gatehouse must agree on the numbers.
type Lock int64

// The locks.
const (
	writing Lock = 0x6761746500 + iota
	serving
	// Starting is held to migrate, and to make what a first start makes.
	Starting
	// Folding is held to fold the usage journal.
	Folding
)

// TransactionTimeout ends a transaction with a PostgreSQL that has stopped answering.
const TransactionTimeout = 30 * time.Second

// Write runs a transaction while no other that began here does, on any node. It cannot be cancelled,
// which would leave it unknown whether the commit happened.
func (db *DB) Write(ctx context.Context, do func(*gorm.DB) error) error {
	return db.WriteWithin(ctx, TransactionTimeout, do)
}

// WriteWithin is Write with another limit. Every other write waits, or fails, meanwhile.
func (db *DB) WriteWithin(ctx context.Context, limit time.Duration, do func(*gorm.DB) error) error {
	ctx = context.WithoutCancel(ctx)
	if !db.Shared() {
		return db.Writer.WithContext(ctx).Transaction(do)
	}
	if err := db.Reachable(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	err := db.Writer.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
		if err := tx.Exec("SELECT pg_advisory_xact_lock(?)", writing).Error; err != nil {
			return err
		}
		return do(tx)
	})
	if err != nil && (connectionLost(err) || ctx.Err() != nil) {
		return errors.Join(errUnreachable, err)
	}
	return err
}

// Snapshot reads one moment of PostgreSQL. On SQLite the caller keeps changes out.
func (db *DB) Snapshot(ctx context.Context, do func(*gorm.DB) error) error {
	if !db.Shared() {
		return do(db.Reader.WithContext(ctx))
	}
	return db.Reader.WithContext(ctx).Transaction(func(tx *gorm.DB) error {
		// A reader holds nobody up, and may take its time over a large directory.
		if err := tx.Exec("SET LOCAL idle_in_transaction_session_timeout = '5min'").Error; err != nil {
			return err
		}
		return do(tx)
	}, &sql.TxOptions{Isolation: sql.LevelRepeatableRead, ReadOnly: true})
}

// WithLock waits until no other node holds the lock, and holds it for work of several transactions.
func (db *DB) WithLock(ctx context.Context, lock Lock, do func() error) error {
	if !db.Shared() {
		return do()
	}
	conn, err := pgx.ConnectConfig(ctx, db.postgres)
	if err != nil {
		return err
	}
	defer disconnect(conn)
	if _, err := conn.Exec(ctx, "SELECT pg_advisory_lock($1)", int64(lock)); err != nil {
		return err
	}
	return do()
}

// disconnect ends a session, and with it its locks.
func disconnect(conn *pgx.Conn) {
	ctx, cancel := context.WithTimeout(context.Background(), answerTimeout)
	defer cancel()
	_ = conn.Close(ctx)
}
