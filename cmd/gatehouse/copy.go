package main

import (
	"context"
	"fmt"
	"time"

	"gatehouse/internal/model"
	"gatehouse/internal/server"
)

type copyCommand struct {
	storageFlags
	To string `required:"" placeholder:"URL" help:"The postgres:// URL of an empty database."`
}

func (c copyCommand) Run(ctx context.Context) error {
	err := server.Copy(ctx, c.storage(), model.Trim(c.To), time.Now, func(table string, rows int64, verified bool) {
		state := "so far"
		if verified {
			state = "verified"
		}
		fmt.Printf("%-24s %10d %s\n", table, rows, state)
	})
	if err != nil {
		return err
	}
	fmt.Printf("The copy is complete. Serve it with --database, and the same master key (%s) in GATEHOUSE_SECRET_KEY.\n", c.storage().KeySource())
	return nil
}
