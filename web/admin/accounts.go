package admin

import (
	"errors"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/access"
	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/views/ui"
	"gatehouse/web/page"
)

const accountInPath page.Subject[model.Account] = "account"

func accountOf(c echo.Context) model.Account { return accountInPath.In(c) }

func accountURL(c echo.Context) string { return views.AccountAt(accountOf(c).ID).Page() }

func (p *portal) searchAccounts(c echo.Context) (list views.AccountList, err error) {
	ctx := c.Request().Context()
	list.Query, list.State = c.QueryParam("q"), model.AccountState(c.QueryParam("state"))
	list.Page, err = p.Accounts.List(ctx, consumers.AccountFilter{Search: list.Query, State: list.State, NewestFirst: true, Paging: page.Paging(c)})
	if err != nil {
		return list, err
	}
	ids := make([]model.ID, len(list.Items))
	for i, account := range list.Items {
		ids[i] = account.ID
	}
	list.Applications, err = p.Applications.CountByAccount(ctx, ids)
	return list, err
}

func (p *portal) listAccounts(c echo.Context) error {
	list, err := p.searchAccounts(c)
	if err != nil {
		return err
	}
	return page.Render(c, views.Accounts(list))
}

func newAccountForm(c echo.Context) error { return page.Render(c, views.NewAccount(page.State(c))) }

func (p *portal) createAccount(c echo.Context) error {
	form := page.ReadForm(c)
	input := consumers.NewAccount{
		OrgName: form.Text("org_name"), Fields: form.FieldValues(model.OnAccounts), User: readNewUser(form), DefaultPlans: form.Bool("default_plans"),
	}
	if err := form.Err(); err != nil {
		return page.Reject(c, err, newAccountForm)
	}
	account, err := p.Accounts.Create(c.Request().Context(), input)
	if err != nil {
		return page.Reject(c, err, newAccountForm)
	}
	return page.Done(c, views.AccountAt(account.ID).Page(), "Created %s.", account.OrgName)
}

func (p *portal) accountUsers(c echo.Context) ([]model.User, error) {
	return p.Users.List(c.Request().Context(), access.UserFilter{Realm: model.Developers, AccountID: accountOf(c).ID})
}

func (p *portal) accountApplicationCount(c echo.Context) (int, error) {
	return p.Applications.Count(c.Request().Context(), consumers.ApplicationFilter{AccountID: accountOf(c).ID})
}

func (p *portal) showAccount(c echo.Context) error {
	users, usersErr := p.accountUsers(c)
	applications, applicationsErr := p.Applications.List(c.Request().Context(),
		consumers.ApplicationFilter{AccountID: accountOf(c).ID, NewestFirst: true, Paging: page.Paging(c)})
	if err := errors.Join(usersErr, applicationsErr); err != nil {
		return err
	}
	return page.Render(c, views.Account(accountOf(c), users, applications))
}

func editAccountForm(c echo.Context) error {
	return page.Render(c, views.EditAccount(accountOf(c), page.State(c)))
}

func (p *portal) updateAccount(c echo.Context) error {
	form := page.ReadForm(c)
	account, err := p.Accounts.Update(c.Request().Context(), accountOf(c).ID,
		func(s *model.AccountSettings) {
			s.OrgName, s.Fields = form.Text("org_name"), form.FieldValues(model.OnAccounts)
		})
	if err != nil {
		return page.Reject(c, err, editAccountForm)
	}
	return page.Done(c, accountURL(c), "Saved %s.", account.OrgName)
}

func (p *portal) stopAccountForm(event model.Event) echo.HandlerFunc {
	return func(c echo.Context) error {
		applications, err := p.accountApplicationCount(c)
		if err != nil {
			return err
		}
		return page.Render(c, views.StopAccount(accountOf(c), event, applications))
	}
}

func (p *portal) moveAccount(event model.Event) echo.HandlerFunc {
	return func(c echo.Context) error {
		account, err := p.Accounts.Move(c.Request().Context(), accountOf(c).ID, event)
		return reportMove(c, err, accountURL(c), account.OrgName, string(account.State))
	}
}

// reportMove ends a change of state. One that the state does not allow comes from a page that was out of date.
func reportMove(c echo.Context, err error, target, name, state string) error {
	if invalid, ok := errors.AsType[*model.Invalid](err); ok && invalid.Has("state") {
		return page.Flash(c, target, ui.Warning, "Nothing was changed, because the state had changed since that page was loaded.")
	}
	if err != nil {
		return page.Failed(c, err, target)
	}
	return page.Done(c, target, "%s is now %s.", name, state)
}

func (p *portal) deleteAccountForm(c echo.Context) error {
	users, usersErr := p.accountUsers(c)
	applications, applicationsErr := p.accountApplicationCount(c)
	if err := errors.Join(usersErr, applicationsErr); err != nil {
		return err
	}
	return page.Render(c, views.DeleteAccount(accountOf(c), len(users), applications, page.State(c)))
}

func (p *portal) deleteAccount(c echo.Context) error {
	if err := p.Accounts.Delete(c.Request().Context(), accountOf(c).ID); err != nil {
		return page.Reject(c, err, p.deleteAccountForm)
	}
	return page.Done(c, views.AccountsURL, "Deleted %s.", accountOf(c).OrgName)
}
