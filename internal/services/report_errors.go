package services

import (
	"context"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// ReportErrors keeps the transactions of batch reports that could not be counted.
type ReportErrors struct {
	store *change.Store
}

// NewReportErrors wires ReportErrors.
func NewReportErrors(store *change.Store) *ReportErrors {
	return &ReportErrors{store}
}

// List lists the transactions of a service that could not be counted, newest first.
func (r *ReportErrors) List(ctx context.Context, serviceID model.ID, paging model.Paging) (model.Page[model.ReportError], error) {
	return queries.Paged[model.ReportError](r.store.Read(ctx).SQL.Where("service_id = ?", serviceID), "id DESC", paging)
}

// Add records bad transactions of one service, and drops its oldest beyond model.MaxReportErrors.
func (r *ReportErrors) Add(ctx context.Context, serviceID model.ID, faults []model.ReportError) error {
	faults = faults[max(0, len(faults)-model.MaxReportErrors):]
	for i := range faults {
		faults[i].ServiceID = serviceID
	}
	return r.store.Write(ctx, func(tx *change.Tx) error {
		if err := tx.SQL.Create(faults).Error; err != nil {
			return err
		}
		return tx.SQL.Exec(`DELETE FROM report_errors WHERE service_id = ? AND id <= (
			SELECT id FROM report_errors WHERE service_id = ? ORDER BY id DESC LIMIT 1 OFFSET ?)`,
			serviceID, serviceID, model.MaxReportErrors).Error
	})
}

// Clear empties a service's list.
func (r *ReportErrors) Clear(ctx context.Context, serviceID model.ID) error {
	return r.store.Write(ctx, func(tx *change.Tx) error {
		if err := tx.SQL.Where("service_id = ?", serviceID).Delete(&model.ReportError{}).Error; err != nil {
			return err
		}
		return Changed(tx, serviceID, "cleared the report errors")
	})
}
