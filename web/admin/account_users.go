package admin

import (
	"github.com/a-h/templ"
	"github.com/labstack/echo/v4"

	"gatehouse/internal/access"
	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/views/ui"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

func readUser(form *page.Form) model.UserSettings {
	return model.UserSettings{
		Username: form.Text("username"), Email: form.Text("email"), Role: model.Role(form.Text("role")), Fields: form.FieldValues(model.OnUsers),
	}
}

// readNewUser makes the user active: an admin's word needs no confirming.
func readNewUser(form *page.Form) access.NewUser {
	return access.NewUser{UserSettings: readUser(form), Password: form.Text("password"), Active: true}
}

func newUserForm(c echo.Context) error {
	return page.Render(c, views.NewUser(accountOf(c), page.State(c)))
}

func (p *portal) createUser(c echo.Context) error {
	user, err := p.Users.Create(c.Request().Context(), accountOf(c).ID, readNewUser(page.ReadForm(c)))
	if err != nil {
		return page.Reject(c, err, newUserForm)
	}
	return page.Done(c, accountURL(c), "Added %s.", user.Username)
}

// userPage shows the user in the path with the given view.
func (p *portal) userPage(view func(model.Account, model.User, ui.FormState) templ.Component) echo.HandlerFunc {
	return func(c echo.Context) error {
		user, err := p.Users.Find(c.Request().Context(), accountOf(c).ID, page.ID(c, "user"))
		if err != nil {
			return err
		}
		return page.Render(c, view(accountOf(c), user, page.State(c)))
	}
}

func (p *portal) updateUser(c echo.Context) error {
	user, err := p.Users.Update(c.Request().Context(), accountOf(c).ID, page.ID(c, "user"), "",
		func(s *model.UserSettings) { *s = readUser(page.ReadForm(c)) })
	if err != nil {
		return page.Reject(c, err, p.userPage(views.EditUser))
	}
	return page.Done(c, accountURL(c), "Saved %s.", user.Username)
}

func (p *portal) setUserPassword(c echo.Context) error {
	password, err := signin.NewPassword(page.ReadForm(c))
	if password == "" && err == nil {
		err = model.NewInvalid("password", model.Blank)
	}
	if err == nil {
		_, err = p.Users.Update(c.Request().Context(), accountOf(c).ID, page.ID(c, "user"), password, func(*model.UserSettings) {})
	}
	if err != nil {
		return page.Reject(c, err, p.userPage(views.SetUserPassword))
	}
	return page.Done(c, accountURL(c), "Password set. The user's sessions have ended.")
}

func (p *portal) moveUser(event model.Event) echo.HandlerFunc {
	return func(c echo.Context) error {
		user, err := p.Users.Move(c.Request().Context(), accountOf(c).ID, page.ID(c, "user"), event)
		return reportMove(c, err, accountURL(c), "User "+user.Username, string(user.State))
	}
}

func (p *portal) deleteUser(c echo.Context) error {
	if err := p.Users.Delete(c.Request().Context(), accountOf(c).ID, page.ID(c, "user")); err != nil {
		return page.Reject(c, err, p.userPage(views.DeleteUser))
	}
	return page.Done(c, accountURL(c), "User deleted.")
}
