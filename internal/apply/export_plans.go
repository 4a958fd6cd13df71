package apply

import (
	"cmp"
	"slices"

	"gatehouse/internal/change"
	"gatehouse/internal/manifest"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
)

// metricReferences names the metrics of a service and of the backends in its draft.
func metricReferences(view change.View, serviceID model.ID) (map[model.ID]manifest.MetricRef, error) {
	references := map[model.ID]manifest.MetricRef{}
	mounts, err := services.ListMounts(view, services.MountFilter{ServiceID: serviceID})
	for _, mount := range append(mounts, model.Mount{}) {
		owner := model.Owner{ServiceID: serviceID, BackendID: mount.BackendID}
		metrics, metricsErr := services.ListMetrics(view, owner)
		for _, metric := range metrics {
			references[metric.ID] = manifest.MetricRef{SystemName: mount.Backend.BareMetricName(metric.SystemName), Backend: mount.Backend.SystemName}
		}
		err = cmp.Or(err, metricsErr)
	}
	return references, err
}

func byReference(a, b manifest.MetricRef) int {
	return cmp.Or(cmp.Compare(a.Backend, b.Backend), cmp.Compare(a.SystemName, b.SystemName))
}

func exportPlans(view change.View, serviceID model.ID, p *manifest.Product) error {
	plans, plansErr := services.ListPlans(view, serviceID)
	references, err := metricReferences(view, serviceID)
	p.ApplicationPlans = map[string]manifest.Plan{}
	for i := 0; i < len(plans) && err == nil; i++ {
		p.ApplicationPlans[plans[i].SystemName], err = exportPlan(view, plans[i], references)
	}
	return cmp.Or(plansErr, err)
}

func exportPlan(view change.View, plan model.Plan, references map[model.ID]manifest.MetricRef) (manifest.Plan, error) {
	const decimals = 2
	limits, limitsErr := queries.All[model.Limit](view.SQL.Where("plan_id = ?", plan.ID))
	prices, pricesErr := services.ListPricingRules(view, plan.ID, 0)
	features, featuresErr := services.FeaturesOfPlan(view, plan.ID)
	entry := manifest.Plan{
		Name: &plan.Name, Published: &plan.Published, AppsRequireApproval: &plan.ApprovalRequired, TrialPeriod: &plan.TrialPeriodDays,
		SetupFee: new(model.PriceOfFee(plan.SetupFee).Decimal(decimals)), CostMonth: new(model.PriceOfFee(plan.CostPerMonth).Decimal(decimals)),
		Gatehouse: &manifest.PlanExtras{Default: &plan.IsDefault, MaxApplications: &plan.MaxApplications, Features: []string{}},
	}
	slices.SortFunc(limits, func(a, b model.Limit) int {
		return cmp.Or(byReference(references[a.MetricID], references[b.MetricID]), cmp.Compare(a.Period, b.Period))
	})
	for _, limit := range limits {
		if reference, inDraft := references[limit.MetricID]; inDraft {
			entry.Limits = append(entry.Limits, manifest.Limit{MetricMethodRef: reference, Period: limit.Period.String(), Value: &limit.Value})
		}
	}
	slices.SortStableFunc(prices, func(a, b model.PricingRule) int { return byReference(references[a.MetricID], references[b.MetricID]) })
	for _, rule := range prices {
		if reference, inDraft := references[rule.MetricID]; inDraft {
			entry.PricingRules = append(entry.PricingRules,
				manifest.PricingRule{MetricMethodRef: reference, From: rule.FirstUnit, To: rule.LastUnit, PricePerUnit: rule.CostPerUnit.Decimal(decimals)})
		}
	}
	for _, feature := range features {
		entry.Gatehouse.Features = append(entry.Gatehouse.Features, feature.SystemName)
	}
	slices.Sort(entry.Gatehouse.Features)
	return entry, cmp.Or(limitsErr, pricesErr, featuresErr)
}

func exportExtras(view change.View, serviceID model.ID, extras *manifest.ProductExtras) error {
	features, featuresErr := services.ListFeatures(view, serviceID)
	documents, documentsErr := services.ListDocuments(view, services.DocumentFilter{ServiceID: serviceID, Bodies: true})
	extras.Features, extras.Documents = map[string]manifest.Feature{}, map[string]manifest.Document{}
	for _, f := range features {
		extras.Features[f.SystemName] = manifest.Feature{Name: f.Name, Description: f.Description, Scope: string(f.Scope), Hidden: !f.Visible}
	}
	for _, d := range documents.Items {
		extras.Documents[d.SystemName] = manifest.Document{
			Name: d.Name, Description: d.Description, Published: d.Published, Audience: string(d.Audience), SkipValidation: d.SkipValidation, Body: d.Body,
		}
	}
	return cmp.Or(featuresErr, documentsErr)
}
