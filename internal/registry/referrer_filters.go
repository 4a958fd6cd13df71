package registry

import (
	"context"
	"slices"

	"gatehouse/internal/model"
)

// AddReferrerFilter lets an application's calls come from another host.
func (r *Registry) AddReferrerFilter(ctx context.Context, applicationID model.ID, value string) (model.Application, error) {
	return r.changeApplication(ctx, applicationID, model.ManageApplications, func(c *change, app *model.Application) (string, error) {
		return c.addReferrerFilter(app, value)
	})
}

func (c *change) addReferrerFilter(app *model.Application, value string) (action string, err error) {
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
	err = c.save(&filter)
	app.ReferrerFilters = append(app.ReferrerFilters, filter)
	return "added the referrer filter " + value, err
}

// DeleteReferrerFilter removes a filter. An application without any takes calls from anywhere.
func (r *Registry) DeleteReferrerFilter(ctx context.Context, applicationID, filterID model.ID) (model.Application, error) {
	return r.changeApplication(ctx, applicationID, model.ManageApplications, func(c *change, app *model.Application) (string, error) {
		i := slices.IndexFunc(app.ReferrerFilters, func(filter model.ReferrerFilter) bool { return filter.ID == filterID })
		if i < 0 {
			return "", model.ErrNotFound
		}
		filter := app.ReferrerFilters[i]
		app.ReferrerFilters = slices.Delete(app.ReferrerFilters, i, i+1)
		return "deleted the referrer filter " + filter.Value, c.sql.Delete(&filter).Error
	})
}
