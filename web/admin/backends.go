package admin

import (
	"strings"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	"gatehouse/internal/services"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

const backendInPath page.Subject[model.Backend] = "backend"

func (p *portal) backendRoutes(g *page.Routes) {
	backends := g.Group(views.BackendsURL)
	backends.GET("", p.listBackends)
	backends.Form("/new", newBackendForm, p.createBackend)

	backend := backends.Group("/:backend", backendInPath.Load(p.Backends.Find))
	backend.GET("", p.showBackend)
	backend.Form("/edit", editBackendForm, p.updateBackend)
	backend.Form("/delete", deleteBackendForm, p.deleteBackend)
	p.ownerRoutes(backend)
}

// ownerOf is whose metrics or rules a page is about.
func ownerOf(c echo.Context) views.Owner {
	if c.Param(string(backendInPath)) != "" {
		return views.Owner{Backend: backendInPath.In(c)}
	}
	return views.Owner{Service: serviceOf(c)}
}

func (p *portal) listBackends(c echo.Context) error {
	ctx, query := c.Request().Context(), c.QueryParam("q")
	found, err := p.Backends.List(ctx, services.BackendFilter{Filter: services.Filter{Search: query, ByName: true, Paging: page.Paging(c)}, Explicit: true})
	if err != nil {
		return err
	}
	list := model.Page[views.BackendRow]{Paging: found.Paging, Total: found.Total}
	for _, backend := range found.Items {
		mounts, err := p.Mounts.List(ctx, services.MountFilter{BackendID: backend.ID})
		if err != nil {
			return err
		}
		list.Items = append(list.Items, views.BackendRow{Backend: backend, Mounts: mounts})
	}
	return page.Render(c, views.Backends(list, query, p.Health))
}

func (p *portal) showBackend(c echo.Context) error {
	ctx, backend := c.Request().Context(), backendInPath.In(c)
	mounts, err := p.Mounts.List(ctx, services.MountFilter{BackendID: backend.ID})
	states := make([]views.MountState, len(mounts))
	for i := 0; i < len(mounts) && err == nil; i++ {
		states[i].Mount = mounts[i]
		states[i].Rollout, err = p.Integrations.Rollout(ctx, mounts[i].ServiceID)
	}
	if err != nil {
		return err
	}
	return page.Render(c, views.Backend(backend, states, p.Health))
}

func readBackend(form *page.Form, s *model.BackendSettings) {
	s.Name, s.Description, s.PrivateURL = form.Text("name"), form.Text("description"), form.Text("private_endpoint")
	s.OtherURLs = strings.Fields(strings.NewReplacer(", ", " ", ",\r", " ", ",\n", " ", ",http", " http").Replace(form.Text("other_endpoints")))
}

func newBackendForm(c echo.Context) error { return page.Render(c, views.NewBackend(page.State(c))) }

func (p *portal) createBackend(c echo.Context) error {
	form, settings := page.ReadForm(c), model.BackendSettings{}
	readBackend(form, &settings)
	backend, err := p.Backends.Create(c.Request().Context(), form.Text("system_name"), settings)
	if err != nil {
		return page.Reject(c, err, newBackendForm)
	}
	return page.Done(c, views.BackendURL(backend.ID), "Created %s.", backend.Name)
}

func editBackendForm(c echo.Context) error {
	return page.Render(c, views.EditBackend(backendInPath.In(c), page.State(c)))
}

func (p *portal) updateBackend(c echo.Context) error {
	backend, err := p.Backends.Update(c.Request().Context(), backendInPath.In(c).ID, func(s *model.BackendSettings) { readBackend(page.ReadForm(c), s) })
	if err != nil {
		return page.Reject(c, err, editBackendForm)
	}
	return page.Done(c, views.BackendURL(backend.ID), "Saved %s.", backend.Name)
}

func deleteBackendForm(c echo.Context) error {
	return page.Render(c, views.DeleteBackend(backendInPath.In(c), page.State(c)))
}

func (p *portal) deleteBackend(c echo.Context) error {
	backend := backendInPath.In(c)
	if err := p.Backends.Delete(c.Request().Context(), backend.ID); err != nil {
		return page.Reject(c, err, deleteBackendForm)
	}
	return page.Done(c, views.BackendsURL, "Deleted %s.", backend.Name)
}
