package importer

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"golang.org/x/text/unicode/norm"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
)

// translateMetrics lists what the service's rules and limits can name: its own metrics, and its backends' as it sees them.
func (w *serviceWork) translateMetrics() {
	w.addMetrics(w.source.Metrics, threescale.Backend{})
	if !w.hasMetric(model.Hits) {
		w.Metrics = slices.Insert(w.Metrics, 0, imported.Metric{SystemName: model.Hits, MetricSettings: model.HitsSettings()})
	}
	for _, id := range slices.Sorted(maps.Keys(w.backends)) {
		if backend := w.backends[id]; w.uses(backend) {
			w.addMetrics(backend.Metrics, backend)
		}
	}
}

func (w *serviceWork) hasMetric(name string) bool {
	return slices.ContainsFunc(w.Metrics, func(m imported.Metric) bool { return m.SystemName == name })
}

func suffixOf(backend threescale.Backend) string { return "." + backend.ID.String() }

// uses also finds a backend that is no longer mounted, and that a deployed rule or a limit still counts on.
func (w *serviceWork) uses(backend threescale.Backend) bool {
	counts := func(rule threescale.Rule) bool { return strings.HasSuffix(rule.Metric, suffixOf(backend)) }
	deployed := func(config *threescale.Config) bool {
		return config != nil && slices.ContainsFunc(config.Content.Proxy.Rules, counts)
	}
	limited := func(limit threescale.Limit) bool {
		return slices.ContainsFunc(backend.Metrics, func(m threescale.Metric) bool { return m.ID == limit.MetricID })
	}
	return slices.ContainsFunc(w.source.Mounts, func(m threescale.Mount) bool { return m.BackendID == backend.ID }) ||
		deployed(w.source.Staging) || deployed(w.source.Production) ||
		slices.ContainsFunc(w.source.Plans, func(plan threescale.Plan) bool { return slices.ContainsFunc(plan.Limits, limited) })
}

// addMetrics takes the service's own with the zero backend.
func (w *serviceWork) addMetrics(sources []threescale.Metric, backend threescale.Backend) {
	parentsFirst := func(a, b threescale.Metric) int {
		return cmp.Or(cmp.Compare(a.ParentID, b.ParentID), cmp.Compare(a.ID, b.ID))
	}
	for _, source := range slices.SortedFunc(slices.Values(sources), parentsFirst) {
		metric := imported.Metric{SystemName: line(source.SystemName), Parent: w.metricNames[source.ParentID], BackendID: backend.ID}
		metric.MetricSettings = model.MetricSettings{
			FriendlyName: cmp.Or(source.FriendlyName, source.SystemName), Unit: cmp.Or(line(source.Unit), model.HitsSettings().Unit),
			Description: paragraph(source.Description),
		}
		if backend.ID != 0 {
			stem := strings.TrimSuffix(metric.SystemName, suffixOf(backend))
			metric.SystemName, metric.FriendlyName = stem+suffixOf(backend), fmt.Sprintf("%s (%s)", metric.FriendlyName, backend.Name)
			if stem == model.Hits {
				metric.Parent = model.Hits
			}
		}
		if slices.ContainsFunc(w.Metrics, func(m imported.Metric) bool { return m.FriendlyName == norm.NFC.String(line(metric.FriendlyName)) }) {
			metric.FriendlyName = metric.SystemName
		}
		metric.FriendlyName = line(metric.FriendlyName)
		w.mend(w.About(), metric.Validate, map[string]func(){"description": func() { metric.Description = "" }})
		if w.metricNames[source.ID] = metric.SystemName; !w.hasMetric(metric.SystemName) {
			w.Metrics, w.metricSources[metric.SystemName] = append(w.Metrics, metric), metricSource{source, backend}
		}
	}
}
