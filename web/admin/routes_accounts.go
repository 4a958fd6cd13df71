package admin

import (
	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	cards "gatehouse/views/application"
	"gatehouse/web/page"
)

func (p *portal) accountRoutes(g *page.Routes) {
	accounts := g.Group(views.AccountsURL)
	accounts.GET("", p.listAccounts)
	accounts.Form("/new", newAccountForm, p.createAccount)

	account := accounts.Group("/:account", accountInPath.Load(p.Accounts.Find))
	account.GET("", page.OrIssued(p.showAccount, showPasswordLink))
	account.Form("/edit", editAccountForm, p.updateAccount)
	account.Form("/delete", p.deleteAccountForm, p.deleteAccount)
	account.POST("/approve", p.moveAccount(model.Approve))
	account.POST("/resume", p.moveAccount(model.Resume))
	account.Form("/suspend", p.stopAccountForm(model.Suspend), p.moveAccount(model.Suspend))
	account.Form("/reject", p.stopAccountForm(model.Reject), p.moveAccount(model.Reject))

	account.Form("/users/new", newUserForm, p.createUser)
	user := account.Group("/users/:user")
	user.Form("", p.userPage(views.EditUser), p.updateUser)
	user.Form("/password", p.userPage(views.SetUserPassword), p.setUserPassword)
	user.Form("/delete", p.userPage(views.DeleteUser), p.deleteUser)
	user.Form("/suspend", p.userPage(views.SuspendUser), p.moveUser(model.Suspend))
	user.POST("/link", p.makePasswordLink)
	user.POST("/activate", p.moveUser(model.Activate))
	user.POST("/unsuspend", p.moveUser(model.Unsuspend))

	p.applicationRoutes(g)
}

func (p *portal) applicationRoutes(g *page.Routes) {
	g.Search(cards.ListURL, p.listApplications)
	g.Form(views.NewApplicationURL, p.newApplicationForm, p.createApplication)

	pages := p.applications()
	app := pages.Mount(g, p.showApplication)
	pages.MountChosenKeys(app, p.Keys)
	pages.MountRefusals(app, views.RefusalsFrame)
	pages.MountUsage(app)
	app.Form("/plan", p.changePlanForm, p.changePlan)
	app.Form("/plan/customize", pages.Show(views.CustomizePlan), p.customizePlan)
	app.Form("/plan/decustomize", pages.Show(views.DecustomizePlan), p.decustomizePlan)
	app.Form("/suspend", pages.Show(views.SuspendApplication), p.moveApplication(model.Suspend))
	app.POST("/accept", p.moveApplication(model.Accept))
	app.POST("/resume", p.moveApplication(model.Resume))
	app.POST("/sync", p.retrySync)
}
