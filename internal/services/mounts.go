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
	return listMounts(m.store.Read(ctx), filter)
}

func listMounts(view change.View, filter MountFilter) ([]model.Mount, error) {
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
	others, err := listMounts(tx.View, MountFilter{ServiceID: mount.ServiceID})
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
	if err := cmp.Or(tx.Save(&mount), MakeExplicit(tx, involved...), outdateDrafts(tx, mount.ServiceID)); err != nil {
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
			tx.SQL.Delete(&model.Mount{}, id).Error, MakeExplicit(tx, mount.BackendID), outdateDrafts(tx, serviceID), dropUnusableTerms(tx, serviceID),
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
		if route.Rules, err = deployedRules(view, model.OfBackend(mount.BackendID)); err != nil {
			return nil, err
		}
		routes = append(routes, route)
	}
	return routes, nil
}

// ReplaceMounts gives a draft a version's mounts, and leaves the backends themselves as they are.
func ReplaceMounts(tx *change.Tx, serviceID model.ID, config model.Config) error {
	mounts, err := listMounts(tx.View, MountFilter{ServiceID: serviceID})
	if err != nil {
		return err
	}
	if len(config.Routes) == 0 {
		return keepOnlyPrivateURL(tx, mounts, config.PrivateURL)
	}
	kept := 0
	for i, mount := range mounts {
		// The first mount is the service's private URL, so their order matters too.
		if kept == i && i < len(config.Routes) && config.Routes[i].BackendID == mount.BackendID && config.Routes[i].Path == mount.Path {
			kept++
		} else if err := unmount(tx, mount); err != nil {
			return err
		}
	}
	for _, route := range config.Routes[kept:] {
		mount := model.Mount{ServiceID: serviceID, BackendID: route.BackendID, Path: route.Path}
		if err := cmp.Or(tx.Save(&mount), MakeExplicit(tx, route.BackendID)); err != nil {
			return err
		}
	}
	return nil
}

// keepOnlyPrivateURL leaves the one mount, if any, that can stand for a private URL: an implicit one, or one that is just that already.
func keepOnlyPrivateURL(tx *change.Tx, mounts []model.Mount, privateURL string) error {
	for _, mount := range mounts {
		routes, err := draftRoutes(tx.View, []model.Mount{mount})
		alike := model.Config{Routes: routes}.Plain() && mount.Backend.PrivateURL == privateURL
		if err == nil && !mount.Backend.Implicit && !alike {
			err = unmount(tx, mount)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// unmount also deletes a backend that was only the service's private URL.
func unmount(tx *change.Tx, mount model.Mount) error {
	if err := tx.SQL.Delete(&model.Mount{}, mount.ID).Error; err != nil || !mount.Backend.Implicit {
		return err
	}
	return tx.SQL.Delete(&model.Backend{}, mount.BackendID).Error
}
