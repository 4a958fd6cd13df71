package importer

import (
	"cmp"
	"iter"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"gatehouse/internal/importer/imported"
)

func texts(values ...any) iter.Seq[string] {
	return func(yield func(string) bool) {
		for _, value := range values {
			if !yield(encoded(value)) {
				return
			}
		}
	}
}

func (o accountOriginal) FirstFormat(part imported.Part) iter.Seq[string] {
	if part == imported.StatePart {
		return texts(string(o.state))
	}
	s := o.source
	return texts(struct {
		OrgName, SearchName                           string
		MonthlyBillingEnabled, MonthlyChargingEnabled bool
	}{cmp.Or(firstLine(s.OrgName), "Account "+s.ID.String()), "", s.MonthlyBillingEnabled, s.MonthlyChargingEnabled})
}

func (o userOriginal) FirstFormat(part imported.Part) iter.Seq[string] {
	if part == imported.StatePart {
		return texts(string(o.state))
	}
	return texts(struct{ Username, Email, Role string }{o.source.Username, o.source.Email, string(o.role)})
}

func (o applicationOriginal) FirstFormat(part imported.Part) iter.Seq[string] {
	s := o.source
	switch part {
	case imported.StatePart:
		return texts(string(o.state))
	case imported.PlanPart:
		return texts([]int64{int64(s.AccountID), int64(s.PlanID)})
	case imported.FiltersPart:
		// An application that had no usable filter then, and has one now, must get it.
		if filters := firstFilters(s.ReferrerFilters); len(filters) > 0 {
			return texts(filters, o.filters)
		}
		return texts(o.filters)
	}
	name := firstTrim(firstLine(s.Name))
	return texts(struct{ Name, Description, RedirectURL, SearchName string }{
		name, firstSpelling(o.settings.Description, firstDescription(s.Description)), firstSpelling(o.settings.RedirectURL, s.RedirectURL), firstFold(name),
	})
}

var (
	firstFilterFormat = regexp.MustCompile(`^[a-zA-Z0-9*.-]{1,255}$`)
	firstFilterHost   = regexp.MustCompile(`^(?:[^/]*://)?([^/?#\\]*)`)
)

func firstFilters(sources []string) (filters []string) {
	const most = 5
	for _, source := range sources {
		value := firstTrim(source)
		if strings.ContainsAny(value, ":/") {
			if parsed, err := url.Parse("//" + firstFilterHost.FindStringSubmatch(value)[1]); err == nil {
				value = strings.ToLower(strings.TrimSuffix(parsed.Hostname(), "."))
			}
		}
		if firstFilterFormat.MatchString(value) && !slices.Contains(filters, value) && len(filters) < most {
			filters = append(filters, value)
		}
	}
	return filters
}

func (o planOriginal) FirstFormat(part imported.Part) iter.Seq[string] {
	p := o.plan
	if part == imported.LimitsPart {
		type limit struct {
			Metric        string
			Period, Value int64
		}
		var limits []limit
		for _, l := range p.Limits {
			limits = append(limits, limit{l.Metric, int64(l.Period), l.Value})
		}
		return texts(limits)
	}
	return texts([]any{struct {
		Name                        string
		Published, ApprovalRequired bool
		SetupFee, CostPerMonth      float64
		TrialPeriodDays             int
	}{
		firstTrim(cmp.Or(firstLine(o.source.Name), "Plan "+p.ID.String())), p.Published, p.ApprovalRequired, p.SetupFee, p.CostPerMonth, p.TrialPeriodDays,
	}, p.IsDefault})
}

func (o serviceOriginal) FirstFormat(part imported.Part) iter.Seq[string] {
	switch part {
	case imported.SettingsPart:
		return texts(o.firstSettings())
	case imported.TokenPart:
		return texts(o.Token)
	case imported.MetricsPart:
		return texts(o.firstMetrics())
	}
	return texts(o.firstConfigs(part)...)
}

type firstServiceSettings struct {
	Name, Description, SupportEmail, SearchName, AuthMode                                                   string
	ReferrerFiltersRequired, MandatoryAppKey, BuyersManageApps, BuyersManageKeys, BuyerKeyRegenerateEnabled bool
	ShowKeysOnce, CustomKeysEnabled, IntentionsRequired, BuyerCanSelectPlan                                 bool
	BuyerPlanChangePermission                                                                               string
	StandardFlowEnabled, ImplicitFlowEnabled, ServiceAccountsEnabled, DirectAccessGrantsEnabled             bool
	State, DeploymentOption                                                                                 string
	Annotations                                                                                             map[string]string
}

func (o serviceOriginal) firstSettings() firstServiceSettings {
	s := o.source
	name := firstTrim(cmp.Or(firstLine(s.Name), "Service "+s.ID.String()))
	annotations := s.Annotations
	if o.Annotations == nil {
		annotations = nil
	}
	return firstServiceSettings{
		name, firstSpelling(o.Description, firstDescription(s.Description)), firstSpelling(o.SupportEmail, strings.ToLower(s.SupportEmail)),
		firstFold(name), string(o.AuthMode),
		o.ReferrerFiltersRequired, o.MandatoryAppKey, o.BuyersManageApps, o.BuyersManageKeys, o.BuyerKeyRegenerateEnabled,
		false, o.CustomKeysEnabled, o.IntentionsRequired, o.BuyerCanSelectPlan, o.BuyerPlanChangePermission,
		o.StandardFlowEnabled, o.ImplicitFlowEnabled, o.ServiceAccountsEnabled, o.DirectAccessGrantsEnabled,
		string(o.State), o.DeploymentOption, annotations,
	}
}

type firstMetric struct{ SystemName, Parent, FriendlyName, Unit, Description string }

func (o serviceOriginal) firstMetrics() (metrics []firstMetric) {
	for _, m := range o.Metrics {
		s := o.metricSources[m.SystemName]
		name := cmp.Or(s.FriendlyName, s.SystemName)
		if s.backend.ID != 0 {
			name += " (" + s.backend.Name + ")"
		}
		metrics = append(metrics, firstMetric{m.SystemName, m.Parent, firstSpelling(m.FriendlyName, firstLine(name)),
			firstSpelling(m.Unit, firstLine(s.Unit)), firstSpelling(m.Description, firstDescription(s.Description))})
	}
	return metrics
}
