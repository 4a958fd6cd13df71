package harness

import (
	"net/url"
	"testing"

	"github.com/jackc/pgx/v5"

	"gatehouse/internal/server"
	"gatehouse/internal/storage/vault"
)

const (
	// SecretKey is the master key that WithDatabase configures.
	SecretKey = "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f"
	// PostgresVariable may hold the URL of a server, on which each Start then makes itself a database.
	PostgresVariable = "TEST_ON_POSTGRES"
)

// WithDatabase is --database.
func WithDatabase(url string) Option {
	return func(c *server.Config) { c.DatabaseURL, c.SecretKey = url, SecretKey }
}

// NewDatabase creates an empty database beside the one at a URL, and gives its own.
func NewDatabase(t testing.TB, beside string) string {
	t.Helper()
	conn := Must(pgx.Connect(t.Context(), beside))(t)
	defer func() { _ = conn.Close(t.Context()) }()
	name := "test_" + vault.RandomHex(16)
	Must(conn.Exec(t.Context(), "CREATE DATABASE "+name))(t)
	address := Must(url.Parse(beside))(t)
	address.Path = "/" + name
	return address.String()
}
