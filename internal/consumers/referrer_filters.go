package consumers

import (
	"context"
	"slices"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
)

// AddReferrerFilter lets an application's calls come from another host.
func (a *Applications) AddReferrerFilter(ctx context.Context, applicationID model.ID, value string) (model.Application, error) {
	return changeApplication(ctx, a.store, applicationID, model.ManageApplications, func(tx *change.Tx, app *model.Application) (string, error) {
		return AddReferrerFilter(tx, app, value)
	})
}

// AddReferrerFilter adds a filter, and names the action for the audit log.
func AddReferrerFilter(tx *change.Tx, app *model.Application, value string) (action string, err error) {
	if err := model.ValidateReferrerFilter(&value); err != nil {
		return "", err
	}
	if slices.ContainsFunc(app.ReferrerFilters, func(filter model.ReferrerFilter) bool { return filter.Value == value }) {
		return "", model.NewInvalid("referrer_filter", model.Taken)
	}
	if len(app.ReferrerFilters) >= model.MaxReferrerFilters {
		return "", model.NewInvalid(model.Base, model.LimitReached)
	}
	filter := model.ReferrerFilter{ApplicationID: app.ID, Value: value}
	err = tx.Save(&filter)
	app.ReferrerFilters = append(app.ReferrerFilters, filter)
	return "added the referrer filter " + value, err
}

// DeleteReferrerFilter removes a filter. An application without any takes calls from anywhere.
func (a *Applications) DeleteReferrerFilter(ctx context.Context, applicationID, filterID model.ID) (model.Application, error) {
	return changeApplication(ctx, a.store, applicationID, model.ManageApplications, func(tx *change.Tx, app *model.Application) (string, error) {
		i := slices.IndexFunc(app.ReferrerFilters, func(filter model.ReferrerFilter) bool { return filter.ID == filterID })
		if i < 0 {
			return "", model.ErrNotFound
		}
		filter := app.ReferrerFilters[i]
		app.ReferrerFilters = slices.Delete(app.ReferrerFilters, i, i+1)
		return "deleted the referrer filter " + filter.Value, tx.SQL.Delete(&filter).Error
	})
}
