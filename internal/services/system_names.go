package services

import (
	"errors"

	"gorm.io/gorm"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// systemName checks a chosen system name against its siblings, or makes a free one from a name.
func systemName[T any](v *model.Invalid, siblings *gorm.DB, chosen, name, fallback string) (string, error) {
	siblings = siblings.Session(&gorm.Session{})
	if model.Trim(chosen) != "" {
		err := v.Merge(model.ValidateSystemName(&chosen))
		return chosen, errors.Join(err, queries.RequireUnique[T](v, "system_name", siblings.Where("system_name = ?", chosen)))
	}
	return queries.FirstFree(stemOf(name, fallback), "_", func(candidate string) (bool, error) {
		return queries.Exists[T](siblings.Where("system_name = ?", candidate))
	})
}

func stemOf(name, fallback string) string {
	if stem := model.Slug(name, "_"); model.ValidateSystemName(&stem) == nil {
		return stem
	}
	return fallback
}
