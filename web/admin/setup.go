package admin

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/views/ui"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

const setUpPath = "/setup"

// SetUpURL is the one-time link, from the root of the portal, that creates the first admin.
func SetUpURL(token string) string { return setUpPath + "?" + url.Values{"token": {token}}.Encode() }

// requireSetUp spares the first visitor a sign-in form that nobody could pass.
func (p *portal) requireSetUp(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		ready, err := p.Staff.Any(c.Request().Context())
		if err != nil {
			return err
		}
		if !ready {
			return page.Render(c, views.SetUpPending())
		}
		return next(c)
	}
}

func (p *portal) setUpForm(c echo.Context) error {
	token := c.QueryParam("token")
	err := p.Staff.CheckSetUpToken(c.Request().Context(), token)
	if errors.Is(err, model.ErrNotFound) {
		return page.RenderStatus(c, http.StatusNotFound, ui.ErrorPage("This link no longer works",
			"A set-up link works once, and each start of the server replaces it.", ui.Link{Label: "Go to sign-in", Href: "/"}))
	}
	if err != nil {
		return err
	}
	return page.Render(c, views.SetUp(SetUpURL(token), page.State(c)))
}

func (p *portal) setUp(c echo.Context) error {
	form := page.ReadForm(c)
	password, err := signin.NewPassword(form)
	if err != nil {
		return page.Reject(c, err, p.setUpForm)
	}
	user, err := p.Staff.CompleteSetUp(c.Request().Context(), c.QueryParam("token"), form.Text("email"), password)
	if errors.Is(err, model.ErrNotFound) {
		return p.setUpForm(c)
	}
	if err != nil {
		return page.Reject(c, err, p.setUpForm)
	}
	if err := p.sessions.Start(c, user); err != nil {
		return err
	}
	return page.Done(c, views.ServicesURL, "Gatehouse is ready, and you are signed in.")
}
