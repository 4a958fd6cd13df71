package database

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"gorm.io/gorm"
)

// ErrLockHeld refuses a node because of another, where one of the two must be alone.
var ErrLockHeld = errors.New("another Gatehouse is using this database, and nodes can share one only if every one has --redis: " +
	"without it each would count usage by itself, and limits would not hold")

var errOwnSession = errors.New("the database has yet to drop this node's last connection")

const channel = "gatehouse_changes"

// heldByName tells whether a session of the given name holds an advisory lock, whose number PostgreSQL shows in two halves.
const heldByName = `SELECT EXISTS (SELECT FROM pg_locks JOIN pg_stat_activity USING (pid)
	WHERE locktype = 'advisory' AND granted AND (classid::bigint << 32 | objid::bigint) = $1 AND application_name = $2)`

// NodeLock is the advisory lock that a node holds while it serves, on the connection that also hears of changes.
// It is not safe for concurrent use.
type NodeLock struct {
	db      *DB
	several bool
	conn    *pgx.Conn
}

// LockAsNode takes the node lock: shared for one of several nodes, exclusive for the only one.
func (db *DB) LockAsNode(ctx context.Context, several bool) (*NodeLock, error) {
	l := &NodeLock{db: db, several: several}
	// The lock of a node that has just ended takes a moment to be released.
	for tries := 1; ; tries++ {
		if err := l.connect(ctx); !errors.Is(err, ErrLockHeld) || tries == 5 {
			return l, err
		}
		time.Sleep(200 * time.Millisecond)
	}
}

func (l *NodeLock) connect(ctx context.Context) error {
	conn, err := pgx.ConnectConfig(ctx, l.db.postgres)
	if err != nil {
		l.db.unreachable.Store(ctx.Err() == nil)
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, answerTimeout)
	defer cancel()
	err = l.tryLock(ctx, conn)
	if err == nil {
		_, err = conn.Exec(ctx, "LISTEN "+channel)
	}
	if err != nil {
		disconnect(conn)
		return err
	}
	l.conn = conn
	l.db.unreachable.Store(false)
	return nil
}

func (l *NodeLock) tryLock(ctx context.Context, conn *pgx.Conn) error {
	// A connection that broke on the way can outlive its break at the server. It is not another node.
	var ownSession, granted bool
	if err := conn.QueryRow(ctx, heldByName, int64(serving), l.db.Node()).Scan(&ownSession); err != nil {
		return err
	}
	claim := "SELECT pg_try_advisory_lock($1)"
	if l.several {
		claim = "SELECT pg_try_advisory_lock_shared($1)"
	}
	if err := conn.QueryRow(ctx, claim, int64(serving)).Scan(&granted); err != nil || granted {
		return err
	}
	// A node that lost the lock must not overwrite what its successor writes.
	l.db.unreachable.Store(true)
	if ownSession {
		return errOwnSession
	}
	return ErrLockHeld
}

// Await returns when a change is announced, after the timeout, or when a lost connection has been made again.
func (l *NodeLock) Await(ctx context.Context, timeout time.Duration) error {
	if l.conn == nil {
		return l.connect(ctx)
	}
	waiting, stop := context.WithTimeout(ctx, timeout)
	defer stop()
	if _, err := l.conn.WaitForNotification(waiting); err == nil || ctx.Err() != nil {
		// One look at the log answers all that has been announced so far.
		stop()
		for err == nil {
			_, err = l.conn.WaitForNotification(waiting)
		}
		return ctx.Err()
	}
	// Cancelling a ping would close the connection, and release the lock before the last usage is written.
	pinging, cancel := context.WithTimeout(context.WithoutCancel(ctx), answerTimeout)
	defer cancel()
	err := l.conn.Ping(pinging)
	if err != nil {
		l.Release()
	}
	return err
}

// Release gives the lock up.
func (l *NodeLock) Release() {
	if l.conn != nil {
		disconnect(l.conn)
		l.conn = nil
	}
}

// Announce ends every node's Await once the transaction commits.
func Announce(tx *gorm.DB) error { return tx.Exec("NOTIFY " + channel).Error }

// Reachable fails at once while the node lock cannot be taken again.
func (db *DB) Reachable() error {
	if db.unreachable.Load() {
		return errUnreachable
	}
	return nil
}

// Node is this process's name among those that Nodes selects. It is empty on SQLite.
func (db *DB) Node() string {
	if !db.Shared() {
		return ""
	}
	return db.postgres.RuntimeParams["application_name"]
}

// Nodes selects the names of the processes that are connected to PostgreSQL.
const Nodes = "SELECT application_name FROM pg_stat_activity WHERE datname = current_database() AND application_name IS NOT NULL"
