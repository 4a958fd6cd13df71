package apply

import (
	"cmp"
	"maps"
	"regexp"
	"slices"

	"gatehouse/internal/manifest"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

// inFileOrder gives a map's keys by the lines of their values.
func inFileOrder[T any](entries map[string]T, placeOf func(T) manifest.Place) []string {
	return slices.SortedFunc(maps.Keys(entries), func(a, b string) int {
		return cmp.Or(placeOf(entries[a]).Node.Fault("").Line-placeOf(entries[b]).Node.Fault("").Line, cmp.Compare(a, b))
	})
}

var backendSuffix = regexp.MustCompile(`\.\d+$`)

// metricName is the system name here. A backend's may come with the ID that it had elsewhere.
func metricName(owner model.Owner, name string) string {
	if name = model.Trim(name); owner.BackendID != 0 {
		name = backendSuffix.ReplaceAllString(name, "")
	}
	return owner.MetricName(name)
}

// ownMetrics are an owner's by system name.
type ownMetrics map[string]model.Metric

func (r *run) metricsOf(owner model.Owner) (ownMetrics, error) {
	list, err := services.ListMetrics(r.View, owner)
	metrics := ownMetrics{}
	for _, metric := range list {
		metrics[metric.SystemName] = metric
	}
	return metrics, err
}

// applyCounting gives an owner the metrics, methods and rules of its file. The metrics that it lacks are noted as stale.
func (r *run) applyCounting(res *resource, wanted manifest.Counting) error {
	present, err := r.metricsOf(res.Owner)
	if err != nil {
		return err
	}
	hits := res.MetricName(model.Hits)
	listed, friendlyNames := map[string]bool{}, map[string]bool{}
	for kind, entries := range []map[string]manifest.Metric{wanted.Metrics, wanted.Methods} {
		for _, key := range inFileOrder(entries, func(m manifest.Metric) manifest.Place { return m.Place }) {
			entry, name, isMethod := entries[key], metricName(res.Owner, key), kind == 1
			switch {
			case listed[name] || isMethod && name == hits:
				return entry.Mistake("%s is there twice, among the metrics and the methods", key)
			case friendlyNames[entry.FriendlyName]:
				return entry.Blame(model.NewInvalid("friendly_name", model.Taken))
			}
			listed[name], friendlyNames[entry.FriendlyName] = true, true
			if err := r.putMetric(res.Owner, present, name, entry, isMethod); err != nil {
				return entry.Blame(err)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(present)) {
		if !listed[name] && name != hits {
			res.stale = append(res.stale, present[name])
			delete(present, name)
		}
	}
	return r.putRules(res.Owner, present, wanted.MappingRules)
}

func (r *run) putMetric(owner model.Owner, present ownMetrics, name string, entry manifest.Metric, isMethod bool) error {
	stored, exists := present[name]
	metric, hits := stored, present[owner.MetricName(model.Hits)]
	metric.Owner, metric.SystemName = owner, name
	metric.MetricSettings = model.MetricSettings{FriendlyName: entry.FriendlyName, Unit: entry.Unit, Description: entry.Description}
	if !isMethod {
		metric.ParentID = nil
	} else if metric.Unit = cmp.Or(stored.Unit, hits.Unit); !stored.IsMethod() {
		metric.ParentID = &hits.ID
	}
	err := metric.Validate()
	if !exists {
		// An earlier import may have left a service a name with a backend's ID, which an export repeats.
		err = cmp.Or(model.ValidateSystemName(new(backendSuffix.ReplaceAllString(name, ""))), err)
	}
	if err == nil && (metric.MetricSettings != stored.MetricSettings || metric.IsMethod() != stored.IsMethod()) {
		err = r.Save(&metric)
	}
	present[name] = metric
	return err
}

// putRules leaves a pattern that is stored already unchecked, as a change in the portal does.
func (r *run) putRules(owner model.Owner, metrics ownMetrics, wanted []manifest.Rule) error {
	stored, err := services.DeployedRules(r.View, owner)
	if err != nil {
		return err
	}
	known, ids := map[string]bool{}, map[string]model.ID{}
	for _, rule := range stored {
		known[rule.Pattern] = true
	}
	var rules []model.Rule
	for _, entry := range wanted {
		metric, exists := metrics[metricName(owner, entry.MetricMethodRef)]
		settings := model.RuleSettings{HTTPMethod: entry.HTTPMethod, Pattern: entry.Pattern, MetricID: metric.ID, Delta: entry.Increment}
		switch err := settings.Validate(); {
		case !exists:
			return entry.Blame(model.NewInvalid("metric_method_ref", "must be one of the metrics or methods beside these rules, and %.80q is not", entry.MetricMethodRef))
		case err != nil:
			return entry.Blame(err)
		case len(rules) == model.MaxRules:
			return entry.Mistake("there can be at most %d mapping rules", model.MaxRules)
		}
		if err := r.grammar.CheckPattern(settings.Pattern); err != nil && !known[settings.Pattern] {
			return entry.Blame(model.NewInvalid("pattern", "%v", err))
		}
		ids[metric.SystemName] = metric.ID
		rules = append(rules, model.Rule{HTTPMethod: settings.HTTPMethod, Pattern: settings.Pattern, Metric: metric.SystemName, Delta: settings.Delta, Last: entry.Last})
	}
	if slices.Equal(rules, stored) {
		return nil
	}
	return services.ReplaceRules(r.Tx, owner, rules, ids)
}
