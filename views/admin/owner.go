package admin

import (
	"gatehouse/internal/model"
	"gatehouse/views/ui"
)

// Owner is the service or the backend whose metrics and mapping rules a page shows. The other is zero.
type Owner struct {
	Service model.Service
	Backend model.Backend
}

func (o Owner) isBackend() bool { return o.Backend.ID != 0 }

// ID is the owner as the model names it.
func (o Owner) ID() model.Owner { return model.Owner{ServiceID: o.Service.ID, BackendID: o.Backend.ID} }

// At gives the addresses of the owner's pages.
func (o Owner) At() OwnerAt {
	if o.isBackend() {
		return OwnerAt(BackendURL(o.Backend.ID))
	}
	return OwnerAt(ServiceAt(o.Service.ID).Overview())
}

func (o Owner) page(title string, parents ...ui.Link) ui.PageProps {
	if o.isBackend() {
		return backendPage(o.Backend, title, parents...)
	}
	return integrationPage(o.Service, title, parents...)
}

// OwnerAt is the address of a service or a backend.
type OwnerAt string

// Metrics lists the methods and metrics.
func (o OwnerAt) Metrics() string { return string(o) + "/metrics" }

// Metric is one method or metric.
func (o OwnerAt) Metric(id model.ID) string { return o.Metrics() + "/" + id.String() }

// Rules lists the mapping rules.
func (o OwnerAt) Rules() string { return string(o) + "/mapping-rules" }

// Rule is one mapping rule.
func (o OwnerAt) Rule(id model.ID) string { return o.Rules() + "/" + id.String() }

// BackendsURL is the list of backends.
const BackendsURL = "/backends"

// BackendURL is a backend's front page.
func BackendURL(id model.ID) string { return BackendsURL + "/" + id.String() }

// Mounts lists the service's backends.
func (s ServiceAt) Mounts() string { return s.Overview() + "/backends" }

// Mount is one of them.
func (s ServiceAt) Mount(id model.ID) string { return s.Mounts() + "/" + id.String() }

func backendPage(backend model.Backend, title string, parents ...ui.Link) ui.PageProps {
	url := BackendURL(backend.ID)
	return ui.PageProps{
		Title:  title,
		Crumbs: append([]ui.Link{backendsLink(), {Label: backend.Name, Href: url}}, parents...),
		Section: ui.NavSection{Title: backend.Name, Items: []ui.NavItem{
			{Label: "Overview", Href: url, Icon: ui.IconHome},
			{Label: "Methods and metrics", Href: OwnerAt(url).Metrics(), Icon: ui.IconChart},
			{Label: "Mapping rules", Href: OwnerAt(url).Rules(), Icon: ui.IconRoute},
		}},
	}
}

func backendsLink() ui.Link { return ui.Link{Label: "Backends", Href: BackendsURL} }
