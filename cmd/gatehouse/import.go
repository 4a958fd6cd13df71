package main

import (
	"context"
	"fmt"
	"os"
	"time"

	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/server"
)

type importCommand struct {
	storageFlags
	From   string `required:"" placeholder:"URL" help:"The address of 3scale's admin portal."`
	Token  string `placeholder:"TOKEN" help:"An admin's access token for the Account Management API. Read-only is enough. Other users can see a command line, so it is safer in the environment."`
	DryRun bool   `help:"Read, check and report, but change nothing."`
}

func (c importCommand) Run(ctx context.Context) error {
	source, err := threescale.ParseSource(c.From, c.Token)
	if err != nil {
		return err
	}
	report, err := server.Import(ctx, server.ImportConfig{
		Storage: c.storage(), Source: source, DryRun: c.DryRun, Progress: os.Stderr, Now: time.Now, After: time.After,
	})
	if err != nil {
		return fmt.Errorf("nothing was imported: %w", err)
	}
	fmt.Println()
	if err := report.Write(os.Stdout); err != nil {
		return err
	}
	switch {
	case c.DryRun:
		fmt.Println("\nThis was a dry run: nothing has changed.")
	case c.storage().DatabaseURL != "":
		fmt.Println("\nThe import is complete.")
	default:
		fmt.Printf("\nThe import is complete. Serve it with: gatehouse serve --data %s\n", c.Data)
	}
	return nil
}
