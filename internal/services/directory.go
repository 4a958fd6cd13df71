package services

import (
	"errors"

	"gatehouse/internal/change"
	"gatehouse/internal/directory"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// DirectoryRecord reads what calls need to know of a service.
func DirectoryRecord(view change.View, id model.ID) (record directory.ServiceRecord, err error) {
	if record.Service, err = Find(view, id); err != nil {
		return record, err
	}
	if record.Features, err = featureNames(view, id); err != nil {
		return record, err
	}
	var errs [6]error
	record.Token, errs[0] = serviceToken(view, id)
	record.Metrics, errs[1] = UsableMetrics(view, id)
	record.Plans, errs[2] = queries.All[model.Plan](view.SQL.Where("service_id = ?", id))
	record.Limits, errs[3] = queries.All[model.Limit](view.SQL.Where("plan_id IN (SELECT id FROM plans WHERE service_id = ?)", id).Where(usableTerm))
	record.Deployments, errs[4] = deploymentsInForce(view, id)
	record.Issuer, errs[5] = openBuiltinIssuer(view, record.Service)
	return record, errors.Join(errs[:]...)
}
