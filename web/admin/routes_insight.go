package admin

import (
	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
	"gatehouse/web/statistics"
)

func (p *portal) insightRoutes(g *page.Routes) {
	g.GET("/", p.showDashboard)
	g.GET(views.AuditURL, p.showAuditLog)
	reports := statistics.Pages{Catalogue: p.Shared.Catalogue, Now: p.Now}
	reports.Mount(g.Group(views.ServicesURL+"/:service", serviceInPath.Load(p.Services.Find)), func(c echo.Context) statistics.Subject {
		return statistics.Subject{ServiceID: serviceOf(c).ID, Page: views.ServicePage(serviceOf(c), "Usage"), Summarize: p.Reports.OfService}
	})

	admins := g.Group(views.AdminsURL)
	admins.GET("", page.OrIssued(p.listAdmins, p.showAdminLink))
	admins.Form("/new", inviteAdminForm, p.inviteAdmin)
	admin := admins.Group("/:admin")
	admin.Form("", p.editAdminForm, p.setAdminRole)
	admin.POST("/link", p.renewAdminLink)
	admin.Form("/suspend", p.adminPage(views.SuspendAdmin), p.moveAdmin(model.Suspend))
	admin.POST("/activate", p.moveAdmin(model.Activate))
	admin.POST("/unlimit", p.unlimitAdmin)
	admin.POST("/unsuspend", p.moveAdmin(model.Unsuspend))
	admin.Form("/delete", p.adminPage(views.DeleteAdmin), p.deleteAdmin)
}
