package apply

import (
	"cmp"
	"errors"
	"slices"

	"gatehouse/internal/manifest"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
)

func (r *run) applyPlans(res *resource, p *manifest.Product) error {
	present, plansErr := services.ListPlans(r.View, res.ServiceID)
	references, err := metricReferences(r.View, res.ServiceID)
	if err := cmp.Or(plansErr, err); err != nil {
		return err
	}
	terms := planTerms{run: r, ids: map[manifest.MetricRef]model.ID{}, references: references}
	for id, reference := range references {
		if !slices.ContainsFunc(r.staleMetrics(), func(m model.Metric) bool { return m.ID == id }) {
			terms.ids[reference] = id
		}
	}
	for _, name := range inFileOrder(p.ApplicationPlans, func(plan manifest.Plan) manifest.Place { return plan.Place }) {
		if entry := p.ApplicationPlans[name]; entry.Custom {
			r.note(entry.Place, "the custom plan %s was passed over: it belongs to an application", name)
		} else if err := terms.putPlan(res.ServiceID, name, entry); err != nil {
			return err
		}
	}
	for _, plan := range present {
		if _, listed := p.ApplicationPlans[plan.SystemName]; listed {
			continue
		}
		if err := services.DeletePlan(r.Tx, plan); errors.As(err, new(*model.Refusal)) {
			r.note(p.Place, "the plan %s is not in the file, and stays because applications are on it", plan.SystemName)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (r *run) staleMetrics() (stale []model.Metric) {
	for _, res := range slices.Concat(r.backends, r.products) {
		stale = append(stale, res.stale...)
	}
	return stale
}

// planTerms is the work on one service's plans.
type planTerms struct {
	*run
	// references has the metrics of the draft, and ids those of them that a file can name.
	references map[model.ID]manifest.MetricRef
	ids        map[manifest.MetricRef]model.ID
}

func (t planTerms) putPlan(serviceID model.ID, systemName string, entry manifest.Plan) error {
	stored, err := queries.One[model.Plan](t.SQL.Where("service_id = ? AND system_name = ?", serviceID, systemName))
	plan := stored
	if errors.Is(err, model.ErrNotFound) {
		plan, err = model.Plan{ServiceID: serviceID, SystemName: systemName, PlanSettings: model.PlanSettings{Name: systemName}}, model.ValidateSystemName(&systemName)
	}
	if err := cmp.Or(err, editPlan(&plan, entry), plan.Validate()); err != nil {
		return entry.Blame(err)
	}
	if plan.PlanSettings != stored.PlanSettings || plan.IsDefault != stored.IsDefault {
		if err := cmp.Or(services.MakeDefault(t.Tx, &plan, plan.IsDefault), services.SavePlan(t.Tx, &model.Invalid{}, &plan, "applied")); err != nil {
			return entry.Blame(err)
		}
	}
	if err := t.putLimits(plan, entry.Limits); err != nil {
		return err
	}
	if err := t.putPrices(plan, entry.PricingRules); err != nil {
		return err
	}
	return entry.Blame(t.switchFeatures(plan, or(entry.Gatehouse).Features))
}

func editPlan(plan *model.Plan, entry manifest.Plan) error {
	var v model.Invalid
	set(&plan.Name, entry.Name)
	if state := model.Trim(or(entry.State)); state == "published" || state == "hidden" {
		plan.Published = state == "published"
	} else if state != "" {
		v.Add("state", "must be published or hidden")
	}
	set(&plan.Published, entry.Published)
	set(&plan.ApprovalRequired, entry.AppsRequireApproval)
	set(&plan.TrialPeriodDays, entry.TrialPeriod)
	set(&plan.IsDefault, or(entry.Gatehouse).Default)
	set(&plan.MaxApplications, or(entry.Gatehouse).MaxApplications)
	setFee := func(field string, fee *float64, given *string) {
		if price, err := model.ParsePrice(or(given)); given != nil && err != nil {
			v.Add(field, "%v", err)
		} else if given != nil && price != model.PriceOfFee(*fee) {
			*fee = price.Fee()
		}
	}
	setFee("setup_fee", &plan.SetupFee, entry.SetupFee)
	setFee("cost_per_month", &plan.CostPerMonth, entry.CostMonth)
	return v.Err()
}

func (t planTerms) metricOf(reference manifest.MetricRef) (model.ID, error) {
	if reference.SystemName, reference.Backend = model.Trim(reference.SystemName), model.Trim(reference.Backend); reference.Backend != "" {
		reference.SystemName = backendSuffix.ReplaceAllString(reference.SystemName, "")
	}
	if id := t.ids[reference]; id != 0 {
		return id, nil
	}
	if reference.Backend != "" {
		return 0, model.NewInvalid("metric_method_ref", "names %.80q of the backend %.80q, which that lacks or the product does not use", reference.SystemName, reference.Backend)
	}
	return 0, model.NewInvalid("metric_method_ref", "must name a metric or method of the product, and %.80q is none", reference.SystemName)
}

// isListed leaves alone what a plan says of a metric that is on its way out: it holds for as long as calls count on that.
func (t planTerms) isListed(metricID model.ID) bool { return t.ids[t.references[metricID]] != 0 }

func (t planTerms) putLimits(plan model.Plan, entries []manifest.Limit) error {
	stored, err := queries.All[model.Limit](t.SQL.Where("plan_id = ?", plan.ID))
	for _, entry := range entries {
		limit := model.Limit{PlanID: plan.ID, LimitSettings: model.LimitSettings{Period: model.ParsePeriod(entry.Period), Value: or(entry.Value)}}
		if limit.MetricID, err = t.metricOf(entry.MetricMethodRef); err == nil && entry.Value == nil {
			err = model.NewInvalid("value", model.Blank)
		}
		if i := slices.IndexFunc(stored, func(l model.Limit) bool { return l.MetricID == limit.MetricID && l.Period == limit.Period }); i >= 0 && err == nil {
			same := stored[i].Value == limit.Value
			limit.ID, limit.CreatedAt = stored[i].ID, stored[i].CreatedAt
			if stored = slices.Delete(stored, i, i+1); same {
				continue
			}
		}
		if err == nil {
			_, err = services.SaveLimit(t.Tx, limit)
		}
		if err != nil {
			return entry.Blame(err)
		}
	}
	for i := 0; i < len(stored) && err == nil; i++ {
		if t.isListed(stored[i].MetricID) {
			err = t.SQL.Delete(&stored[i]).Error
		}
	}
	return err
}

// putPrices deletes first, since a new range may overlap an old one.
func (t planTerms) putPrices(plan model.Plan, entries []manifest.PricingRule) error {
	stored, err := services.ListPricingRules(t.View, plan.ID, 0)
	if err != nil {
		return err
	}
	added := make([]*model.PricingRule, len(entries))
	for n, entry := range entries {
		rule := model.PricingRule{PlanID: plan.ID, PricingRuleSettings: model.PricingRuleSettings{FirstUnit: entry.From, LastUnit: entry.To}}
		if rule.CostPerUnit, err = model.ParsePrice(entry.PricePerUnit); err != nil {
			return entry.Blame(model.NewInvalid("cost_per_unit", "%v", err))
		}
		if rule.MetricID, err = t.metricOf(entry.MetricMethodRef); err != nil {
			return entry.Blame(err)
		}
		same := func(r model.PricingRule) bool {
			return r.MetricID == rule.MetricID && r.PricingRuleSettings == rule.PricingRuleSettings
		}
		if i := slices.IndexFunc(stored, same); i >= 0 {
			stored = slices.Delete(stored, i, i+1)
		} else {
			added[n] = &rule
		}
	}
	for i := 0; i < len(stored) && err == nil; i++ {
		if t.isListed(stored[i].MetricID) {
			err = t.SQL.Delete(&stored[i]).Error
		}
	}
	for n := 0; n < len(added) && err == nil; n++ {
		if added[n] != nil {
			_, err = services.SavePricingRule(t.Tx, *added[n])
			err = entries[n].Blame(err)
		}
	}
	return err
}
