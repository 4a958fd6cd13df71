package main

import (
	"context"
	"fmt"
	"time"

	"gatehouse/internal/server"
)

type backupCommand struct {
	storageFlags
	File string `arg:"" help:"The file to write. It must not exist."`
}

func (c backupCommand) Run(ctx context.Context) error {
	if err := server.Backup(ctx, c.storage(), c.File); err != nil {
		return err
	}
	fmt.Printf(`The database was copied to %s.
The master key is not in the copy, which cannot be restored without it.
Keep the key (%s) somewhere safe, apart from the backups.
`, c.File, c.storage().KeySource())
	return nil
}

type restoreCommand struct {
	storageFlags
	File string `arg:"" help:"A file that gatehouse backup wrote."`
}

func (restoreCommand) Help() string {
	return "Stop the server, and put the backup's master key in DIR/secret.key or GATEHOUSE_SECRET_KEY first."
}

func (c restoreCommand) Run(ctx context.Context) error {
	keptIn, err := server.Restore(ctx, c.storage(), c.File, time.Now)
	if err != nil {
		return err
	}
	fmt.Printf("%s was restored to %s.\n", c.File, c.Data)
	if keptIn != "" {
		fmt.Printf("The database that was there is now in %s.\n", keptIn)
	}
	fmt.Println("Keys, tokens and passwords that were revoked after the backup work again: revoke them once more.")
	fmt.Println("If you serve with --redis, delete the installation's keys there first (gatehouse:*).")
	return nil
}
