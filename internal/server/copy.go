package server

import (
	"context"
	"errors"
	"fmt"
	"time"

	"gatehouse/internal/server/core"
	"gatehouse/internal/storage/database"
)

// Copy puts a stopped SQLite installation into the empty PostgreSQL database at a URL.
func Copy(ctx context.Context, storage Storage, url string, now func() time.Time, progress database.Progress) (err error) {
	if storage.DatabaseURL != "" {
		return errors.New("copy reads from --data and writes to --to: leave out --database and GATEHOUSE_DATABASE")
	}
	if err := storage.requireDatabase(); err != nil {
		return err
	}
	lock, err := storage.lockDataDir()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, lock.Unlock()) }()
	// This proves the master key, without which the copy would be of no use.
	from, err := storage.open(ctx, idleCompiler{}, core.Options{Now: now})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, from.db.Close()) }()
	to, err := database.OpenPostgres(ctx, url, now)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, to.Close()) }()
	if err := database.Transfer(ctx, from.db, to, progress); err != nil {
		return fmt.Errorf("nothing was copied: %w", err)
	}
	return nil
}
