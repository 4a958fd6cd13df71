package accountapi

import (
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

type backendUsage struct {
	ID        model.ID `wire:"id"`
	Path      string   `wire:"path"`
	ServiceID model.ID `wire:"service_id"`
	BackendID model.ID `wire:"backend_id"`
	Links     []link   `wire:"links"`
}

// A list of them is a bare array.
func (backendUsage) envelope() envelope { return both("backend_usage", "") }

type usageBackend struct {
	ID model.ID `wire:"backend_api_id,needed"`
}

type usagePath struct {
	Path string `wire:"path"`
}

func usageReadOnly(c *call) (readOnly, error) {
	const remount = "can't be changed: delete this usage and create another"
	return readOnly{fields: []readOnlyField{
		fixed("backend_api_id", remount, c.mount.BackendID), fixed("backend_id", remount, c.mount.BackendID), fixed("service_id", remount, c.mount.ServiceID),
	}}, nil
}

func (c *call) presentUsage(m model.Mount, err error) (backendUsage, error) {
	links := []link{c.link("service", "/services/"+m.ServiceID.String()), c.link("backend_api", "/backend_apis/"+m.BackendID.String())}
	return backendUsage{m.ID, m.Path, m.ServiceID, m.BackendID, links}, err
}

func listUsages(c *call) (list[backendUsage], error) {
	mounts, err := c.Mounts.List(c.ctx, services.MountFilter{ServiceID: c.service.ID})
	return pageOf(c.presentUsage, onePage(c, mounts), err)
}

func createUsage(c *call) (backendUsage, error) {
	return c.presentUsage(c.Mounts.Create(c.ctx, c.service.ID, fill(c, usageBackend{}).ID, fill(c, usagePath{}).Path))
}

func readUsage(c *call) (backendUsage, error) { return c.presentUsage(c.mount, nil) }

func updateUsage(c *call) (backendUsage, error) {
	return c.presentUsage(c.Mounts.Move(c.ctx, c.service.ID, c.mount.ID, fill(c, usagePath{c.mount.Path}).Path))
}

func deleteUsage(c *call) error { return c.Mounts.Delete(c.ctx, c.service.ID, c.mount.ID) }
