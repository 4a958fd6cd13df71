package queries

import (
	"fmt"

	"gorm.io/gorm"

	"gatehouse/internal/model"
)

// RequireUnique notes on v that the field is taken if the query selects any row.
func RequireUnique[T any](v *model.Invalid, field string, query *gorm.DB) error {
	taken, err := Exists[T](query)
	if taken {
		v.Add(field, model.Taken)
	}
	return err
}

// FirstFree gives stem, or stem with the lowest number from 2 that is not taken.
func FirstFree(stem, separator string, taken func(string) (bool, error)) (string, error) {
	candidate := stem
	for n := 2; ; n++ {
		if busy, err := taken(candidate); err != nil || !busy {
			return candidate, err
		}
		candidate = fmt.Sprint(stem, separator, n)
	}
}
