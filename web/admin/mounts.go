package admin

import (
	"errors"
	"slices"

	"github.com/a-h/templ"
	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	"gatehouse/internal/services"
	views "gatehouse/views/admin"
	"gatehouse/views/ui"
	"gatehouse/web/page"
)

func (p *portal) mountRoutes(mounts *page.Routes) {
	mounts.GET("", p.listMounts)
	mounts.Form("/new", newMountedBackendForm, p.createMountedBackend)
	mounts.Form("/mount", p.newMountForm, p.createMount)
	mounts.Form("/:mount", p.mountPage(views.EditMount), p.moveMount)
	mounts.Form("/:mount/remove", p.mountPage(views.RemoveMount), p.removeMount)
}

func (p *portal) serviceMounts(c echo.Context) ([]model.Mount, error) {
	return p.Mounts.List(c.Request().Context(), services.MountFilter{ServiceID: serviceOf(c).ID})
}

func (p *portal) listMounts(c echo.Context) error {
	mounts, mountsErr := p.serviceMounts(c)
	rollout, rolloutErr := p.serviceRollout(c)
	if err := errors.Join(mountsErr, rolloutErr); err != nil {
		return err
	}
	return page.Render(c, views.Mounts(serviceOf(c), rollout, mounts, p.Health))
}

func newMountedBackendForm(c echo.Context) error {
	return page.Render(c, views.NewMountedBackend(serviceOf(c), page.State(c)))
}

func (p *portal) createMountedBackend(c echo.Context) error {
	form, settings := page.ReadForm(c), model.BackendSettings{}
	readBackend(form, &settings)
	mount, err := p.Mounts.CreateWithBackend(c.Request().Context(), serviceOf(c).ID, settings, form.Text("path"))
	return reportMount(c, mount, err, newMountedBackendForm)
}

func (p *portal) newMountForm(c echo.Context) error {
	mounts, mountsErr := p.serviceMounts(c)
	all, backendsErr := p.Backends.List(c.Request().Context(), services.BackendFilter{Filter: services.Filter{ByName: true}, Explicit: true})
	if err := errors.Join(mountsErr, backendsErr); err != nil {
		return err
	}
	others := slices.DeleteFunc(all.Items, func(b model.Backend) bool {
		return slices.ContainsFunc(mounts, func(m model.Mount) bool { return m.BackendID == b.ID })
	})
	return page.Render(c, views.NewMount(serviceOf(c), others, page.State(c)))
}

func (p *portal) createMount(c echo.Context) error {
	form := page.ReadForm(c)
	mount, err := p.Mounts.Create(c.Request().Context(), serviceOf(c).ID, form.ID("backend_api_id"), form.Text("path"))
	return reportMount(c, mount, err, p.newMountForm)
}

func (p *portal) mountPage(view func(model.Mount, ui.FormState) templ.Component) echo.HandlerFunc {
	return func(c echo.Context) error {
		mount, err := p.Mounts.Find(c.Request().Context(), serviceOf(c).ID, page.ID(c, "mount"))
		if err != nil {
			return err
		}
		return page.Render(c, view(mount, page.State(c)))
	}
}

func (p *portal) moveMount(c echo.Context) error {
	mount, err := p.Mounts.Move(c.Request().Context(), serviceOf(c).ID, page.ID(c, "mount"), page.ReadForm(c).Text("path"))
	return reportMount(c, mount, err, p.mountPage(views.EditMount))
}

func reportMount(c echo.Context, mount model.Mount, err error, form echo.HandlerFunc) error {
	if err != nil {
		return page.Reject(c, err, form)
	}
	return page.Done(c, serviceAt(c).Mounts(), "The draft has %s at %s.", mount.Backend.Name, mount.Path)
}

func (p *portal) removeMount(c echo.Context) error {
	if err := p.Mounts.Delete(c.Request().Context(), serviceOf(c).ID, page.ID(c, "mount")); err != nil {
		return page.Reject(c, err, p.mountPage(views.RemoveMount))
	}
	return page.Done(c, serviceAt(c).Mounts(), "Backend removed from the draft.")
}
