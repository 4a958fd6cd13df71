package database

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/pressly/goose/v3"

	"gatehouse/internal/model"
)

// goMigrations are the steps that SQL cannot take. They share their numbers with the files in migrations.
func goMigrations() []*goose.Migration {
	return []*goose.Migration{goose.NewGoMigration(12, &goose.GoFunc{RunTx: refold}, nil)}
}

// refold brings existing rows to the forms that text is searched for and looked up in.
func refold(ctx context.Context, tx *sql.Tx) error {
	// ASCII is folded here as in Go, which leaves only the other rows to be rewritten one by one.
	if _, err := tx.ExecContext(ctx, "UPDATE users SET search_text = TRIM(LOWER(email || ' ' || username))"); err != nil {
		return err
	}
	for _, column := range []textColumn{
		{table: "services", name: "search_name", form: model.Fold},
		{table: "accounts", name: "search_name", form: model.Fold},
		{table: "applications", name: "search_name", form: model.Fold},
		{table: "audit_entries", name: "search_text", form: model.Fold},
		{table: "users", name: "search_text", form: model.Fold},
		// Of two users whose addresses differ only in how an accent was typed, the second keeps its spelling.
		{table: "users", name: "email", form: model.NormalEmail,
			provided: " AND NOT EXISTS (SELECT 1 FROM users other WHERE other.realm = users.realm AND other.email = $1)"},
	} {
		if err := column.rewrite(ctx, tx); err != nil {
			return fmt.Errorf("fold %s.%s: %w", column.table, column.name, err)
		}
	}
	return nil
}

type textColumn struct {
	table, name string
	form        func(string) string
	// provided continues the condition under which a row is written.
	provided string
}

type textRow struct {
	id   int64
	text string
}

func (c textColumn) rewrite(ctx context.Context, tx *sql.Tx) error {
	changed, err := c.changedRows(ctx, tx)
	for i := 0; i < len(changed) && err == nil; i++ {
		_, err = tx.ExecContext(ctx, "UPDATE "+c.table+" SET "+c.name+" = $1 WHERE id = $2"+c.provided, changed[i].text, changed[i].id)
	}
	return err
}

func (c textColumn) changedRows(ctx context.Context, tx *sql.Tx) (changed []textRow, err error) {
	rows, err := tx.QueryContext(ctx, "SELECT id, "+c.name+" FROM "+c.table+" ORDER BY id")
	if err != nil {
		return nil, err
	}
	defer rows.Close()
	for err == nil && rows.Next() {
		var row textRow
		err = rows.Scan(&row.id, &row.text)
		if text := c.form(row.text); text != row.text {
			changed = append(changed, textRow{row.id, text})
		}
	}
	return changed, errors.Join(err, rows.Err())
}
