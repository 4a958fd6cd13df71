package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"

	"gorm.io/driver/sqlite"
)

// Copy writes one moment of a database to a new file that only its owner can read. It holds up no writer and migrates nothing.
func Copy(ctx context.Context, from, to string) error {
	// SQLite would take a relative name that starts with "file:" for a URI.
	to, err := filepath.Abs(to)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(to, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	err = inspect(from, func(pool *sql.DB) error {
		_, err := pool.ExecContext(ctx, "VACUUM INTO ?", to)
		return err
	})
	return errors.Join(err, file.Sync(), file.Close())
}

// Check reads all of a file, and fails unless it is an intact Gatehouse database.
func Check(ctx context.Context, path string) error {
	return inspect(path, func(pool *sql.DB) error {
		var finding string
		if err := pool.QueryRowContext(ctx, "PRAGMA integrity_check(1)").Scan(&finding); err != nil {
			return err
		}
		if finding != "ok" {
			return fmt.Errorf("it is damaged: %s", finding)
		}
		var ours bool
		err := pool.QueryRowContext(ctx, `SELECT count(*) = 3 FROM sqlite_schema WHERE name IN ('goose_db_version', 'settings', 'applications')`).Scan(&ours)
		if err == nil && !ours {
			return errors.New("it is not a Gatehouse database")
		}
		return err
	})
}

func inspect(path string, do func(*sql.DB) error) error {
	path, err := filepath.Abs(path)
	if err != nil {
		return err
	}
	dsn := url.URL{Scheme: "file", Path: path, RawQuery: "mode=ro&_busy_timeout=5000"}
	pool, err := sql.Open(sqlite.DriverName, dsn.String())
	if err != nil {
		return err
	}
	return errors.Join(do(pool), pool.Close())
}
