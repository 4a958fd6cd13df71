package registry

import (
	"context"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
)

// ServiceFilter selects services.
type ServiceFilter struct {
	// Search is found in the name or the system name.
	Search string
	// ByName sorts by name instead of by age.
	ByName bool
	Paging model.Paging
}

// Services lists services.
func (r *Registry) Services(ctx context.Context, filter ServiceFilter) (model.Page[model.Service], error) {
	query := r.read(ctx).sql
	if model.Trim(filter.Search) != "" {
		query = query.Where("? OR ?", r.containing("search_name", filter.Search), r.containing("LOWER(system_name)", filter.Search))
	}
	order := "id"
	if filter.ByName {
		order = "search_name, id"
	}
	return database.Paged[model.Service](query, order, filter.Paging)
}

// Service finds a service.
func (r *Registry) Service(ctx context.Context, id model.ID) (model.Service, error) {
	return r.read(ctx).service(id)
}

func (s store) service(id model.ID) (model.Service, error) {
	return one[model.Service](s.sql.Where("id = ?", id))
}

// CreateService makes a service with the metric hits, the rule GET / and addresses under localhost.
// Start from model.DefaultServiceSettings. An empty system name is made from the name.
func (r *Registry) CreateService(ctx context.Context, chosenSystemName string, settings model.ServiceSettings) (model.Service, error) {
	return changed(ctx, r, func(c *change) (model.Service, error) {
		var v model.Invalid
		settingsErr := v.Merge(settings.Validate())
		name, nameErr := systemName[model.Service](&v, c.sql, chosenSystemName, settings.Name, "service")
		service := model.Service{SystemName: name, ServiceSettings: settings}
		if err := firstError(settingsErr, nameErr, v.Err()); err != nil {
			return service, err
		}
		if err := c.save(&service); err != nil {
			return service, err
		}
		if err := c.furnishService(service); err != nil {
			return service, err
		}
		return service, c.serviceChanged(service.ID, "created the service")
	})
}

func (c *change) furnishService(service model.Service) error {
	hits := model.Metric{ServiceID: service.ID, SystemName: model.Hits, MetricSettings: model.HitsSettings()}
	if err := c.save(&hits); err != nil {
		return err
	}
	everything := model.RuleSettings{HTTPMethod: "GET", Pattern: "/", MetricID: hits.ID, Delta: 1, Position: 1}
	if err := c.save(&model.MappingRule{ServiceID: service.ID, RuleSettings: everything}); err != nil {
		return err
	}
	return c.createIntegration(service)
}

// UpdateService edits a service's settings. Requiring referrer filters adds their policy to the draft.
func (r *Registry) UpdateService(ctx context.Context, id model.ID, edit func(*model.ServiceSettings)) (model.Service, error) {
	return changed(ctx, r, func(c *change) (model.Service, error) { return c.updateService(id, edit) })
}

func (c *change) updateService(id model.ID, edit func(*model.ServiceSettings)) (model.Service, error) {
	service, err := c.service(id)
	if err != nil {
		return service, err
	}
	before := service.ServiceSettings
	edit(&service.ServiceSettings)
	var v model.Invalid
	if err := firstError(v.Merge(service.Validate()), c.checkModeChange(&v, service, before.AuthMode), v.Err()); err != nil {
		return service, err
	}
	if err := c.save(&service); err != nil {
		return service, err
	}
	if before.KeepsKeys() && !service.KeepsKeys() {
		if err := c.discardKeyValues(service); err != nil {
			return service, err
		}
	}
	if service.ReferrerFiltersRequired && !before.ReferrerFiltersRequired {
		if err := c.editDraft(id, func(draft *model.Integration) error {
			draft.Policies.Enable(model.PolicyReferrer)
			return nil
		}); err != nil {
			return service, err
		}
	}
	return service, c.serviceChanged(id, "changed the settings")
}

func (c *change) checkModeChange(v *model.Invalid, service model.Service, before model.AuthMode) error {
	if service.AuthMode == before {
		return nil
	}
	inUse, err := exists[model.Application](c.sql.Where("service_id = ?", service.ID))
	if inUse {
		v.Add("backend_version", "can't change while the service has applications: create a new service and move them to it")
	}
	return err
}

// DeleteService deletes a service with its plans and applications.
func (r *Registry) DeleteService(ctx context.Context, id model.ID) error {
	return r.change(ctx, func(c *change) error {
		if err := c.serviceChanged(id, "deleted the service"); err != nil {
			return err
		}
		if err := c.deleteApplications("service_id", id); err != nil {
			return err
		}
		return c.sql.Delete(&model.Service{}, id).Error
	})
}
