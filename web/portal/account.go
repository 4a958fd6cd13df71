package portal

import (
	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/portal"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

func (p *portal) accountRoutes(g *page.Routes) {
	g.GET(views.AccountURL, p.showAccount)
	g.Form(views.EditAccountURL, p.editAccountForm, p.updateAccount)
	g.Form(views.EditUserURL, editUserForm, p.updateUser)
}

func (p *portal) showAccount(c echo.Context) error {
	account, err := p.Scope(c).Account(c.Request().Context())
	if err != nil {
		return err
	}
	return page.Render(c, views.Account(account, signin.User(c)))
}

func (p *portal) editAccountForm(c echo.Context) error {
	account, err := p.Scope(c).Account(c.Request().Context())
	if err != nil {
		return err
	}
	return page.Render(c, views.EditDetails("Edit your organisation", views.EditAccountURL, model.OnAccounts, account.Fields, page.State(c)))
}

func (p *portal) updateAccount(c echo.Context) error {
	if err := p.Teams.SetAccountFields(c.Request().Context(), signin.User(c), page.ReadForm(c).FieldValues(model.OnAccounts)); err != nil {
		return page.Reject(c, err, p.editAccountForm)
	}
	return page.Done(c, views.AccountURL, "Saved your organisation's details.")
}

func editUserForm(c echo.Context) error {
	return page.Render(c, views.EditDetails("Edit your details", views.EditUserURL, model.OnUsers, signin.User(c).Fields, page.State(c)))
}

func (p *portal) updateUser(c echo.Context) error {
	if err := p.Teams.SetOwnFields(c.Request().Context(), signin.User(c), page.ReadForm(c).FieldValues(model.OnUsers)); err != nil {
		return page.Reject(c, err, editUserForm)
	}
	return page.Done(c, views.AccountURL, "Saved your details.")
}
