package database

import (
	"context"
	"errors"
	"time"

	"github.com/jackc/pgx/v5"
	"gorm.io/gorm"
)

// ErrOccupied refuses a node because of another, where one of the two must be alone.
var ErrOccupied = errors.New("another Gatehouse is using this database, and nodes can share one only if every one has --redis: " +
	"without it each would count usage by itself, and limits would not hold")

var errLingering = errors.New("the database has yet to drop this node's last connection")

const channel = "gatehouse_changes"

// heldByName tells whether a session of the given name holds an advisory lock, whose number PostgreSQL shows in two halves.
const heldByName = `SELECT EXISTS (SELECT FROM pg_locks JOIN pg_stat_activity USING (pid)
	WHERE locktype = 'advisory' AND granted AND (classid::bigint << 32 | objid::bigint) = $1 AND application_name = $2)`

// Membership is the connection by which a node holds its place in a PostgreSQL database and hears of changes.
// It is not safe for concurrent use.
type Membership struct {
	db      *DB
	several bool
	conn    *pgx.Conn
}

// Join takes a place as one of several nodes, or as the only one.
func (db *DB) Join(ctx context.Context, several bool) (*Membership, error) {
	m := &Membership{db: db, several: several}
	// The place of a node that has just ended takes a moment to come free.
	for tries := 1; ; tries++ {
		if err := m.connect(ctx); !errors.Is(err, ErrOccupied) || tries == 5 {
			return m, err
		}
		time.Sleep(200 * time.Millisecond)
	}
}

func (m *Membership) connect(ctx context.Context) error {
	conn, err := pgx.ConnectConfig(ctx, m.db.postgres)
	if err != nil {
		m.db.unreachable.Store(ctx.Err() == nil)
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, answerTime)
	defer cancel()
	err = m.claim(ctx, conn)
	if err == nil {
		_, err = conn.Exec(ctx, "LISTEN "+channel)
	}
	if err != nil {
		hangUp(conn)
		return err
	}
	m.conn = conn
	m.db.unreachable.Store(false)
	return nil
}

func (m *Membership) claim(ctx context.Context, conn *pgx.Conn) error {
	// A connection that broke on the way can outlive its break at the server. That is no successor.
	var lingering, granted bool
	if err := conn.QueryRow(ctx, heldByName, int64(serving), m.db.Node()).Scan(&lingering); err != nil {
		return err
	}
	claim := "SELECT pg_try_advisory_lock($1)"
	if m.several {
		claim = "SELECT pg_try_advisory_lock_shared($1)"
	}
	if err := conn.QueryRow(ctx, claim, int64(serving)).Scan(&granted); err != nil || granted {
		return err
	}
	// A node that lost its place must not overwrite what its successor writes.
	m.db.unreachable.Store(true)
	if lingering {
		return errLingering
	}
	return ErrOccupied
}

// Await returns when a change is announced, when patience runs out, or when a lost connection has been made again.
func (m *Membership) Await(ctx context.Context, patience time.Duration) error {
	if m.conn == nil {
		return m.connect(ctx)
	}
	waiting, stop := context.WithTimeout(ctx, patience)
	defer stop()
	if _, err := m.conn.WaitForNotification(waiting); err == nil || ctx.Err() != nil {
		// One look at the log answers all that has been announced so far.
		stop()
		for err == nil {
			_, err = m.conn.WaitForNotification(waiting)
		}
		return ctx.Err()
	}
	// Cancelling a ping would close the connection, and give up the place before the last usage is written.
	pinging, cancel := context.WithTimeout(context.WithoutCancel(ctx), answerTime)
	defer cancel()
	err := m.conn.Ping(pinging)
	if err != nil {
		m.Leave()
	}
	return err
}

// Leave gives up the place.
func (m *Membership) Leave() {
	if m.conn != nil {
		hangUp(m.conn)
		m.conn = nil
	}
}

// Announce ends every node's Await once the transaction commits.
func Announce(tx *gorm.DB) error { return tx.Exec("NOTIFY " + channel).Error }

// Reachable fails at once while the node's membership cannot be renewed.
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
