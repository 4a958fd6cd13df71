package portals_test

import (
	"slices"

	"gatehouse/internal/gateway/policy"
	"gatehouse/static"
)

func under(prefix string, common traits, routes ...route) []route {
	for i, r := range routes {
		routes[i].pattern, routes[i].traits = prefix+r.pattern, r.traits|common
	}
	return routes
}

func sharedRoutes() []route {
	return []route{
		at("/static/*", page|public|notHTML, static.Stylesheet()),
		at("/sign-in", form|public),
		at("/sign-out", action|public|endsSession),
		at("/password", form|harmless),
	}
}

// applicationRoutes are under /applications/:application in both portals.
func applicationRoutes() []route {
	return []route{
		at("", page, "/applications/:application", "/applications/:userKeyApplication", "/applications/:oidcApplication"),
		at("/refusals", form|harmless),
		at("/usage", page), at("/usage.csv", page|notHTML),
		at("/edit", form), at("/filters", form), at("/filters/:filter/delete", form),
		at("/regenerate", form, "/applications/:userKeyApplication/regenerate"),
		at("/keys", action), at("/keys/:key/reveal", action), at("/keys/:key/edit", form), at("/keys/:key/rotate", form), at("/keys/:key/delete", form),
		at("/delete", form),
		at("/curl/:environment", action),
		at("/token-curl/:environment", action, "/applications/:oidcApplication/token-curl/:environment"),
	}
}

func developerRoutes() []route {
	return slices.Concat(
		sharedRoutes(),
		[]route{
			at("/", page|public|notHTML),
			at("/apis", page|public),
			at("/apis/:service", page|public), at("/apis/:service/documents/:document", page|public, "/apis/:service/documents/:document?q=place"),
			at("/apis/:service/documents/:document/openapi.json", page|public|notHTML),
			at("/apis/:service/documents/:document/operations/:operation", form|public),
			at("/brand/logo", page|public|notHTML),
			at("/brand/accent.css", page|public|notHTML),
			at("/sign-up", form|public),
			at("/forgot-password", form|public),
			at("/set-password", form|public|byLink, "/set-password?token=:developerLink"),
			at("/invitation", form|public|byLink, "/invitation?token=:invitation"),
			at("/account", page), at("/account/edit", form), at("/account/user", form),
			at("/team", form),
			at("/team/withdraw", action),
			at("/team/:user/remove", form|owned),
			at("/applications", page),
			at("/applications/new", form, "/applications/new?plan_id=:plan"),
		},
		under("/applications/:application", owned, applicationRoutes()...),
	)
}

func adminRoutes() []route {
	return slices.Concat(
		sharedRoutes(),
		[]route{
			at("/", page),
			at("/setup", form|public|notHTML),
			at("/set-password", form|public|byLink, "/set-password?token=:staffLink"),
			at("/audit", page),
			at("/services", page),
			at("/services/new", form), at("/services/from-file", form),
			at("/accounts", page),
			at("/accounts/new", form),
			at("/applications", form|harmless),
			at("/applications/new", form),
			at("/refusals", form|harmless),
			at("/failed-syncs", page),
			at("/failed-syncs/retry", action),
			at("/failed-syncs/:sync/retry", action),
			at("/failed-syncs/:sync/abandon", form),
			at("/api-access", page),
			at("/api-access/tokens/new", form),
			at("/api-access/tokens/:token/delete", form),
			at("/api-access/provider-key", action),
		},
		under("/admins", 0,
			at("", page), at("/new", form), at("/:admin", form), at("/:admin/link", action),
			at("/:admin/suspend", form), at("/:admin/unsuspend", action), at("/:admin/delete", form),
			at("/:admin/activate", action), at("/:admin/unlimit", action),
		),
		under("/fields", 0, at("", page), at("/new", form), at("/:field", form), at("/:field/move", action), at("/:field/delete", form)),
		under("/developer-portal", 0, at("", form), at("/logo", form), at("/logo/image", page|notHTML), at("/logo/remove", action)),
		under("/services/:service", 0, serviceRoutes()...),
		under("/backends", 0, at("", page), at("/new", form)),
		under("/documents", 0, at("", page), at("/new", form), at("/:document", form), at("/:document/openapi.json", page|notHTML), at("/:document/delete", form)),
		under("/backends/:backend", 0, backendRoutes()...),
		under("/accounts/:account", 0,
			at("", page), at("/edit", form), at("/delete", form),
			at("/approve", action), at("/resume", action), at("/suspend", form), at("/reject", form),
			at("/users/new", form), at("/users/:user", form), at("/users/:user/password", form), at("/users/:user/delete", form),
			at("/users/:user/suspend", form), at("/users/:user/activate", action), at("/users/:user/link", action), at("/users/:user/unsuspend", action),
		),
		under("/applications/:application", 0, applicationRoutes()...),
		under("/applications/:application", 0,
			at("/plan", form), at("/suspend", form), at("/accept", action), at("/resume", action), at("/sync", action),
			at("/plan/customize", form), at("/plan/decustomize", form),
			at("/set-key", form, "/applications/:userKeyApplication/set-key"),
			at("/keys/new", form),
		),
	)
}

func backendRoutes() []route {
	const metric, rule = "/backends/:backend/metrics/:backendMetric", "/backends/:backend/mapping-rules/:backendRule"
	return []route{
		at("", page), at("/edit", form), at("/delete", form),
		at("/metrics", page), at("/metrics/new", form), at("/methods/new", form), at("/metrics/:metric", form, metric), at("/metrics/:metric/delete", form, metric+"/delete"),
		at("/mapping-rules", page), at("/mapping-rules/new", form),
		at("/mapping-rules/:rule", form, rule), at("/mapping-rules/:rule/delete", form, rule+"/delete"), at("/mapping-rules/:rule/move", action, rule+"/move"),
	}
}

func serviceRoutes() []route {
	var newPolicies []string
	for _, kind := range policy.Catalogue() {
		newPolicies = append(newPolicies, "/services/:service/policies/new/"+kind.Name)
	}
	return slices.Concat(
		[]route{
			at("", page), at("/edit", form), at("/delete", form), at("/settings", form), at("/token", action),
			at("/ready", page), at("/ready/curl", action), at("/openapi", form), at("/external-check", form),
			at("/usage", page), at("/usage.csv", page|notHTML),
			at("/metrics", page), at("/metrics/new", form), at("/methods/new", form), at("/metrics/:metric", form), at("/metrics/:metric/delete", form),
			at("/report-errors", page), at("/report-errors/clear", form), at("/try", form|harmless),
		},
		under("/configuration", 0,
			at("", form), at("/edit", form, "/services/:service/configuration/edit", "/services/:oidcService/configuration/edit"),
			at("/deploy", action), at("/promote", action), at("/secret-token", action), at("/curl/:environment/:application", action),
			at("/versions", page), at("/versions/:version", page), at("/versions/:version/restore", action),
		),
		under("/mapping-rules", 0, at("", page), at("/new", form), at("/:rule", form), at("/:rule/delete", form), at("/:rule/move", action)),
		under("/backends", 0, at("", page), at("/new", form), at("/mount", form), at("/:mount", form), at("/:mount/remove", form)),
		under("/policies", 0,
			at("", page), at("/new/:policy", form, newPolicies...), at("/:position/:policy", form),
			at("/:position/:policy/move", action), at("/:position/:policy/switch", action), at("/:position/:policy/remove", form),
		),
		under("/plans", 0,
			at("", page), at("/new", form), at("/:plan", form, "/services/:service/plans/:plan", "/services/:service/plans/:customPlan"), at("/:plan/edit", form), at("/:plan/delete", form), at("/:plan/default", action),
			at("/:plan/limits/:limit", form), at("/:plan/limits/:limit/delete", form),
			at("/:plan/features/:feature", action), at("/:plan/prices/new", form), at("/:plan/prices/:price", form), at("/:plan/prices/:price/delete", form),
		),
		under("/features", 0, at("", page), at("/new", form), at("/:feature", form), at("/:feature/delete", form)),
		under("/identity-provider", 0,
			at("", form, "/services/:oidcService/identity-provider"),
			at("/pause", form, "/services/:oidcService/identity-provider/pause?issuer=:issuer"),
			at("/rotate", form, "/services/:oidcService/identity-provider/rotate"),
			at("/adopt", form, "/services/:oidcService/identity-provider/adopt?issuer=:issuer"),
			at("/resume", action, "/services/:oidcService/identity-provider/resume?issuer=:issuer"),
		),
	)
}
