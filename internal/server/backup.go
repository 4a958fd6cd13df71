package server

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"gatehouse/internal/server/core"
	"gatehouse/internal/storage/database"
	"gatehouse/internal/storage/vault"
)

// Backup writes a checked copy of the database to a new file, whether or not a server is running on the data.
func Backup(ctx context.Context, storage Storage, file string) error {
	if storage.DatabaseURL != "" {
		return errors.New("backup is for SQLite: back PostgreSQL up with pg_dump, and keep GATEHOUSE_SECRET_KEY apart from the dump")
	}
	if err := storage.requireDatabase(); err != nil {
		return err
	}
	if _, err := os.Lstat(file); err == nil {
		return fmt.Errorf("%s already exists, and a backup replaces nothing: name a new file", file)
	}
	// The copy gets its name only once it is whole.
	tempDir, err := os.MkdirTemp(filepath.Dir(file), ".backup-*")
	if err != nil {
		return fmt.Errorf("cannot write to %s: %w", filepath.Dir(file), errors.Unwrap(err))
	}
	defer func() { _ = os.RemoveAll(tempDir) }()
	draft := filepath.Join(tempDir, DatabaseFile)
	if err := database.Copy(ctx, storage.databasePath(), draft); err != nil {
		return fmt.Errorf("copy the database to %s: %w", file, err)
	}
	if err := database.Check(ctx, draft); err != nil {
		return fmt.Errorf("check the copy: %w", err)
	}
	// Unlike a rename, a link never replaces. Not every file system has links.
	if err = os.Link(draft, file); err != nil && !errors.Is(err, os.ErrExist) {
		err = os.Rename(draft, file)
	}
	if err != nil {
		return err
	}
	return syncFolder(filepath.Dir(file))
}

// Restore makes a backup the database, once it has proved whole and opened with the master key.
// It gives the folder to which the database before it was moved, if there was one.
func Restore(ctx context.Context, storage Storage, file string, now func() time.Time) (keptIn string, err error) {
	if storage.DatabaseURL != "" {
		return "", errors.New("restore is for SQLite: stop every node, restore PostgreSQL with pg_restore or psql, " +
			"and delete the installation's keys in Redis (gatehouse:*), or new applications will inherit the counts of lost ones")
	}
	if _, err := os.Stat(file); err != nil {
		return "", fmt.Errorf("cannot read %s: %w", file, errors.Unwrap(err))
	}
	lock, err := storage.lockDataDir()
	if err != nil {
		return "", err
	}
	defer func() { err = errors.Join(err, lock.Unlock()) }()
	tempDir, err := os.MkdirTemp(storage.DataDir, ".restore-*")
	if err != nil {
		return "", err
	}
	defer func() { _ = os.RemoveAll(tempDir) }()
	draft := filepath.Join(tempDir, DatabaseFile)
	if err := storage.openCopy(ctx, file, draft, now); err != nil {
		return "", fmt.Errorf("%s was not restored, and nothing has changed: %w", file, err)
	}
	if keptIn, err = storage.setDatabaseAside(now()); err == nil {
		err = os.Rename(draft, storage.databasePath())
	}
	if err != nil && keptIn != "" {
		return "", fmt.Errorf("%w (look in %s for the database that was here)", err, keptIn)
	}
	return keptIn, errors.Join(err, syncFolder(storage.DataDir))
}

// openCopy copies a backup to draft, and opens that as a start would.
func (s Storage) openCopy(ctx context.Context, file, draft string, now func() time.Time) error {
	if err := database.Check(ctx, file); err != nil {
		return err
	}
	if _, err := vault.ReadMasterKey(s.KeySource()); s.SecretKey == "" && errors.Is(err, os.ErrNotExist) {
		return s.missingKey()
	}
	if err := database.Copy(ctx, file, draft); err != nil {
		return err
	}
	i, err := s.openFile(ctx, draft, idleCompiler{}, core.Options{Now: now})
	if err != nil {
		return err
	}
	if err := i.db.Close(); err != nil {
		return err
	}
	if _, err := os.Stat(draft + "-wal"); err == nil {
		return errors.New("the copy could not be completed: is the disk full?")
	}
	return nil
}

// setDatabaseAside takes the write-ahead log too: it holds the latest changes, and would damage any other database.
func (s Storage) setDatabaseAside(now time.Time) (folder string, err error) {
	for _, name := range []string{DatabaseFile, DatabaseFile + "-wal", DatabaseFile + "-shm"} {
		path := filepath.Join(s.DataDir, name)
		if _, err := os.Lstat(path); errors.Is(err, os.ErrNotExist) {
			continue
		}
		if folder == "" {
			if folder, err = os.MkdirTemp(s.DataDir, now.UTC().Format("replaced-20060102-150405-*")); err != nil {
				return "", err
			}
		}
		if err := os.Rename(path, filepath.Join(folder, name)); err != nil {
			return folder, err
		}
	}
	if folder == "" {
		return "", nil
	}
	return folder, syncFolder(folder)
}

func syncFolder(path string) error {
	folder, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}
