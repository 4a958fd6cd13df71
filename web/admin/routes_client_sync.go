package admin

import (
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

func (p *portal) clientSyncRoutes(g *page.Routes) {
	provider := g.Group(views.ServicesURL+"/:service/identity-provider", serviceInPath.Load(p.Services.Find))
	provider.PageWithForm("", p.showProvider, p.showProvider)
	provider.Form("/pause", p.issuerPage(views.PauseSync), p.pauseSync)
	provider.POST("/resume", p.resumeSync)
	provider.Form("/rotate", rotateSigningKeyForm, p.rotateSigningKey)
	provider.Form("/adopt", p.issuerPage(views.AdoptClients), p.adoptClients)

	failed := g.Group(views.FailedSyncsURL)
	failed.GET("", p.listFailedSyncs)
	failed.POST("/retry", p.retryFailedSyncs)
	failed.POST("/:sync/retry", p.retryFailedSync)
	failed.Form("/:sync/abandon", abandonSyncForm, p.abandonSync)
}
