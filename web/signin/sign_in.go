package signin

import (
	"github.com/labstack/echo/v4"

	"gatehouse/internal/access"
	views "gatehouse/views/signin"
	"gatehouse/web/page"
)

func (s Sessions) signInForm(c echo.Context) error {
	if User(c).ID != 0 {
		return page.Redirect(c, localPath(c.QueryParam("next")))
	}
	return s.showSignIn(c)
}

func (s Sessions) showSignIn(c echo.Context) error {
	return page.Render(c, views.SignIn(s.Realm, c.QueryParam("login"), Next(c), page.State(c), s.Footer))
}

func (s Sessions) signIn(c echo.Context) error {
	form := page.ReadForm(c)
	_, token, err := s.Sessions.SignIn(c.Request().Context(), access.SignInAttempt{
		Realm: s.Realm, Login: form.Text("login"), Password: form.Text("password"), From: s.ClientAddr(c.Request()),
	})
	if err != nil {
		return page.Reject(c, err, s.showSignIn)
	}
	if err := s.replaceSession(c, token); err != nil {
		return err
	}
	return page.Redirect(c, localPath(form.Text("next")))
}

func (s Sessions) signOut(c echo.Context) error {
	if err := s.replaceSession(c, ""); err != nil {
		return err
	}
	return page.Done(c, views.SignInURL, "You have signed out.")
}
