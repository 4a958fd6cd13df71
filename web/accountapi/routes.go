package accountapi

import (
	"slices"

	"gatehouse/internal/model"
)

const (
	servicePath     = prefix + "/services/:service_id"
	proxyPath       = servicePath + "/proxy"
	accountPath     = prefix + "/accounts/:account_id"
	applicationPath = accountPath + "/applications/:application_id"
)

func routes() []route {
	return slices.Concat(serviceRoutes(), configRoutes(), metricRoutes(servicePath), planRoutes(), accountRoutes(), applicationRoutes(),
		backendRoutes(), documentRoutes(), applyRoutes(),
		featureRoutes(), pricingRoutes(), standardPlanRoutes(),
		fieldDefinitionRoutes(), personalTokenRoutes(), staffRoutes(),
		jsonOnly(model.ScopeStats,
			get("/stats/services/:service_id/usage", "Read a service's usage over time", serviceUsage, usageQuery{}),
			get("/stats/applications/:application_id/usage", "Read an application's usage over time", applicationUsage, usageQuery{}),
		))
}

func serviceRoutes() []route {
	return slices.Concat(
		wrapped([]string{"service"},
			get(prefix+"/services", "List services", listServices, pageQuery{}),
			post(prefix+"/services", "Create a service", createService, serviceFields{}, systemName{}, stateEvent{}, firstState{}),
			get(servicePath, "Read a service", readService),
			update(servicePath, "Change a service", updateService, serviceFields{}, stateEvent{}).keeping(serviceReadOnly),
			remove(servicePath, "Delete a service with its plans and applications", deleteService),
		),
		wrapped([]string{"proxy"},
			get(proxyPath, "Read the draft integration settings", readProxy),
			update(proxyPath, "Change the integration settings and deploy to staging", updateProxy, proxyFields{}, issuerFields{}, initialAccessToken{}).keeping(proxyReadOnly),
			post(proxyPath+"/deploy", "Deploy the draft to staging", deployProxy),
		),
		wrapped([]string{"oidc_configuration"},
			get(proxyPath+"/oidc_configuration", "Read the OAuth flows", readFlows),
			update(proxyPath+"/oidc_configuration", "Change the OAuth flows", updateFlows, flowFields{}),
		),
		wrapped([]string{"signing_key"},
			get(servicePath+"/signing_keys", "List the built-in issuer's signing keys", listSigningKeys),
			post(servicePath+"/signing_keys/rotate", "Rotate the built-in issuer's signing key", rotateSigningKey, signingKeyRotation{}),
		),
		ruleRoutes(proxyPath),
	)
}

func ruleRoutes(owner string) []route {
	rules := owner + "/mapping_rules"
	return wrapped([]string{"mapping_rule"},
		get(rules, "List mapping rules", listRules),
		post(rules, "Create a mapping rule", createRule, ruleFields{}),
		get(rules+"/:rule_id", "Read a mapping rule", readRule),
		update(rules+"/:rule_id", "Change a mapping rule", updateRule, ruleFields{}),
		remove(rules+"/:rule_id", "Delete a mapping rule", deleteRule),
	)
}

func configRoutes() []route {
	const configs = proxyPath + "/configs/:environment"
	return jsonOnly(model.ScopeAccountManagement,
		get(proxyPath+"/policies", "Read the policy chain", readPolicies),
		update(proxyPath+"/policies", "Replace the policy chain and deploy to staging", updatePolicies, chainInput{}),
		get(configs, "List a service's deployed versions", listServiceConfigs),
		get(configs+"/:version", "Read a deployed version, by number or latest", readConfig),
		post(configs+"/:version/promote", "Promote a version to production", promoteConfig, promotion{}),
		get(prefix+"/account/proxy_configs/:environment", "List all services' deployed versions", listConfigs, configQuery{}, pageQuery{}),
		get("/master/api/proxy/configs/:environment", "List the versions in force, without paging", listConfigsInForce, hostQuery{}),
		get(prefix+"/nginx/spec", "List what production serves, in APIcast's older format", readSpec),
	)
}

func metricRoutes(owner string) []route {
	metric := owner + "/metrics/:metric_id"
	method := metric + "/methods/:method_id"
	return wrapped([]string{"metric", "method"},
		get(owner+"/metrics", "List metrics and methods", listMetrics),
		post(owner+"/metrics", "Create a metric", createMetric, metricFields{}, systemName{}),
		get(metric, "Read a metric", readMetric),
		update(metric, "Change a metric", updateMetric, metricFields{}).keeping(metricReadOnly),
		remove(metric, "Delete a metric with its limits and mapping rules", deleteMetric),
		get(metric+"/methods", "List methods", listMethods),
		post(metric+"/methods", "Create a method of hits", createMethod, metricFields{}, systemName{}),
		get(method, "Read a method", asMethod(readMetric)),
		update(method, "Change a method", asMethod(updateMetric), metricFields{}).keeping(metricReadOnly),
		remove(method, "Delete a method with its limits and mapping rules", deleteMetric),
	)
}

func planRoutes() []route {
	const (
		plan   = servicePath + "/application_plans/:plan_id"
		limits = prefix + "/application_plans/:plan_id/metrics/:metric_id/limits"
	)
	return slices.Concat(
		wrapped([]string{"application_plan"},
			get(prefix+"/application_plans", "List all services' plans", listPlans),
			get(servicePath+"/application_plans", "List a service's plans", listPlans),
			post(servicePath+"/application_plans", "Create a plan", createPlan, planFields{}, systemName{}, stateEvent{}, firstState{}),
			get(plan, "Read a plan", readPlan),
			update(plan, "Change a plan", updatePlan, planFields{}, stateEvent{}).keeping(planReadOnly),
			remove(plan, "Delete a plan", deletePlan),
			action(plan+"/default", "Make a plan its service's default", makePlanDefault),
		),
		wrapped([]string{"limit", "usage_limit"},
			get(prefix+"/application_plans/:plan_id/limits", "List a plan's limits", listLimits, pageQuery{}),
			get(limits, "List a plan's limits on one metric", listLimits),
			post(limits, "Create a limit", createLimit, limitFields{}),
			get(limits+"/:limit_id", "Read a limit", readLimit),
			update(limits+"/:limit_id", "Change a limit", updateLimit, limitFields{}).keeping(limitReadOnly),
			remove(limits+"/:limit_id", "Delete a limit", deleteLimit),
		),
	)
}

func accountRoutes() []route {
	const user = accountPath + "/users/:user_id"
	return slices.Concat(wrapped([]string{"account"},
		get(prefix+"/provider", "Read the provider's own account", readProvider),
		update(prefix+"/provider", "Change the provider's own account", updateProvider, providerFields{}).keeping(providerReadOnly),
		post(prefix+"/signup", "Create an account with its admin and first applications", onStandardPlans(signUp), standardPlanChoice{}, signUpInput{}, userFields{}, password{}).
			keeping(newAccountReadOnly).withFieldsOf(model.OnAccounts, model.OnUsers),
		get(prefix+"/accounts", "List accounts", listAccounts, accountQuery{}, pageQuery{}),
		get(prefix+"/accounts/find", "Find the account of a user", findAccount, accountSearch{}),
		get(accountPath, "Read an account", readAccount),
		update(accountPath, "Change an account", updateAccount, accountFields{}).keeping(accountReadOnly).withFieldsOf(model.OnAccounts),
		remove(accountPath, "Delete an account with its users and applications", deleteAccount),
		action(accountPath+"/approve", "Approve an account", moveAccount(model.Approve)),
		action(accountPath+"/reject", "Reject an account, which stops its traffic", moveAccount(model.Reject)),
		action(accountPath+"/make_pending", "Make an account pending", moveAccount(model.MakePending)),
	), wrapped([]string{"user"},
		get(accountPath+"/users", "List an account's users", listUsers, userQuery{}),
		post(accountPath+"/users", "Create a pending user", createUser, userFields{}, password{}, roleChoice{}).keeping(newUserReadOnly).withFieldsOf(model.OnUsers),
		get(user, "Read a user", readUser),
		update(user, "Change a user", updateUser, userFields{}, newPassword{}).keeping(userReadOnly).withFieldsOf(model.OnUsers),
		remove(user, "Delete a user", deleteUser),
		action(user+"/activate", "Activate a user", moveUser(model.Activate)),
		action(user+"/suspend", "Suspend a user", moveUser(model.Suspend)),
		action(user+"/unsuspend", "End a user's suspension", moveUser(model.Unsuspend)),
		action(user+"/admin", "Make a user an admin", giveRole(model.RoleAdmin)),
		action(user+"/member", "Make a user a member", giveRole(model.RoleMember)),
	))
}

func applicationRoutes() []route {
	const app = applicationPath
	return wrapped([]string{"application", "credential"},
		get(prefix+"/applications", "List applications", listApplications, applicationQuery{}, pageQuery{}),
		get(prefix+"/applications/find", "Find an application", findApplication, applicationSearch{}),
		get(accountPath+"/applications", "List an account's applications", listApplications, applicationQuery{}),
		get(accountPath+"/applications/find", "Find an application of an account", findApplication, applicationSearch{}),
		post(accountPath+"/applications", "Create an application", createApplication, planChoice{}, applicationFields{}, userKey{}, appCredentials{}).
			keeping(newApplicationReadOnly).withFieldsOf(model.OnApplications),
		get(app, "Read an application", readApplication),
		update(app, "Change an application or replace its user key", updateApplication, applicationFields{}, userKey{}).
			keeping(applicationReadOnly).withFieldsOf(model.OnApplications),
		remove(app, "Delete an application", deleteApplication),
		action(app+"/accept", "Accept a pending application", moveApplication(model.Accept)),
		action(app+"/suspend", "Suspend an application", moveApplication(model.Suspend)),
		action(app+"/resume", "Resume an application", moveApplication(model.Resume)),
		action(app+"/change_plan", "Move an application to another plan", changePlan, planChoice{}),
		action(app+"/customize_plan", "Give an application a copy of its plan that is its alone", customizePlan),
		action(app+"/decustomize_plan", "Move an application from its custom plan back to the original", decustomizePlan),
		get(app+"/keys", "List an application's keys", listKeys),
		post(app+"/keys", "Add a chosen or generated key", createKey, keyInput{}),
		remove(app+"/keys/:key", "Delete a key by its value", deleteKey),
		get(app+"/credentials", "List an application's keys of any kind, with label, expiry and last use", listManagedKeys),
		update(app+"/credentials/:key_id", "Change a key's label or expiry", updateManagedKey, keyFields{}).keeping(keyReadOnly),
		post(app+"/credentials/:key_id/rotate", "Replace a key after a grace period, given in seconds", rotateKey, rotation{}, keyInput{}),
		remove(app+"/credentials/:key_id", "Delete an app key, or end a replaced key's grace period", deleteManagedKey),
		get(app+"/referrer_filters", "List an application's referrer filters", listFilters),
		post(app+"/referrer_filters", "Add a referrer filter", createFilter, filterInput{}),
		remove(app+"/referrer_filters/:filter_id", "Delete a referrer filter", deleteFilter),
	)
}
