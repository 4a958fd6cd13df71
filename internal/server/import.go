package server

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"gatehouse/internal/change"
	"gatehouse/internal/gateway"
	"gatehouse/internal/importer"
	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/importer/writer"
	"gatehouse/internal/model"
	"gatehouse/internal/server/core"
	"gatehouse/internal/storage/database"
)

// ImportConfig describes an import.
type ImportConfig struct {
	Storage
	Source threescale.Source
	DryRun bool
	// Progress gets lines about how it goes.
	Progress io.Writer
	Now      func() time.Time
	// After is time.After.
	After func(time.Duration) <-chan time.Time
}

// Import reads a whole 3scale, and only then writes it, in one transaction.
func Import(ctx context.Context, config ImportConfig) (report importer.Report, err error) {
	// Reading can take long, so first see that the data will take it.
	if config.requireDatabase() == nil {
		if err := config.withTarget(ctx, func(*installation) error { return nil }); err != nil {
			return report, err
		}
	}
	progress := importer.NewProgress(config.Progress, config.Now)
	progress.Stage("Reading %s", config.Source.Origin)
	snapshot, err := threescale.NewClient(threescale.Options{Source: config.Source, Watcher: progress, After: config.After}).Read(ctx)
	if err != nil {
		return report, err
	}
	if config.DryRun {
		progress.Stage("Trying the import")
	} else {
		progress.Stage("Writing")
	}
	err = config.withTarget(ctx, func(i *installation) error {
		taken, err := i.core.Integrations.HostClaims(ctx)
		if err := cmp.Or(err, i.core.Store.LoadDirectory(ctx)); err != nil {
			return err
		}
		report.Content = importer.Translate(snapshot, gateway.Compiler{}, taken, &report.Notes)
		ctx := change.WithActor(ctx, model.Actor{Name: "Import", Channel: model.ViaCommandLine})
		report.Result, err = i.core.Importer.Write(ctx, report.Content, writer.Options{DryRun: config.DryRun, Notes: &report.Notes, Progress: progress.Progress})
		return err
	})
	return report, err
}

// withTarget opens what the import writes to. Nodes on PostgreSQL hear of changes, but a server on SQLite would not.
func (c ImportConfig) withTarget(ctx context.Context, do func(*installation) error) (err error) {
	storage := c.Storage
	if storage.DatabaseURL == "" && c.DryRun {
		if storage.DataDir, err = os.MkdirTemp("", "gatehouse-dry-run-"); err != nil {
			return err
		}
		defer func() { err = errors.Join(err, os.RemoveAll(storage.DataDir)) }()
		if err := c.copyTo(ctx, &storage); err != nil {
			return err
		}
	}
	if storage.DatabaseURL == "" {
		lock, claimErr := storage.lockDataDir()
		if claimErr != nil {
			return claimErr
		}
		defer func() { err = errors.Join(err, lock.Unlock()) }()
	}
	// A service that comes without an address gets one at the gateway's default port.
	localURL := func(host string) string { return "http://" + host + ":8080" }
	i, err := storage.open(ctx, idleCompiler{}, core.Options{Now: c.Now, PublicURL: localURL})
	if err != nil {
		return err
	}
	return errors.Join(do(i), i.db.Close())
}

// copyTo lets a dry run work on a copy, so that it needs no server stopped and migrates nothing.
func (c ImportConfig) copyTo(ctx context.Context, scratch *Storage) error {
	if _, err := os.Stat(c.databasePath()); errors.Is(err, os.ErrNotExist) {
		return nil
	}
	scratch.keyFile = c.KeySource()
	if _, err := os.Stat(scratch.keyFile); c.SecretKey == "" && err != nil {
		return c.missingKey()
	}
	if err := database.Copy(ctx, c.databasePath(), scratch.databasePath()); err != nil {
		return fmt.Errorf("copy the database for the dry run: %w", err)
	}
	return nil
}
