package signin

import (
	"github.com/labstack/echo/v4"

	"gatehouse/internal/access"
	"gatehouse/internal/model"
	views "gatehouse/views/signin"
	"gatehouse/web/page"
)

// NewPassword reads the fields of views/signin.NewPasswordFields.
func NewPassword(form *page.Form) (string, error) {
	if form.Text("password") != form.Text("password_confirmation") {
		return "", model.NewInvalid("password_confirmation", "doesn't match")
	}
	return form.Text("password"), nil
}

func passwordForm(c echo.Context) error {
	return page.Render(c, views.ChangePassword(page.State(c)))
}

func (s Sessions) changePassword(c echo.Context) error {
	form := page.ReadForm(c)
	password, err := NewPassword(form)
	if err == nil {
		err = s.Passwords.Change(c.Request().Context(), User(c), access.PasswordChange{
			Current: form.Text("current_password"), New: password, KeepSession: page.SessionToken(c),
		})
	}
	if err != nil {
		return page.Reject(c, err, passwordForm)
	}
	return page.Done(c, "/", "Password changed. Your other sessions have ended.")
}
