package services

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Mounts finds and changes the backends of services' drafts.
type Mounts struct {
	store *change.Store
}

// NewMounts wires Mounts.
func NewMounts(store *change.Store) *Mounts {
	return &Mounts{store}
}

// MountFilter selects the mounts of a service, or those of a backend.
type MountFilter struct {
	ServiceID, BackendID model.ID
}

// List lists mounts with their services and backends, oldest first.
func (m *Mounts) List(ctx context.Context, filter MountFilter) ([]model.Mount, error) {
	return ListMounts(m.store.Read(ctx), filter)
}

// ListMounts is Mounts.List as a step.
func ListMounts(view change.View, filter MountFilter) ([]model.Mount, error) {
	query := queries.Where(queries.Where(view.SQL, "service_id", filter.ServiceID), "backend_id", filter.BackendID)
	return queries.All[model.Mount](query.Preload("Service").Preload("Backend").Order("id"))
}

// Find finds a mount of a service.
func (m *Mounts) Find(ctx context.Context, serviceID, id model.ID) (model.Mount, error) {
	return findMount(m.store.Read(ctx), serviceID, id)
}

func findMount(view change.View, serviceID, id model.ID) (model.Mount, error) {
	return queries.One[model.Mount](view.SQL.Preload("Service").Preload("Backend").Where("service_id = ? AND id = ?", serviceID, id))
}

// Create mounts a backend on a path of a service's draft.
func (m *Mounts) Create(ctx context.Context, serviceID, backendID model.ID, path string) (model.Mount, error) {
	return change.Make(ctx, m.store, func(tx *change.Tx) (model.Mount, error) {
		return saveMount(tx, model.Mount{ServiceID: serviceID, BackendID: backendID, Path: path}, "mounted")
	})
}

// CreateWithBackend makes a backend and mounts it.
func (m *Mounts) CreateWithBackend(ctx context.Context, serviceID model.ID, settings model.BackendSettings, path string) (model.Mount, error) {
	return change.Make(ctx, m.store, func(tx *change.Tx) (model.Mount, error) {
		var v model.Invalid
		backend, err := CreateBackend(tx, "", settings)
		if err := cmp.Or(v.Merge(err), v.Merge(model.ValidateMountPath(&path)), v.Err()); err != nil {
			return model.Mount{}, err
		}
		return saveMount(tx, model.Mount{ServiceID: serviceID, BackendID: backend.ID, Path: path}, "mounted")
	})
}

// Move gives a mount another path.
func (m *Mounts) Move(ctx context.Context, serviceID, id model.ID, path string) (model.Mount, error) {
	return change.Make(ctx, m.store, func(tx *change.Tx) (model.Mount, error) {
		mount, err := findMount(tx.View, serviceID, id)
		if err != nil || mount.Path == path {
			return mount, err
		}
		mount.Path = path
		return saveMount(tx, mount, "moved")
	})
}

func saveMount(tx *change.Tx, mount model.Mount, verb string) (model.Mount, error) {
	_, serviceErr := Find(tx.View, mount.ServiceID)
	backend, backendErr := FindBackend(tx.View, mount.BackendID)
	others, err := ListMounts(tx.View, MountFilter{ServiceID: mount.ServiceID})
	var v model.Invalid
	if err := cmp.Or(serviceErr, backendErr, err, v.Merge(model.ValidateMountPath(&mount.Path))); err != nil {
		return mount, err
	}
	involved := []model.ID{backend.ID}
	for _, other := range slices.DeleteFunc(others, func(other model.Mount) bool { return other.ID == mount.ID }) {
		if involved = append(involved, other.BackendID); other.BackendID == backend.ID {
			v.Add("backend_api_id", model.Taken)
		}
		if strings.EqualFold(other.Path, mount.Path) {
			v.Add("path", model.Taken)
		}
	}
	if len(involved) > model.MaxMounts {
		v.Add(model.Base, "A service can have at most %d backends", model.MaxMounts)
	}
	if err := v.Err(); err != nil {
		return mount, err
	}
	if err := cmp.Or(dropFormerTerms(tx, mount), tx.Save(&mount), MakeExplicit(tx, involved...), outdateDrafts(tx, mount.ServiceID)); err != nil {
		return mount, err
	}
	if err := Changed(tx, mount.ServiceID, "%s the backend %s at %s", verb, backend.Name, mount.Path); err != nil {
		return mount, err
	}
	return findMount(tx.View, mount.ServiceID, mount.ID)
}

// Delete takes a backend out of a service's draft. The plans lose their limits on it once no version in force routes to it.
func (m *Mounts) Delete(ctx context.Context, serviceID, id model.ID) error {
	return m.store.Write(ctx, func(tx *change.Tx) error {
		mount, err := findMount(tx.View, serviceID, id)
		if err != nil {
			return err
		}
		return cmp.Or(
			tx.SQL.Delete(&model.Mount{}, id).Error, MakeExplicit(tx, mount.BackendID), outdateDrafts(tx, serviceID),
			Changed(tx, serviceID, "removed the backend %s from %s", mount.Backend.Name, mount.Path),
		)
	})
}

// draftRoutes are a draft's mounts as a version would have them. A service that has only a private URL has none.
func draftRoutes(view change.View, mounts []model.Mount) (routes []model.Route, err error) {
	for _, mount := range mounts {
		if mount.Backend.Implicit {
			continue
		}
		route := model.Route{Path: mount.Path, BackendID: mount.BackendID, Backend: mount.Backend.SystemName, URLs: mount.Backend.URLs()}
		if route.Rules, err = DeployedRules(view, model.OfBackend(mount.BackendID)); err != nil {
			return nil, err
		}
		routes = append(routes, route)
	}
	return routes, nil
}
