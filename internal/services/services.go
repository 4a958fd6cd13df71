// Package services is what a provider offers: services and backends with their drafts, versions, mapping rules, metrics, plans and limits.
package services

import (
	"cmp"
	"context"

	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Services finds and changes services.
type Services struct {
	store        *change.Store
	integrations *Integrations
	applications Applications
}

// NewServices wires Services.
func NewServices(store *change.Store, integrations *Integrations, applications Applications) *Services {
	return &Services{store, integrations, applications}
}

// Applications is what a service's changes mean for its applications, whose tables are another package's.
type Applications interface {
	DeleteAll(tx *change.Tx, serviceID model.ID) error
	DiscardKeyValues(tx *change.Tx, service model.Service) error
}

// Changed ends a change to a service or to something that belongs to it.
func Changed(tx *change.Tx, id model.ID, format string, args ...any) error {
	service, err := Find(tx.View, id)
	if err != nil {
		return err
	}
	tx.TouchService(id)
	return tx.Audit(service.Subject(), format, args...)
}

// Filter selects services or backends.
type Filter struct {
	// Search is found in the name or the system name.
	Search string
	// ByName sorts by name instead of by age.
	ByName bool
	Paging model.Paging
}

// List lists services.
func (s *Services) List(ctx context.Context, filter Filter) (model.Page[model.Service], error) {
	query, order := filter.apply(s.store.Read(ctx))
	return queries.Paged[model.Service](query, order, filter.Paging)
}

func (f Filter) apply(view change.View) (query *gorm.DB, order string) {
	if query = view.SQL; model.Trim(f.Search) != "" {
		query = query.Where("? OR ?", view.Containing("search_name", f.Search), view.Containing("LOWER(system_name)", f.Search))
	}
	if f.ByName {
		return query, "search_name, id"
	}
	return query, "id"
}

// Find finds a service.
func (s *Services) Find(ctx context.Context, id model.ID) (model.Service, error) {
	return Find(s.store.Read(ctx), id)
}

// Find is Services.Find as a step.
func Find(view change.View, id model.ID) (model.Service, error) {
	return queries.One[model.Service](view.SQL.Where("id = ?", id))
}

// Create makes a service with the metric hits, the rule GET / and addresses under localhost.
// Start from model.DefaultServiceSettings. An empty system name is made from the name.
func (s *Services) Create(ctx context.Context, chosenSystemName string, settings model.ServiceSettings) (model.Service, error) {
	return change.Make(ctx, s.store, func(tx *change.Tx) (model.Service, error) { return s.CreateIn(tx, chosenSystemName, settings) })
}

// CreateIn is Create as a step.
func (s *Services) CreateIn(tx *change.Tx, chosenSystemName string, settings model.ServiceSettings) (model.Service, error) {
	var v model.Invalid
	settingsErr := v.Merge(settings.Validate())
	name, nameErr := systemName[model.Service](&v, tx.SQL, chosenSystemName, settings.Name, "service")
	service := model.Service{SystemName: name, ServiceSettings: settings}
	if err := cmp.Or(settingsErr, nameErr, v.Err()); err != nil {
		return service, err
	}
	if err := tx.Save(&service); err != nil {
		return service, err
	}
	if err := s.AddDefaults(tx, service); err != nil {
		return service, err
	}
	return service, Changed(tx, service.ID, "created the service")
}

// AddDefaults gives a new service its metric, its first rule and its draft.
func (s *Services) AddDefaults(tx *change.Tx, service model.Service) error {
	hits := model.Metric{Owner: model.OfService(service.ID), SystemName: model.Hits, MetricSettings: model.HitsSettings()}
	if err := tx.Save(&hits); err != nil {
		return err
	}
	everything := model.RuleSettings{HTTPMethod: "GET", Pattern: "/", MetricID: hits.ID, Delta: 1, Position: 1}
	if err := tx.Save(&model.MappingRule{Owner: model.OfService(service.ID), RuleSettings: everything}); err != nil {
		return err
	}
	return s.integrations.create(tx, service)
}

// Update edits a service's settings. Requiring referrer filters adds their policy to the draft.
func (s *Services) Update(ctx context.Context, id model.ID, edit func(*model.ServiceSettings)) (model.Service, error) {
	return change.Make(ctx, s.store, func(tx *change.Tx) (model.Service, error) { return s.UpdateIn(tx, id, edit) })
}

// UpdateIn is Update as a step.
func (s *Services) UpdateIn(tx *change.Tx, id model.ID, edit func(*model.ServiceSettings)) (model.Service, error) {
	service, err := Find(tx.View, id)
	if err != nil {
		return service, err
	}
	before := service.ServiceSettings
	edit(&service.ServiceSettings)
	var v model.Invalid
	if err := cmp.Or(v.Merge(service.Validate()), CheckModeChange(tx, &v, service, before.AuthMode), v.Err()); err != nil {
		return service, err
	}
	if err := tx.Save(&service); err != nil {
		return service, err
	}
	if service.AuthMode != before.AuthMode {
		if err := alignBuiltinIssuer(tx, id); err != nil {
			return service, err
		}
	}
	if before.KeepsKeys() && !service.KeepsKeys() {
		if err := s.applications.DiscardKeyValues(tx, service); err != nil {
			return service, err
		}
	}
	if service.ReferrerFiltersRequired && !before.ReferrerFiltersRequired {
		if err := s.integrations.EditDraft(tx, id, func(draft *model.Integration) error {
			draft.Policies.Enable(model.PolicyReferrer)
			return nil
		}); err != nil {
			return service, err
		}
	}
	return service, Changed(tx, id, "changed the settings")
}

// CheckModeChange notes on v that a service with applications cannot leave the mode that it had before.
func CheckModeChange(tx *change.Tx, v *model.Invalid, service model.Service, before model.AuthMode) error {
	if service.AuthMode == before {
		return nil
	}
	inUse, err := queries.Exists[model.Application](tx.SQL.Where("service_id = ?", service.ID))
	if inUse {
		v.Add("backend_version", "can't change while the service has applications: create a new service and move them to it")
	}
	return err
}

// Delete deletes a service with its plans and applications.
func (s *Services) Delete(ctx context.Context, id model.ID) error {
	return s.store.Write(ctx, func(tx *change.Tx) error {
		if err := Changed(tx, id, "deleted the service"); err != nil {
			return err
		}
		if err := s.applications.DeleteAll(tx, id); err != nil {
			return err
		}
		mount, _, err := firstMount(tx.View, id)
		if err == nil && mount.Backend.Implicit {
			err = unmount(tx, mount)
		}
		return cmp.Or(err, tx.SQL.Delete(&model.Service{}, id).Error)
	})
}
