// Package queries runs GORM queries for typed results. It opens no connection of its own.
package queries

import (
	"database/sql"
	"errors"
	"slices"

	"gorm.io/gorm"

	"gatehouse/internal/model"
)

// MaxIDs keeps an IN list well below every database's limit on parameters.
const MaxIDs = 5000

// One gives the row that the query selects, or model.ErrNotFound.
func One[T any](query *gorm.DB) (T, error) {
	var row T
	err := query.Take(&row).Error
	if errors.Is(err, gorm.ErrRecordNotFound) {
		err = model.ErrNotFound
	}
	return row, err
}

// All gives the rows that the query selects.
func All[T any](query *gorm.DB) ([]T, error) {
	var rows []T
	err := query.Find(&rows).Error
	return rows, err
}

// Count tells how many rows the query selects.
func Count[T any](query *gorm.DB) (int, error) {
	var n int64
	err := query.Model(new(T)).Count(&n).Error
	return int(n), err
}

// Exists tells whether the query selects any row.
func Exists[T any](query *gorm.DB) (bool, error) {
	var found []int
	err := query.Model(new(T)).Select("1").Limit(1).Scan(&found).Error
	return len(found) > 0, err
}

// Scan visits the rows, for callers that read them by hand.
func Scan(query *gorm.DB, each func(*sql.Rows) error) error {
	rows, err := query.Rows()
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := each(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

// Where narrows the query by a column, unless the value is its type's zero.
func Where[T comparable](query *gorm.DB, column string, value T) *gorm.DB {
	var unset T
	if value == unset {
		return query
	}
	return query.Where(column+" = ?", value)
}

// Among narrows the query to some IDs, unless they are nil.
func Among(query *gorm.DB, column string, ids []model.ID) *gorm.DB {
	if ids == nil {
		return query
	}
	return query.Where(column+" IN ?", ids)
}

// Distinct gives the IDs in order, each once.
func Distinct(ids []model.ID) []model.ID { return slices.Compact(slices.Sorted(slices.Values(ids))) }

// IDOrder is an ORDER BY clause.
func IDOrder(newestFirst bool) string {
	if newestFirst {
		return "id DESC"
	}
	return "id"
}

// ExecEach runs one prepared statement for each row.
func ExecEach[T any](tx *gorm.DB, statement string, rows []T, arguments func(T) []any) error {
	if len(rows) == 0 {
		return nil
	}
	ctx := tx.Statement.Context
	prepared, err := tx.Statement.ConnPool.PrepareContext(ctx, statement)
	if err != nil {
		return err
	}
	defer func() { _ = prepared.Close() }()
	for _, row := range rows {
		if _, err := prepared.ExecContext(ctx, arguments(row)...); err != nil {
			return err
		}
	}
	return nil
}
