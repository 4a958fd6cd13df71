package accountapi

import (
	"slices"

	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

func backendRoutes() []route {
	const (
		backends = prefix + "/backend_apis"
		one      = backends + "/:backend_api_id"
		usages   = servicePath + "/backend_usages"
	)
	return jsonOnly(model.ScopeAccountManagement, slices.Concat(
		wrapped([]string{"backend_api"},
			get(backends, "List backends", listBackends, pageQuery{}),
			post(backends, "Create a backend", createBackend, backendFields{}, systemName{}),
			get(one, "Read a backend", readBackend),
			update(one, "Change a backend", updateBackend, backendFields{}).keeping(backendReadOnly),
			remove(one, "Delete a backend that no service mounts", deleteBackend),
		),
		wrapped([]string{"backend_usage"},
			get(usages, "List a service's mounted backends", listUsages, pageQuery{}),
			post(usages, "Mount a backend on a path", createUsage, usageBackend{}, usagePath{}),
			get(usages+"/:usage_id", "Read a mount", readUsage),
			update(usages+"/:usage_id", "Move a backend to another path", updateUsage, usagePath{}).keeping(usageReadOnly),
			remove(usages+"/:usage_id", "Take a backend out of a service", deleteUsage),
		),
		paged(metricRoutes(one)), paged(ruleRoutes(one)),
	)...)
}

type backendAPI struct {
	ID         model.ID `wire:"id"`
	AccountID  model.ID `wire:"account_id"`
	SystemName string   `wire:"system_name"`
	// Implicit is Gatehouse's own.
	Implicit bool `wire:"implicit,optional"`
	backendFields
	history
}

func (backendAPI) envelope() envelope { return both("backend_api", "backend_apis") }

type backendFields struct {
	Name            *string `wire:"name"`
	Description     *string `wire:"description"`
	PrivateEndpoint *string `wire:"private_endpoint"`
	// OtherEndpoints are Gatehouse's own.
	OtherEndpoints *[]string          `wire:"other_endpoints,optional"`
	Annotations    *model.Annotations `wire:"annotations"`
}

func backendFieldsOf(s *model.BackendSettings) backendFields {
	return backendFields{&s.Name, &s.Description, &s.PrivateURL, &s.OtherURLs, &s.Annotations}
}

func backendReadOnly(c *call) (readOnly, error) {
	return readOnly{updatedAt: c.backend.UpdatedAt, fields: []readOnlyField{fixed("system_name", neverChanges, c.backend.SystemName)}}, nil
}

func (c *call) presentBackend(b model.Backend, err error) (backendAPI, error) {
	self := "/backend_apis/" + b.ID.String()
	past := c.history(b.CreatedAt, b.UpdatedAt, self)
	past.Links = append([]link{c.link("metrics", self+"/metrics"), c.link("mapping_rules", self+"/mapping_rules")}, past.Links...)
	return backendAPI{b.ID, model.ProviderID, b.SystemName, b.Implicit, backendFieldsOf(&b.BackendSettings), past}, err
}

func listBackends(c *call) (list[backendAPI], error) {
	page, err := c.Backends.List(c.ctx, services.BackendFilter{Filter: services.Filter{Paging: c.paging()}})
	return pageOf(c.presentBackend, page, err)
}

func createBackend(c *call) (backendAPI, error) {
	var settings model.BackendSettings
	fill(c, backendFieldsOf(&settings))
	return c.presentBackend(c.Backends.Create(c.ctx, fill(c, systemName{}).Value, settings))
}

func readBackend(c *call) (backendAPI, error) { return c.presentBackend(c.backend, nil) }

func updateBackend(c *call) (backendAPI, error) {
	return c.presentBackend(c.Backends.Update(c.ctx, c.backend.ID, func(s *model.BackendSettings) {
		if c.params.Get("other_endpoints").Sent() {
			s.OtherURLs = nil
		}
		fill(c, backendFieldsOf(s))
	}))
}

func deleteBackend(c *call) error { return c.Backends.Delete(c.ctx, c.backend.ID) }
