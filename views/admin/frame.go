// Package admin holds the pages of the admin portal.
package admin

import (
	"gatehouse/internal/model"
	"gatehouse/views/ui"
)

// Frame is what surrounds every page of the portal.
func Frame() ui.Frame {
	return ui.Frame{Product: "Gatehouse", Portal: "Admin", Nav: []ui.NavSection{{Items: []ui.NavItem{
		{Label: "Dashboard", Href: "/", Icon: ui.IconChart},
		{Label: "Services", Href: ServicesURL, Icon: ui.IconService},
		{Label: "Backends", Href: BackendsURL, Icon: ui.IconPlug},
		{Label: "API documents", Href: DocumentsURL, Icon: ui.IconDocument},
		{Label: "Accounts", Href: "/accounts", Icon: ui.IconAccount},
		{Label: "Applications", Href: "/applications", Icon: ui.IconApplication},
		{Label: "Refused calls", Href: RefusalsURL, Icon: ui.IconShield},
		{Label: "Developer portal", Href: PortalURL, Icon: ui.IconHome},
		{Label: "Fields", Href: FieldsURL, Icon: ui.IconEdit},
		{Label: "API access", Href: AccessURL, Icon: ui.IconKey},
		{Label: "Admins", Href: AdminsURL, Icon: ui.IconUser},
		{Label: "Audit log", Href: AuditURL, Icon: ui.IconHistory},
	}}}}
}

// ServicePage describes a page under a service: it has the service's navigation, and breadcrumbs through parents.
func ServicePage(service model.Service, title string, parents ...ui.Link) ui.PageProps {
	at := ServiceAt(service.ID)
	integration := []ui.NavItem{{Label: "Configuration", Href: at.Configuration()}}
	if service.AuthMode == model.AuthOIDC {
		integration = append(integration, ui.NavItem{Label: "Identity provider", Href: at.Provider()})
	}
	return ui.PageProps{
		Title:  title,
		Crumbs: append([]ui.Link{servicesLink(), {Label: service.Name, Href: at.Overview()}}, parents...),
		Section: ui.NavSection{Title: service.Name, Items: []ui.NavItem{
			{Label: "Overview", Href: at.Overview(), Icon: ui.IconHome},
			{Label: "Usage", Href: at.Usage(), Icon: ui.IconChart},
			{Label: "Applications", Href: at.Applications(), Icon: ui.IconApplication},
			{Label: "Application plans", Href: at.Plans(), Icon: ui.IconPlan},
			{Label: "Features", Href: at.Features(), Icon: ui.IconCheck},
			{Label: "Integration", Icon: ui.IconPlug, Children: append(integration, []ui.NavItem{
				{Label: "OpenAPI", Href: at.OpenAPI()},
				{Label: "Backends", Href: at.Mounts()},
				{Label: "Methods and metrics", Href: at.Metrics()},
				{Label: "Mapping rules", Href: at.Rules()},
				{Label: "Policies", Href: at.Policies()},
				{Label: "Settings", Href: at.Settings()},
				{Label: "External check", Href: at.ExternalCheck()},
				{Label: "Try a request", Href: at.Trial()},
				{Label: "Report errors", Href: at.ReportErrors()},
			}...)},
		}},
	}
}

func integrationPage(service model.Service, title string, parents ...ui.Link) ui.PageProps {
	return ServicePage(service, title, append([]ui.Link{{Label: "Integration"}}, parents...)...)
}

func servicesLink() ui.Link { return ui.Link{Label: "Services", Href: ServicesURL} }

func described(p ui.PageProps, description string, actions ...ui.Action) ui.PageProps {
	p.Description, p.Actions = description, actions
	return p
}

func narrowed(p ui.PageProps) ui.PageProps {
	p.Narrow = true
	return p
}
