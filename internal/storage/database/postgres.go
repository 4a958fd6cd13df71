package database

import (
	"cmp"
	"context"
	"crypto/rand"
	"database/sql"
	"database/sql/driver"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/stdlib"
	"github.com/pressly/goose/v3"
	"gorm.io/driver/postgres"
	"gorm.io/gorm"
)

const (
	postgresWriters = 4
	postgresReaders = 8
	// answerTimeout is how long PostgreSQL gets to accept a connection or answer a ping.
	answerTimeout = 3 * time.Second
)

// OpenPostgres opens the database at a postgres:// URL and brings its schema up to date. No error holds the password.
func OpenPostgres(ctx context.Context, url string, now func() time.Time) (*DB, error) {
	config, err := parsePostgresURL(url)
	if err != nil {
		return nil, err
	}
	db := &DB{postgres: config}
	err = db.WithLock(ctx, Starting, func() (err error) {
		if db.Writer, err = db.connectPostgres(*config, postgresWriters, now); err != nil {
			return err
		}
		schema, err := postgresSchema()
		if err != nil {
			return err
		}
		return migrate(ctx, goose.DialectPostgres, db.pools[0], schema)
	})
	if err == nil {
		db.Reader, err = db.connectPostgres(readOnly(*config), postgresReaders, now)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("open the PostgreSQL database %s at %s: %w", config.Database, config.Host, explainRights(err, config)), db.Close())
	}
	return db, nil
}

// explainRights says how to mend a role's rights. Since PostgreSQL 15, GRANT ALL on a database does not let it create tables.
func explainRights(err error, config *pgx.ConnConfig) error {
	const insufficientPrivilege, noSchemaToCreateIn = "42501", "3F000"
	if failure, ok := errors.AsType[*pgconn.PgError](err); !ok || failure.Code != insufficientPrivilege && failure.Code != noSchemaToCreateIn {
		return err
	}
	role, name := pgx.Identifier{config.User}.Sanitize(), pgx.Identifier{cmp.Or(config.Database, config.User)}.Sanitize()
	return fmt.Errorf("%w. The role must own the database and its tables: as a superuser, run ALTER DATABASE %s OWNER TO %s. "+
		"If another role made the tables, restore them as this one, with pg_restore --no-owner", err, name, role)
}

func parsePostgresURL(url string) (*pgx.ConnConfig, error) {
	if !strings.HasPrefix(url, "postgres://") && !strings.HasPrefix(url, "postgresql://") {
		return nil, errPostgresURL
	}
	config, err := parseWithTidyFiles(url)
	if err != nil {
		return nil, err
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = answerTimeout
	}
	config.RuntimeParams["application_name"] = "gatehouse-" + rand.Text()
	// A node that freezes or vanishes must soon lose its locks.
	settings := map[string]string{
		"idle_in_transaction_session_timeout": "15s",
		"tcp_keepalives_idle":                 "5",
		"tcp_keepalives_interval":             "2",
		"tcp_keepalives_count":                "3",
	}
	for name, value := range settings {
		settings[name] = cmp.Or(config.RuntimeParams[name], value)
	}
	// Whoever gets a lock must see what its last holder wrote.
	settings["default_transaction_isolation"] = "read committed"
	setAfterConnecting(config, settings)
	return config, nil
}

// setAfterConnecting gives every connection the settings, but not in its start-up packet, where PgBouncer refuses them.
func setAfterConnecting(config *pgx.ConnConfig, settings map[string]string) {
	var calls []string
	var arguments [][]byte
	for name, value := range settings {
		delete(config.RuntimeParams, name)
		arguments = append(arguments, []byte(name), []byte(value))
		calls = append(calls, fmt.Sprintf("set_config($%d, $%d, false)", len(arguments)-1, len(arguments)))
	}
	statement, timeout := "SELECT "+strings.Join(calls, ", "), config.ConnectTimeout
	config.AfterConnect = func(ctx context.Context, conn *pgconn.PgConn) error {
		ctx, cancel := context.WithTimeout(ctx, timeout)
		defer cancel()
		return conn.ExecParams(ctx, statement, arguments, nil, nil, nil).Read().Err
	}
}

// readOnly gives connections that refuse to write, as SQLite's readers do.
func readOnly(config pgx.ConnConfig) pgx.ConnConfig {
	common := config.AfterConnect
	setAfterConnecting(&config, map[string]string{"default_transaction_read_only": "on"})
	own := config.AfterConnect
	config.AfterConnect = func(ctx context.Context, conn *pgconn.PgConn) error {
		return errors.Join(common(ctx, conn), own(ctx, conn))
	}
	return config
}

func (db *DB) connectPostgres(config pgx.ConnConfig, connections int, now func() time.Time) (*gorm.DB, error) {
	pool := sql.OpenDB(connector{stdlib.GetConnector(config)})
	// PostgreSQL keeps microseconds, and a row should read back as it was saved.
	return db.adopt(pool, postgres.New(postgres.Config{Conn: pool}), connections, func() time.Time { return now().Truncate(time.Microsecond) })
}

// Shared tells whether other nodes can be using the database, which is so of PostgreSQL.
func (db *DB) Shared() bool { return db.postgres != nil }

// connector makes connections that take the values which SQLite takes.
type connector struct{ driver.Connector }

func (c connector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	return connection{conn.(*stdlib.Conn)}, nil
}

type connection struct{ *stdlib.Conn }

func (connection) CheckNamedValue(argument *driver.NamedValue) error {
	value, err := driver.DefaultParameterConverter.ConvertValue(argument.Value)
	argument.Value = storable(value)
	return err
}

// storable replaces what PostgreSQL refuses in text, so that a search for it finds nothing instead of failing.
func storable(value any) any {
	switch value := value.(type) {
	case string:
		return strings.ReplaceAll(strings.ToValidUTF8(value, "\uFFFD"), "\x00", "\uFFFD")
	case time.Time:
		return value.UTC().Truncate(time.Microsecond)
	default:
		return value
	}
}
