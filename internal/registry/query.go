package registry

import (
	"errors"
	"fmt"

	"gorm.io/gorm"
	"gorm.io/gorm/clause"

	"gatehouse/internal/model"
)

// one gives the row that the query selects, or model.ErrNotFound.
func one[T any](query *gorm.DB) (T, error) {
	var row T
	err := query.Take(&row).Error
	if errors.Is(err, gorm.ErrRecordNotFound) {
		err = model.ErrNotFound
	}
	return row, err
}

func all[T any](query *gorm.DB) ([]T, error) {
	var rows []T
	err := query.Find(&rows).Error
	return rows, err
}

func count[T any](query *gorm.DB) (int, error) {
	var n int64
	err := query.Model(new(T)).Count(&n).Error
	return int(n), err
}

func exists[T any](query *gorm.DB) (bool, error) {
	var found []int
	err := query.Model(new(T)).Select("1").Limit(1).Scan(&found).Error
	return len(found) > 0, err
}

// where narrows the query by a column, unless the value is its type's zero.
func where[T comparable](query *gorm.DB, column string, value T) *gorm.DB {
	var unset T
	if value == unset {
		return query
	}
	return query.Where(column+" = ?", value)
}

func idOrder(newestFirst bool) string {
	if newestFirst {
		return "id DESC"
	}
	return "id"
}

// containing is the condition that a folded column has the typed text anywhere.
func (r *Registry) containing(column, typed string) clause.Expr {
	return r.db.Contains(column, model.Fold(typed))
}

// requireUnique notes on v that the field is taken if the query selects any row.
func requireUnique[T any](v *model.Invalid, field string, query *gorm.DB) error {
	taken, err := exists[T](query)
	if taken {
		v.Add(field, model.Taken)
	}
	return err
}

// systemName checks a chosen system name against its siblings, or makes a free one from a name.
func systemName[T any](v *model.Invalid, siblings *gorm.DB, chosen, name, fallback string) (string, error) {
	siblings = siblings.Session(&gorm.Session{})
	if model.Trim(chosen) != "" {
		err := v.Merge(model.ValidateSystemName(&chosen))
		return chosen, errors.Join(err, requireUnique[T](v, "system_name", siblings.Where("system_name = ?", chosen)))
	}
	stem := model.Slug(name, "_")
	if model.ValidateSystemName(&stem) != nil {
		stem = fallback
	}
	return firstFree(stem, "_", func(candidate string) (bool, error) {
		return exists[T](siblings.Where("system_name = ?", candidate))
	})
}

// firstFree gives stem, or stem with the lowest number from 2 that is not taken.
func firstFree(stem, separator string, taken func(string) (bool, error)) (string, error) {
	candidate := stem
	for n := 2; ; n++ {
		if busy, err := taken(candidate); err != nil || !busy {
			return candidate, err
		}
		candidate = fmt.Sprint(stem, separator, n)
	}
}

// firstError gives the first error that is not nil. Listing a database's errors before
// model.Invalid's Err keeps a failed check from passing as a fault of the input.
func firstError(errs ...error) error {
	for _, err := range errs {
		if err != nil {
			return err
		}
	}
	return nil
}
