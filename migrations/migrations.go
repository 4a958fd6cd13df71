// Package migrations embeds the database schema as numbered, forward-only SQL files.
// A released file is never edited: a change is a new file. A number that has no file is a step in Go, in the database package.
package migrations

import "embed"

// Files holds the migrations in goose's format.
//
//go:embed *.sql
var Files embed.FS
