package database

import (
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
)

// Contains is the condition that a column holds the text, exactly. It is quicker than LIKE, and has no wildcards to escape.
func (db *DB) Contains(column, text string) clause.Expr {
	if db.Shared() {
		return gorm.Expr("strpos("+column+", ?) > 0", text)
	}
	return gorm.Expr("instr("+column+", ?) > 0", text)
}
