package importer

import (
	"cmp"
	"iter"
	"slices"
	"strings"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
)

func (t translation) translateBackends(sources []threescale.Backend) (backends []imported.Backend) {
	for _, source := range sources {
		t.backends[source.ID] = source
		if backend, valid := t.backend(source); valid {
			backends, t.mountable[source.ID] = append(backends, backend), backend
		}
	}
	return backends
}

func (t translation) backend(source threescale.Backend) (b imported.Backend, valid bool) {
	b.Backend = model.Backend{ID: source.ID, SystemName: source.SystemName, CreatedAt: source.CreatedAt.UTC(), BackendSettings: model.BackendSettings{
		Name: cmp.Or(line(source.Name), "Backend "+source.ID.String()), Description: paragraph(source.Description),
		PrivateURL: source.PrivateEndpoint, OtherURLs: source.OtherEndpoints, Annotations: source.Annotations,
	}}
	t.mend(b.About(), b.Validate, map[string]func(){"description": func() { b.Description = "" }, "annotations": func() { b.Annotations = nil }})
	if err := b.Validate(); err != nil {
		t.notes.Add(b.About(), "Left out: %v.", err)
		return b, false
	}
	if model.ValidateSystemName(&b.SystemName) != nil {
		b.SystemName = "backend_" + source.ID.String()
	}
	w := &serviceWork{translation: t, about: b.About(), metricNames: map[model.ID]string{}, metricSources: map[string]metricSource{}}
	w.addMetrics(source.Metrics, source)
	b.Metrics = ownMetrics(b.Backend, w)
	c := &configWork{serviceWork: w}
	if b.Rules = c.translateRules(inOrder(source.Rules)); len(c.unlike) > 0 {
		w.note("Its rules are not the same as 3scale's, so mend them before you deploy it: %s.", strings.Join(c.unlike, "; "))
	}
	b.Original = backendOriginal{source, w}
	return b, true
}

// ownMetrics are a backend's as it has them itself, where a service sees them under its own hits and with the backend's name.
func ownMetrics(backend model.Backend, w *serviceWork) (metrics []imported.Metric) {
	hits := imported.Metric{SystemName: backend.MetricName(model.Hits), MetricSettings: model.HitsSettings()}
	for _, metric := range w.Metrics {
		name := line(w.metricSources[metric.SystemName].FriendlyName)
		if name == "" || slices.ContainsFunc(metrics, func(m imported.Metric) bool { return m.FriendlyName == name }) {
			name = metric.SystemName
		}
		if metric.FriendlyName = name; metric.SystemName == hits.SystemName {
			hits.MetricSettings = metric.MetricSettings
		} else {
			metrics = append(metrics, metric)
		}
	}
	return slices.Insert(metrics, 0, hits)
}

// backendOriginal keeps to the rule at the head of originals.go.
type backendOriginal struct {
	source threescale.Backend
	work   *serviceWork
}

func (o backendOriginal) Parts() parts {
	s := o.source
	var metrics []string
	for _, m := range s.Metrics {
		metrics = append(metrics, facts(m.SystemName, o.work.metricNames[m.ParentID], m.FriendlyName, m.Unit, m.Description))
	}
	return parts{
		imported.SettingsPart: facts(s.Name, s.Description, s.PrivateEndpoint, facts(s.OtherEndpoints...), mapFacts(s.Annotations)),
		imported.MetricsPart:  unorderedFacts(metrics),
		imported.RulesPart:    factsOfEach(inOrder(s.Rules), serviceOriginal{o.work}.ruleFacts),
	}
}

// FirstFormat has nothing: that version had no backends.
func (backendOriginal) FirstFormat(imported.Part) iter.Seq[string] { return texts() }
