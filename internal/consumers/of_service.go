package consumers

import (
	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
)

// OfService takes the steps on applications that follow from a change to their service.
type OfService struct{}

// DeleteAll deletes the service's applications.
func (OfService) DeleteAll(tx *change.Tx, serviceID model.ID) error {
	return deleteApplications(tx, "service_id", serviceID)
}

// DiscardKeyValues leaves only the digests and prefixes of a service's keys.
func (OfService) DiscardKeyValues(tx *change.Tx, service model.Service) error {
	kept := tx.SQL.Model(&model.Key{}).Where("service_id = ? AND sealed IS NOT NULL", service.ID).Session(&gorm.Session{})
	// The directory holds app keys sealed too.
	var owners []model.ID
	if err := kept.Where("kind = ?", model.AppKey).Pluck("application_id", &owners).Error; err != nil {
		return err
	}
	tx.TouchApplications(owners...)
	if err := kept.Update("sealed", nil).Error; err != nil {
		return err
	}
	if err := tx.SQL.Exec("UPDATE unused_keys SET sealed = NULL WHERE application_id IN (SELECT id FROM applications WHERE service_id = ?)", service.ID).Error; err != nil {
		return err
	}
	return tx.Audit(service.Subject(), "discarded the stored values of all keys")
}
