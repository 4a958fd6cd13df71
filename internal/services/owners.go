package services

import (
	"cmp"

	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
)

// ownedBy selects an owner's metrics or rules.
func ownedBy(sql *gorm.DB, owner model.Owner) *gorm.DB {
	if owner.BackendID != 0 {
		return sql.Where("backend_id = ?", owner.BackendID)
	}
	return sql.Where("service_id = ?", owner.ServiceID)
}

// countingChanged ends a change to an owner's metrics or rules.
func countingChanged(tx *change.Tx, owner model.Owner, format string, args ...any) error {
	return cmp.Or(MakeExplicit(tx, owner.BackendID), OwnerChanged(tx, owner, format, args...))
}

// OwnerChanged is Changed or BackendChanged.
func OwnerChanged(tx *change.Tx, owner model.Owner, format string, args ...any) error {
	if owner.BackendID == 0 {
		return Changed(tx, owner.ServiceID, format, args...)
	}
	return BackendChanged(tx, owner.BackendID, format, args...)
}

// servicesOf lists the services whose calls can count on an owner's metrics.
func servicesOf(view change.View, owner model.Owner) (ids []model.ID, err error) {
	if owner.BackendID == 0 {
		return []model.ID{owner.ServiceID}, nil
	}
	err = view.SQL.Raw("SELECT DISTINCT service_id FROM ("+usedBackends+") used WHERE backend_id = ?", owner.BackendID).Scan(&ids).Error
	return ids, err
}

// TouchUsers notes a change to each service whose calls can count on an owner's metrics.
func TouchUsers(tx *change.Tx, owner model.Owner) error {
	ids, err := servicesOf(tx.View, owner)
	for _, id := range ids {
		tx.TouchService(id)
	}
	return err
}
