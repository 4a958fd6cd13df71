package services

import (
	"cmp"
	"slices"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
)

// ReplaceMounts gives a draft a version's mounts, and leaves the backends themselves as they are.
func ReplaceMounts(tx *change.Tx, serviceID model.ID, config model.Config) error {
	mounts, err := ListMounts(tx.View, MountFilter{ServiceID: serviceID})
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

// SetMounts gives a draft these backends on these valid paths. The mounts that stay keep their IDs and their order.
func SetMounts(tx *change.Tx, serviceID model.ID, routes []model.Route) error {
	mounts, err := ListMounts(tx.View, MountFilter{ServiceID: serviceID})
	changed, ids := false, []model.ID{0}
	for _, mount := range mounts {
		if !slices.ContainsFunc(routes, func(route model.Route) bool { return route.BackendID == mount.BackendID }) {
			changed, err = true, cmp.Or(err, tx.SQL.Delete(&model.Mount{}, mount.ID).Error, MakeExplicit(tx, mount.BackendID))
		}
	}
	for _, route := range routes {
		mount := model.Mount{ServiceID: serviceID, BackendID: route.BackendID}
		if i := slices.IndexFunc(mounts, func(m model.Mount) bool { return m.BackendID == route.BackendID }); i >= 0 {
			mount = mounts[i]
		}
		if ids = append(ids, route.BackendID); mount.Path != route.Path {
			mount.Path = route.Path
			changed, err = true, cmp.Or(err, tx.Save(&mount))
		}
	}
	if err != nil || !changed {
		return err
	}
	return cmp.Or(MakeExplicit(tx, ids...), outdateDrafts(tx, serviceID))
}
