package registry

import (
	"context"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
)

// ReportErrors lists the transactions of a service that could not be counted, newest first.
func (r *Registry) ReportErrors(ctx context.Context, serviceID model.ID, paging model.Paging) (model.Page[model.ReportError], error) {
	return database.Paged[model.ReportError](r.read(ctx).sql.Where("service_id = ?", serviceID), "id DESC", paging)
}

// AddReportErrors records bad transactions of one service, and drops its oldest beyond model.MaxReportErrors.
func (r *Registry) AddReportErrors(ctx context.Context, serviceID model.ID, faults []model.ReportError) error {
	faults = faults[max(0, len(faults)-model.MaxReportErrors):]
	for i := range faults {
		faults[i].ServiceID = serviceID
	}
	return r.change(ctx, func(c *change) error {
		if err := c.sql.Create(faults).Error; err != nil {
			return err
		}
		return c.sql.Exec(`DELETE FROM report_errors WHERE service_id = ? AND id <= (
			SELECT id FROM report_errors WHERE service_id = ? ORDER BY id DESC LIMIT 1 OFFSET ?)`,
			serviceID, serviceID, model.MaxReportErrors).Error
	})
}

// ClearReportErrors empties a service's list.
func (r *Registry) ClearReportErrors(ctx context.Context, serviceID model.ID) error {
	return r.change(ctx, func(c *change) error {
		if err := c.sql.Where("service_id = ?", serviceID).Delete(&model.ReportError{}).Error; err != nil {
			return err
		}
		return c.serviceChanged(serviceID, "cleared the report errors")
	})
}
