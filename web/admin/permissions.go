package admin

import (
	"errors"
	"net/http"
	"slices"
	"strings"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/access"
	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	cards "gatehouse/views/application"
	"gatehouse/views/ui"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

// opens tells whether limited permissions reach a route. One that it does not know is closed, and so are
// the lists that run across services to someone who may not see them all.
func opens(p model.Permissions, route string, serviceID model.ID) bool {
	if rest, ofService := strings.CutPrefix(route, views.ServicesURL+"/:service"); ofService {
		if strings.HasPrefix(rest, "/usage") {
			return p.Covers(serviceID) && p.Opens(model.SectionMonitoring)
		}
		return p.Covers(serviceID) && p.Opens(model.SectionPlans)
	}
	switch first, _, _ := strings.Cut(strings.TrimPrefix(route, "/"), "/"); "/" + first {
	case "/", views.RefusalsURL:
		return p.AllServices && p.Opens(model.SectionMonitoring)
	case views.ServicesURL, views.BackendsURL, views.DocumentsURL:
		return p.AllServices && p.Opens(model.SectionPlans)
	case views.AccountsURL, cards.ListURL:
		return p.AllServices && p.Opens(model.SectionPartners)
	case views.PortalURL:
		return p.Opens(model.SectionPortal)
	case views.FieldsURL:
		return p.Opens(model.SectionSettings)
	default:
		return false
	}
}

// enforcePermissions keeps a limited member to their pages, and their menu to those too.
func (p *portal) enforcePermissions(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		allowed := signin.User(c).Allowed()
		if !allowed.Limited() {
			return next(c)
		}
		var menu []ui.NavItem
		for _, section := range page.Frame(c).Nav {
			menu = append(menu, section.Items...)
		}
		menu = slices.DeleteFunc(menu, func(item ui.NavItem) bool { return !opens(allowed, item.Href, 0) })
		page.Frame(c).Nav = []ui.NavSection{{Items: menu}}
		if opens(allowed, c.Path(), page.ID(c, "service")) {
			return next(c)
		}
		links, err := p.openServices(c, allowed)
		if err != nil {
			return err
		}
		for _, item := range menu {
			links = append(links, ui.Link{Label: item.Label, Href: item.Href})
		}
		return page.RenderStatus(c, http.StatusForbidden, views.NotPermitted(links))
	}
}

func (p *portal) openServices(c echo.Context, allowed model.Permissions) (links []ui.Link, err error) {
	for _, id := range allowed.ServiceIDs {
		switch service, err := p.Services.Find(c.Request().Context(), id); {
		case errors.Is(err, model.ErrNotFound):
		case err != nil:
			return nil, err
		case allowed.Opens(model.SectionPlans):
			links = append(links, ui.Link{Label: service.Name, Href: views.ServiceAt(id).Overview()})
		case allowed.Opens(model.SectionMonitoring):
			links = append(links, ui.Link{Label: service.Name, Href: views.ServiceAt(id).Usage()})
		}
	}
	return links, nil
}

func (p *portal) unlimitAdmin(c echo.Context) error {
	user, err := p.Staff.Update(c.Request().Context(), page.ID(c, "admin"),
		access.StaffEdit{Permissions: func(allowed *model.Permissions) { *allowed = model.AllPermissions() }})
	if err != nil {
		return page.Failed(c, err, views.AdminsURL)
	}
	return page.Done(c, views.AdminsURL, "%s can now look at every page.", user.Email)
}
