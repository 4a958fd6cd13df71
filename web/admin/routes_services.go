package admin

import (
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

func (p *portal) serviceRoutes(g *page.Routes) {
	services := g.Group(views.ServicesURL)
	services.GET("", p.listServices)
	services.Form("/new", newServiceForm, p.createService)
	g.LargeForm(views.FromFileURL, newServiceFromFileForm, p.createServiceFromFile)

	service := services.Group("/:service", serviceInPath.Load(p.Services.Find))
	service.GET("", p.serviceOverview)
	service.Form("/edit", editServiceForm, p.updateService)
	service.Form("/delete", p.deleteServiceForm, p.deleteService)
	service.Form("/settings", p.serviceSettingsForm, p.updateServiceSettings)
	service.PageWithForm("/external-check", p.showExternalCheck, p.useOnlyChecks)
	service.GET("/ready", p.showReady)
	service.POST("/ready/curl", p.revealFirstCall)
	service.LargeForm("/openapi", p.newerFileForm, p.applyNewerFile)
	service.POST("/token", p.revealServiceToken)

	configuration := service.Group("/configuration")
	configuration.PageWithForm("", p.showConfiguration, p.setPrivateURL)
	configuration.Form("/edit", p.configurationForm, p.updateConfiguration)
	configuration.POST("/deploy", p.deploy)
	configuration.POST("/promote", p.promote)
	configuration.POST("/secret-token", p.revealSecretToken)
	configuration.POST("/curl/:environment/:application", p.revealServiceCurl)
	configuration.GET("/versions", p.listVersions)
	configuration.GET("/versions/:version", p.showVersion)
	configuration.POST("/versions/:version/restore", p.restoreVersion)

	p.mountRoutes(service.Group("/backends"))
	p.ownerRoutes(service)

	policies := service.Group("/policies")
	policies.GET("", p.showPolicies)
	policies.Form("/new/:policy", newPolicyForm, p.addPolicy)
	policies.Form("/:position/:policy", p.editPolicyForm, p.updatePolicy)
	policies.POST("/:position/:policy/move", p.movePolicy)
	policies.POST("/:position/:policy/switch", p.switchPolicy)
	policies.Form("/:position/:policy/remove", p.removePolicyForm, p.removePolicy)

	service.GET("/report-errors", p.listReportErrors)
	service.Form("/report-errors/clear", clearReportErrorsForm, p.clearReportErrors)

	service.GET("/plans", p.listPlans)
	service.Form("/plans/new", newPlanForm, p.createPlan)
	plan := service.Group("/plans/:plan", p.loadPlan)
	plan.PageWithForm("", p.showPlan, p.createLimit)
	plan.Form("/edit", editPlanForm, p.updatePlan)
	plan.Form("/delete", deletePlanForm, p.deletePlan)
	plan.POST("/default", p.setDefaultPlan)
	plan.Form("/limits/:limit", p.limitPage(views.EditLimit), p.updateLimit)
	plan.Form("/limits/:limit/delete", p.limitPage(views.DeleteLimit), p.deleteLimit)
	p.featureRoutes(service, plan)
	p.pricingRoutes(plan)
}

// ownerRoutes are those that services and backends both have.
func (p *portal) ownerRoutes(owner *page.Routes) {
	owner.GET("/metrics", p.listMetrics)
	owner.Form("/metrics/new", newMetricForm(false), p.createMetric(false))
	owner.Form("/methods/new", newMetricForm(true), p.createMetric(true))
	owner.Form("/metrics/:metric", p.editMetricForm, p.updateMetric)
	owner.Form("/metrics/:metric/delete", p.deleteMetricForm, p.deleteMetric)

	rules := owner.Group("/mapping-rules")
	rules.GET("", p.listRules)
	rules.Form("/new", p.newRuleForm, p.createRule)
	rules.Form("/:rule", p.editRuleForm, p.updateRule)
	rules.Form("/:rule/delete", p.deleteRuleForm, p.deleteRule)
	rules.POST("/:rule/move", p.moveRule)
}
