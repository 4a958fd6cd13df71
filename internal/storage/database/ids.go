package database

import (
	"database/sql"

	"gorm.io/gorm"
)

// SkipUsedIDs moves a table's next ID past those that were inserted by number. SQLite does that by itself.
func (db *DB) SkipUsedIDs(tx *gorm.DB, table string) error {
	if !db.Shared() {
		return nil
	}
	const sequence = "pg_get_serial_sequence(@table, 'id')"
	return tx.Exec("SELECT setval("+sequence+", GREATEST(MAX(id), nextval("+sequence+"))) FROM "+table, sql.Named("table", table)).Error
}
