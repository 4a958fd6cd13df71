package admin

import (
	"net/url"

	"github.com/a-h/templ"
	"github.com/labstack/echo/v4"

	"gatehouse/internal/access"
	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/views/ui"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

func (p *portal) listAdmins(c echo.Context) error {
	users, err := p.Users.List(c.Request().Context(), access.UserFilter{Realm: model.Staff})
	if err != nil {
		return err
	}
	return page.Render(c, views.Admins(users, signin.User(c).ID))
}

func inviteAdminForm(c echo.Context) error { return page.Render(c, views.InviteAdmin(page.State(c))) }

func (p *portal) inviteAdmin(c echo.Context) error {
	form := page.ReadForm(c)
	user, err := p.Staff.Invite(c.Request().Context(), form.Text("email"), model.Role(form.Text("role")))
	if err != nil {
		return page.Reject(c, err, inviteAdminForm)
	}
	return p.issueAdminLink(c, user)
}

func (p *portal) renewAdminLink(c echo.Context) error {
	user, err := p.Staff.Find(c.Request().Context(), page.ID(c, "admin"))
	if err != nil {
		return err
	}
	return p.issueAdminLink(c, user)
}

func (p *portal) issueAdminLink(c echo.Context, user model.User) error {
	token, err := p.Users.NewPasswordLink(c.Request().Context(), user.ID)
	if err != nil {
		return page.Failed(c, err, views.AdminsURL)
	}
	page.HandOver(c, views.AdminsURL, page.Issued{Subject: user.Email, Secret: token})
	return page.Redirect(c, views.AdminsURL)
}

func (p *portal) showAdminLink(c echo.Context, issued page.Issued) error {
	return page.Render(c, views.AdminLink(issued.Subject, p.origin(c)+model.SetPasswordPath+"?"+url.Values{"token": {issued.Secret}}.Encode()))
}

// origin is the address at which the signed-in admin reached the portal. It is only ever shown back to them.
func (p *portal) origin(c echo.Context) string {
	if p.IsTLS(c.Request()) {
		return "https://" + c.Request().Host
	}
	return "http://" + c.Request().Host
}

// adminPage shows the user in the path with the given view.
func (p *portal) adminPage(view func(model.User, ui.FormState) templ.Component) echo.HandlerFunc {
	return func(c echo.Context) error {
		user, err := p.Staff.Find(c.Request().Context(), page.ID(c, "admin"))
		if err != nil {
			return err
		}
		return page.Render(c, view(user, page.State(c)))
	}
}

func (p *portal) editAdminForm(c echo.Context) error {
	return p.adminPage(func(user model.User, form ui.FormState) templ.Component {
		return views.EditAdmin(user, signin.User(c).ID, form)
	})(c)
}

func (p *portal) setAdminRole(c echo.Context) error {
	user, err := p.Staff.SetRole(c.Request().Context(), page.ID(c, "admin"), model.Role(page.ReadForm(c).Text("role")))
	if err != nil {
		return page.Reject(c, err, p.editAdminForm)
	}
	return page.Done(c, views.AdminsURL, "%s now has the role %s.", user.Email, user.Role.Label())
}

func (p *portal) moveAdmin(event model.Event) echo.HandlerFunc {
	return func(c echo.Context) error {
		user, err := p.Staff.Move(c.Request().Context(), page.ID(c, "admin"), event)
		return reportMove(c, err, views.AdminsURL, user.Email, string(user.State))
	}
}

func (p *portal) deleteAdmin(c echo.Context) error {
	user, err := p.Staff.Delete(c.Request().Context(), page.ID(c, "admin"))
	if err != nil {
		return page.Reject(c, err, p.adminPage(views.DeleteAdmin))
	}
	return page.Done(c, views.AdminsURL, "Deleted %s.", user.Email)
}
