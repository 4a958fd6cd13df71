package signin

import (
	"errors"
	"net/url"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/signin"
	"gatehouse/views/ui"
	"gatehouse/web/page"
)

// Next is the page on this site that the request asks to be led on to, or the front page.
func Next(c echo.Context) string { return localPath(c.FormValue("next")) }

// URLFor is the sign-in page with the login filled in.
func URLFor(c echo.Context, login string) string {
	return views.SignInURL + "?" + url.Values{"login": {login}, "next": {Next(c)}}.Encode()
}

// Welcome signs in a user who has just used a one-time link, or says why they must wait.
func (s Sessions) Welcome(c echo.Context, user model.User, message string) error {
	err := s.Start(c, user)
	if barred, ok := errors.AsType[*model.Invalid](err); ok {
		return page.Flash(c, URLFor(c, user.Title()), ui.Info, "Your password is set. "+barred.Error())
	}
	if err != nil {
		return err
	}
	return page.Done(c, Next(c), "%s", message)
}

func (s Sessions) setPasswordForm(c echo.Context) error {
	user, err := s.Passwords.LinkUser(c.Request().Context(), s.Realm, c.FormValue("token"))
	if err != nil {
		return err
	}
	return page.Render(c, views.ChoosePassword(views.LinkProps{
		Title: "Choose a password", Button: "Set password", URL: model.SetPasswordPath,
		Login: user.Title(), Token: c.FormValue("token"), Next: Next(c),
	}, page.State(c)))
}

func (s Sessions) setPassword(c echo.Context) error {
	var user model.User
	password, err := NewPassword(page.ReadForm(c))
	if err == nil {
		user, err = s.Passwords.UseLink(c.Request().Context(), s.Realm, c.FormValue("token"), password)
	}
	if err != nil {
		return page.Reject(c, err, s.setPasswordForm)
	}
	return s.Welcome(c, user, "Your password is set.")
}
