// Package database opens and migrates the database, which is SQLite or PostgreSQL.
package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"sync/atomic"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/pressly/goose/v3"
	"gorm.io/driver/sqlite"
	"gorm.io/gorm"
	"gorm.io/gorm/logger"

	"gatehouse/migrations"
)

const readers = 4

// DB is a pool for writing and one for reading. On SQLite that is one writing connection, beside which WAL mode lets readers run.
type DB struct {
	Writer, Reader *gorm.DB
	pools          []*sql.DB
	// postgres is nil on SQLite.
	postgres    *pgx.ConnConfig
	unreachable atomic.Bool
}

// Open opens the SQLite database at path, creating it if absent, and brings its schema up to date.
func Open(ctx context.Context, path string, now func() time.Time) (*DB, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	// SQLite gives its WAL the mode of this file, and would create both readable by everyone.
	if _, err := os.Stat(path); errors.Is(err, os.ErrNotExist) {
		if err := os.WriteFile(path, nil, 0o600); err != nil {
			return nil, err
		}
	}
	db := &DB{}
	// synchronous=FULL makes a commit survive a power cut. An immediate transaction waits for
	// another process's lock when it begins, instead of failing halfway. secure_delete overwrites discarded keys.
	if db.Writer, err = db.connect(path, "_journal_mode=WAL&_synchronous=FULL&_txlock=immediate&_secure_delete=fast", 1, now); err == nil {
		err = migrate(ctx, goose.DialectSQLite3, db.pools[0], migrations.Files)
	}
	if err == nil {
		db.Reader, err = db.connect(path, "_query_only=true", readers, now)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open %s: %w", path, err), db.Close())
	}
	return db, nil
}

func (db *DB) connect(path, options string, connections int, now func() time.Time) (*gorm.DB, error) {
	dsn := url.URL{Scheme: "file", Path: path, RawQuery: "_foreign_keys=on&_busy_timeout=5000&" + options}
	pool, err := sql.Open(sqlite.DriverName, dsn.String())
	if err != nil {
		return nil, err
	}
	return db.adopt(pool, sqlite.New(sqlite.Config{Conn: pool}), connections, now)
}

func (db *DB) adopt(pool *sql.DB, dialect gorm.Dialector, connections int, now func() time.Time) (*gorm.DB, error) {
	db.pools = append(db.pools, pool)
	pool.SetMaxOpenConns(connections)
	pool.SetMaxIdleConns(connections)
	return gorm.Open(dialect, &gorm.Config{
		// GORM's logger prints the values in a failed statement.
		Logger:                 logger.Discard,
		NowFunc:                func() time.Time { return now().UTC() },
		SkipDefaultTransaction: true,
	})
}

func migrate(ctx context.Context, dialect goose.Dialect, pool *sql.DB, schema fs.FS) error {
	provider, err := goose.NewProvider(dialect, pool, schema, goose.WithDisableGlobalRegistry(true), goose.WithGoMigrations(goMigrations()...))
	if err != nil {
		return err
	}
	stored, known, err := provider.GetVersions(ctx)
	if err != nil {
		return err
	}
	if stored > known {
		return fmt.Errorf("it was written by a newer Gatehouse (schema %d; this one knows up to %d)", stored, known)
	}
	_, err = provider.Up(ctx)
	return err
}

// Close closes the readers first, so that the writer is last and folds the WAL into the database.
func (db *DB) Close() error {
	var errs []error
	for i := len(db.pools) - 1; i >= 0; i-- {
		errs = append(errs, db.pools[i].Close())
	}
	return errors.Join(errs...)
}
