package importer

import (
	"cmp"
	"fmt"
	"strconv"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
)

// serviceWork is the translation of one service.
type serviceWork struct {
	translation
	source threescale.Service
	imported.Service
	// metricNames are the system names by the source's IDs.
	metricNames map[model.ID]string
	// metricSources go by the system names here.
	metricSources map[string]metricSource
	configSources map[imported.Part]configSource
	// faults keep every environment from being deployed.
	faults []string
	// about is set if the work is only on a backend's rules.
	about string
}

func (w *serviceWork) note(format string, args ...any) {
	w.notes.Add(cmp.Or(w.about, w.About()), format, args...)
}

func (t translation) services(sources []threescale.Service, taken []model.HostClaim) (services []imported.Service) {
	var all []*serviceWork
	for _, source := range sources {
		w := &serviceWork{translation: t, source: source, metricNames: map[model.ID]string{}}
		w.metricSources, w.configSources, w.Original = map[string]metricSource{}, map[imported.Part]configSource{}, serviceOriginal{w}
		w.translateSettings()
		w.translateMetrics()
		w.translateFeatures()
		w.translatePlans()
		w.translateToken()
		w.translateConfigs()
		w.noteCertificates()
		all = append(all, w)
	}
	shareOutHosts(all, taken)
	for _, w := range all {
		services = append(services, w.Service)
	}
	return services
}

// modeOf takes the retired OAuth mode for OpenID Connect, which has the same credentials.
func modeOf(backendVersion threescale.Scalar) (mode model.AuthMode, supported bool) {
	switch mode := model.AuthMode(backendVersion); mode {
	case model.AuthUserKey, model.AuthAppID, model.AuthOIDC:
		return mode, true
	}
	return model.AuthOIDC, false
}

func (w *serviceWork) translateSettings() {
	s, defaults := w.source, model.DefaultServiceSettings()
	w.Service.Service = model.Service{ID: s.ID, SystemName: s.SystemName, ServiceSettings: defaults, CreatedAt: s.CreatedAt.UTC()}
	w.Name, w.Description = cmp.Or(line(s.Name), "Service "+s.ID.String()), paragraph(s.Description)
	w.SupportEmail, w.Annotations, w.Flows = s.SupportEmail, s.Annotations, model.Flows(s.Flows)
	w.State, w.DeploymentOption = cmp.Or(model.ServiceState(line(s.State)), w.State), cmp.Or(s.DeploymentOption, w.DeploymentOption)
	w.BuyerPlanChangePermission = cmp.Or(s.BuyerPlanChangePermission, w.BuyerPlanChangePermission)
	for rule, sent := range map[*bool]*bool{
		&w.ReferrerFiltersRequired: s.ReferrerFiltersRequired, &w.MandatoryAppKey: s.MandatoryAppKey,
		&w.BuyersManageApps: s.BuyersManageApps, &w.BuyersManageKeys: s.BuyersManageKeys,
		&w.BuyerKeyRegenerateEnabled: s.BuyerKeyRegenerateEnabled, &w.CustomKeysEnabled: s.CustomKeysEnabled,
		&w.IntentionsRequired: s.IntentionsRequired, &w.BuyerCanSelectPlan: s.BuyerCanSelectPlan,
	} {
		*rule = *cmp.Or(sent, rule)
	}
	var supported bool
	if w.AuthMode, supported = modeOf(s.BackendVersion); !supported {
		w.faults = append(w.faults, fmt.Sprintf("its authentication mode is %q, which Gatehouse lacks (it has become OpenID Connect, with the same client IDs and secrets)", s.BackendVersion))
	}
	w.mend(w.About(), w.Validate, map[string]func(){
		"description":                  func() { w.Description = "" },
		"support_email":                func() { w.SupportEmail = "" },
		"annotations":                  func() { w.Annotations = nil },
		"deployment_option":            func() { w.DeploymentOption = "self_managed" },
		"buyer_plan_change_permission": func() { w.BuyerPlanChangePermission = defaults.BuyerPlanChangePermission },
	})
	if model.ValidateSystemName(&w.SystemName) != nil {
		w.SystemName = "service_" + s.ID.String()
		w.note("Its system name is not valid here, and has become %s.", w.SystemName)
	}
}

func (w *serviceWork) translateToken() {
	for _, config := range []*threescale.Config{w.source.Production, w.source.Staging} {
		if config != nil && config.Content.TokenType != "provider_key" {
			w.Token = cmp.Or(w.Token, config.Content.Token)
		}
	}
	if w.Token == "" {
		w.note("3scale shows a service token only in a deployed configuration, and none has it. A plugin that uses it needs the new one, from the service's overview.")
	}
}

func (w *serviceWork) translatePlans() {
	for _, source := range w.source.Plans {
		plan := imported.Plan{Plan: model.Plan{ID: source.ID, SystemName: source.SystemName, IsDefault: source.Default && !source.Custom, Custom: source.Custom}}
		plan.PlanSettings = model.PlanSettings{
			Name: cmp.Or(line(source.Name), "Plan "+source.ID.String()), Published: source.State == "published" && !source.Custom,
			ApprovalRequired: source.ApprovalRequired, SetupFee: number(source.SetupFee), CostPerMonth: number(source.CostPerMonth),
			TrialPeriodDays: int(number(source.TrialPeriodDays)),
		}
		w.mend(w.About(), plan.Validate, map[string]func(){
			"setup_fee":         func() { plan.SetupFee = 0 },
			"cost_per_month":    func() { plan.CostPerMonth = 0 },
			"trial_period_days": func() { plan.TrialPeriodDays = 0 },
		})
		if model.ValidateSystemName(&plan.SystemName) != nil {
			plan.SystemName = "plan_" + source.ID.String()
		}
		w.translateTerms(&plan, source)
		for _, limit := range source.Limits {
			w.translateLimit(&plan, limit)
		}
		plan.Original = planOriginal{source, plan}
		w.Plans = append(w.Plans, plan)
	}
	w.findOriginals()
}

func (w *serviceWork) translateLimit(plan *imported.Plan, source threescale.Limit) {
	limit := imported.Limit{
		Metric:        w.metricNames[source.MetricID],
		LimitSettings: model.LimitSettings{Period: model.ParsePeriod(source.Period), Value: max(source.Value, 0)},
	}
	switch {
	case limit.Metric == "":
		w.faults = append(w.faults, fmt.Sprintf("the plan %q limits metric %d, which is neither the service's nor a backend's", plan.Name, source.MetricID))
	case !limit.Period.Valid():
		w.faults = append(w.faults, fmt.Sprintf("the plan %q has a limit per %q", plan.Name, source.Period))
	default:
		for i, twin := range plan.Limits {
			if twin.Metric == limit.Metric && twin.Period == limit.Period {
				plan.Limits[i].Value = min(twin.Value, limit.Value)
				return
			}
		}
		plan.Limits = append(plan.Limits, limit)
	}
}

// number is 0 for anything else.
func number(text threescale.Scalar) float64 {
	value, _ := strconv.ParseFloat(string(text), 64)
	return value
}
