package database

import (
	"context"
	"crypto/sha256"
	"database/sql"
	"encoding/binary"
	"errors"
	"fmt"
	"strings"

	"github.com/jackc/pgx/v5"
	"gorm.io/gorm"
)

// progressRows is how many rows pass between two reports on a large table.
const progressRows = 100_000

// Progress hears how many of a table's rows have been copied, and last that they have been verified.
type Progress func(table string, rows int64, verified bool)

// Transfer copies a SQLite database that nothing writes to into an empty PostgreSQL one, all or nothing.
// Each table is read back and compared before the commit.
func Transfer(ctx context.Context, from, to *DB, progress Progress) error {
	source := from.Reader.WithContext(ctx)
	tables, err := tablesInOrder(source)
	if err != nil {
		return err
	}
	var sequences []struct {
		Name string
		Seq  int64
	}
	if err := source.Raw("SELECT name, seq FROM sqlite_sequence WHERE name IN ? AND seq > 0", tables).Scan(&sequences).Error; err != nil {
		return err
	}
	conn, err := pgx.ConnectConfig(ctx, to.postgres)
	if err != nil {
		return err
	}
	defer disconnect(conn)
	return pgx.BeginFunc(ctx, conn, func(tx pgx.Tx) error {
		if err := claimEmpty(ctx, tx, tables); err != nil {
			return err
		}
		for _, table := range tables {
			if err := transferTable(ctx, from.pools[0], tx, table, progress); err != nil {
				return fmt.Errorf("copy %s: %w", table, err)
			}
		}
		// The IDs of deleted rows stay used.
		for _, s := range sequences {
			if _, err := tx.Exec(ctx, "SELECT setval(pg_get_serial_sequence($1, 'id'), $2)", s.Name, s.Seq); err != nil {
				return err
			}
		}
		_, err := tx.Exec(ctx, "ANALYZE "+strings.Join(tables, ", "))
		return err
	})
}

// tablesInOrder puts each table after those that it refers to.
func tablesInOrder(source *gorm.DB) (ordered []string, err error) {
	var references []struct{ Name, Parent string }
	err = source.Raw(`SELECT name, COALESCE(k."table", name) AS parent FROM sqlite_schema LEFT JOIN pragma_foreign_key_list(name) k
		WHERE type = 'table' AND name NOT LIKE 'sqlite%' AND name <> 'goose_db_version' ORDER BY sqlite_schema.rowid`).Scan(&references).Error
	met := map[string]bool{}
	var add func(table string)
	add = func(table string) {
		if met[table] {
			return
		}
		met[table] = true
		for _, reference := range references {
			if reference.Name == table {
				add(reference.Parent)
			}
		}
		ordered = append(ordered, table)
	}
	for _, reference := range references {
		add(reference.Name)
	}
	return ordered, err
}

// claimEmpty keeps nodes from starting until the transaction ends.
func claimEmpty(ctx context.Context, tx pgx.Tx, tables []string) error {
	if _, err := tx.Exec(ctx, "SELECT pg_advisory_xact_lock($1), pg_advisory_xact_lock($2)", int64(Starting), int64(writing)); err != nil {
		return err
	}
	for _, table := range tables {
		var used bool
		if err := tx.QueryRow(ctx, "SELECT EXISTS (SELECT 1 FROM "+table+")").Scan(&used); err != nil {
			return err
		}
		if used {
			return fmt.Errorf("the PostgreSQL database is not empty (%s has rows): name a new one, on which Gatehouse has not been started", table)
		}
	}
	return nil
}

func transferTable(ctx context.Context, from *sql.DB, tx pgx.Tx, table string, progress Progress) error {
	rows, err := from.QueryContext(ctx, "SELECT * FROM "+table)
	if err != nil {
		return err
	}
	defer rows.Close()
	columns, err := rows.Columns()
	if err != nil {
		return err
	}
	values, targets := make([]any, len(columns)), make([]any, len(columns))
	for i := range values {
		targets[i] = &values[i]
	}
	var sent contents
	_, err = tx.CopyFrom(ctx, pgx.Identifier{table}, columns, pgx.CopyFromFunc(func() ([]any, error) {
		if !rows.Next() {
			return nil, rows.Err()
		}
		if err := rows.Scan(targets...); err != nil {
			return nil, err
		}
		if sent.add(values); sent.rows%progressRows == 0 {
			progress(table, sent.rows, false)
		}
		return values, nil
	}))
	if err != nil {
		return err
	}
	stored, err := contentsOf(ctx, tx, table, columns)
	if err != nil {
		return err
	}
	if stored != sent {
		return errors.New("it does not read back as it was written")
	}
	progress(table, sent.rows, true)
	return nil
}

func contentsOf(ctx context.Context, tx pgx.Tx, table string, columns []string) (c contents, err error) {
	rows, err := tx.Query(ctx, "SELECT "+strings.Join(columns, ", ")+" FROM "+table)
	if err != nil {
		return c, err
	}
	defer rows.Close()
	for rows.Next() {
		values, err := rows.Values()
		if err != nil {
			return c, err
		}
		c.add(values)
	}
	return c, rows.Err()
}

// contents is the same for the same rows in any order.
type contents struct {
	rows int64
	sum  uint64
}

// add makes the values storable, and counts them in.
func (c *contents) add(values []any) {
	var row []byte
	for i := range values {
		values[i] = storable(values[i])
		row = fmt.Appendf(row, "%#v,", values[i])
	}
	digest := sha256.Sum256(row)
	c.rows++
	c.sum += binary.BigEndian.Uint64(digest[:])
}
