package services

import (
	"cmp"
	"context"
	"slices"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Backends finds and changes backends.
type Backends struct {
	store *change.Store
}

// NewBackends wires Backends.
func NewBackends(store *change.Store) *Backends {
	return &Backends{store}
}

// BackendChanged ends a change to a backend or to something that belongs to it.
func BackendChanged(tx *change.Tx, id model.ID, format string, args ...any) error {
	backend, err := FindBackend(tx.View, id)
	if err := cmp.Or(err, TouchUsers(tx, model.OfBackend(id))); err != nil {
		return err
	}
	return tx.Audit(backend.Subject(), format, args...)
}

// BackendFilter selects backends.
type BackendFilter struct {
	Filter
	// Explicit leaves out those that only stand for a service's private URL.
	Explicit bool
}

// List lists backends.
func (b *Backends) List(ctx context.Context, filter BackendFilter) (model.Page[model.Backend], error) {
	query, order := filter.apply(b.store.Read(ctx))
	if filter.Explicit {
		query = query.Where("NOT implicit")
	}
	return queries.Paged[model.Backend](query, order, filter.Paging)
}

// Find finds a backend.
func (b *Backends) Find(ctx context.Context, id model.ID) (model.Backend, error) {
	return FindBackend(b.store.Read(ctx), id)
}

// FindBackend is Backends.Find as a step.
func FindBackend(view change.View, id model.ID) (model.Backend, error) {
	return queries.One[model.Backend](view.SQL.Where("id = ?", id))
}

// Create makes a backend with the metric hits and no rule. An empty system name is made from the name.
func (b *Backends) Create(ctx context.Context, chosenSystemName string, settings model.BackendSettings) (model.Backend, error) {
	return change.Make(ctx, b.store, func(tx *change.Tx) (model.Backend, error) { return CreateBackend(tx, chosenSystemName, settings) })
}

// CreateBackend is Backends.Create as a step.
func CreateBackend(tx *change.Tx, chosenSystemName string, settings model.BackendSettings) (model.Backend, error) {
	var v model.Invalid
	settingsErr := v.Merge(settings.Validate())
	name, nameErr := systemName[model.Backend](&v, tx.SQL, chosenSystemName, settings.Name, "backend")
	backend := model.Backend{SystemName: name, BackendSettings: settings}
	if err := cmp.Or(settingsErr, nameErr, v.Err()); err != nil {
		return backend, err
	}
	if err := InsertBackend(tx, &backend); err != nil {
		return backend, err
	}
	return backend, BackendChanged(tx, backend.ID, "created the backend")
}

// InsertBackend stores a valid new backend with its hits.
func InsertBackend(tx *change.Tx, backend *model.Backend) error {
	if err := tx.SQL.Create(backend).Error; err != nil {
		return err
	}
	return tx.Save(&model.Metric{Owner: model.OfBackend(backend.ID), SystemName: backend.MetricName(model.Hits), MetricSettings: model.HitsSettings()})
}

// Update edits a backend. Each service that mounts it has the change in its draft.
func (b *Backends) Update(ctx context.Context, id model.ID, edit func(*model.BackendSettings)) (model.Backend, error) {
	return change.Make(ctx, b.store, func(tx *change.Tx) (model.Backend, error) { return UpdateBackend(tx, id, edit) })
}

// UpdateBackend is Backends.Update as a step.
func UpdateBackend(tx *change.Tx, id model.ID, edit func(*model.BackendSettings)) (model.Backend, error) {
	backend, err := FindBackend(tx.View, id)
	if err != nil {
		return backend, err
	}
	before := backend.PrivateURL
	edit(&backend.BackendSettings)
	if err := backend.Validate(); err != nil {
		return backend, err
	}
	backend.Implicit = backend.Implicit && len(backend.OtherURLs) == 0
	if err := tx.Save(&backend); err != nil {
		return backend, err
	}
	if backend.PrivateURL != before {
		if err := outdateDrafts(tx, tx.SQL.Model(&model.Mount{}).Select("service_id").Where("backend_id = ?", id)); err != nil {
			return backend, err
		}
	}
	return backend, BackendChanged(tx, id, "changed the backend")
}

// MakeExplicit is for a backend that has become more than a service's private URL.
func MakeExplicit(tx *change.Tx, ids ...model.ID) error {
	return tx.SQL.Model(&model.Backend{}).Where("implicit AND id IN ?", ids).UpdateColumn("implicit", false).Error
}

// Delete deletes a backend that no service mounts, with its metrics and rules.
func (b *Backends) Delete(ctx context.Context, id model.ID) error {
	return b.store.Write(ctx, func(tx *change.Tx) error {
		backend, findErr := FindBackend(tx.View, id)
		mounts, err := ListMounts(tx.View, MountFilter{BackendID: id})
		if err := cmp.Or(findErr, err); err != nil {
			return err
		}
		if len(mounts) > 0 {
			return model.Refuse("%s can't be deleted while %s mounts it.", backend.Name, mounts[0].Service.Name)
		}
		counts := func(metric string) bool { return model.BackendOfMetric(metric) == id }
		if where, err := versionCounting(tx.View, model.OfBackend(id), counts); err != nil || where != "" {
			return cmp.Or(err, model.Refuse("%s can't be deleted while %s counts on its metrics. Deploy a version without it first.", backend.Name, where))
		}
		if err := BackendChanged(tx, id, "deleted the backend"); err != nil {
			return err
		}
		return tx.SQL.Delete(&backend).Error
	})
}

// versionCounting names a version in force that has a rule on one of an owner's metrics, or gives "".
func versionCounting(view change.View, owner model.Owner, among func(metric string) bool) (string, error) {
	users, err := servicesOf(view, owner)
	for i := 0; i < len(users) && err == nil; i++ {
		var deployments []model.Deployment
		deployments, err = deploymentsInForce(view, users[i])
		for _, d := range deployments {
			if slices.ContainsFunc(d.Config.AllRules(), func(rule model.Rule) bool { return among(rule.Metric) }) {
				service, err := Find(view, d.ServiceID)
				return string(d.Environment) + " of " + service.Name, err
			}
		}
	}
	return "", err
}
