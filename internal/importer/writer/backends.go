package writer

import (
	"cmp"
	"slices"
	"strings"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
)

// importedBackend is a backend as it is here.
type importedBackend struct {
	model.Backend
	// added is set if this run brought it.
	added bool
	// metrics has the IDs by the source's system names.
	metrics map[string]model.ID
}

// importBackends first adds all that can keep their IDs, so that none of the others takes one of those.
func (i *importing) importBackends(backends []imported.Backend) error {
	var held []model.ID
	if err := i.SQL.Model(&model.Backend{}).Where("NOT implicit").Pluck("id", &held).Error; err != nil {
		return err
	}
	rank := func(b imported.Backend) int { return min(slices.Index(held, b.ID), 0) }
	return importEach(i, "backends", slices.SortedStableFunc(slices.Values(backends), func(a, b imported.Backend) int { return rank(a) - rank(b) }), i.importBackend)
}

func (i *importing) importBackend(b imported.Backend) error {
	c, err := i.compare(markBackend, b.ID, b.Original)
	if err != nil {
		return err
	}
	backend, err := findImported[model.Backend](i, c)
	if err != nil {
		return i.leaveOut(b.About(), &i.result.Backends, err)
	}
	if c.isNew() {
		backend, err = i.addBackend(b)
	} else if c.changed(imported.SettingsPart) {
		backend, err = services.UpdateBackend(i.Tx, backend.ID, func(here *model.BackendSettings) { takeBackendSettings(here, b.BackendSettings) })
	}
	if err != nil {
		return err
	}
	local, owner := importedBackend{Backend: backend, added: c.isNew()}, model.OfBackend(backend.ID)
	i.backends[b.ID] = local
	if local.metrics, err = i.importMetrics(owner, b.Metrics, c.changed(imported.MetricsPart)); err != nil {
		return err
	}
	if i.backends[b.ID] = local; c.changed(imported.RulesPart) {
		err = services.ReplaceRules(i.Tx, owner, b.Rules, local.metrics)
	}
	if err == nil && c.anyChanged() {
		err = services.BackendChanged(i.Tx, backend.ID, "imported the backend")
	}
	return cmp.Or(err, i.settle(c, backend.ID, &i.result.Backends))
}

// addBackend keeps the ID if it can, since gateways and plugins report the backend's metrics under it.
func (i *importing) addBackend(b imported.Backend) (model.Backend, error) {
	backend := b.Backend
	explicit := func(column string, value any) (bool, error) {
		return queries.Exists[model.Backend](i.SQL.Where("NOT implicit AND "+column+" = ?", value))
	}
	idTaken, idErr := explicit("id", b.ID)
	flattened, flattenedErr := i.flattenedMetrics(b.ID)
	name, err := queries.FirstFree(b.SystemName, "_", func(name string) (bool, error) { return explicit("system_name", name) })
	if err := cmp.Or(idErr, flattenedErr, err); err != nil {
		return backend, err
	}
	if idTaken && len(flattened) > 0 {
		return backend, model.Refuse("its ID belongs to another backend here, and services that were imported earlier count under it: delete that backend first")
	}
	if backend.SystemName = name; idTaken {
		backend.ID = 0
	}
	if err := services.GiveWay(i.Tx, backend.ID, name, func() error { return i.SQL.Create(&backend).Error }); err != nil {
		return backend, err
	}
	if backend.ID != b.ID || name != b.SystemName {
		i.Notes.Add(b.About(), "Its ID or its system name belongs to another backend here, so it has become %s (%d). Its metrics' names end in that ID.", name, backend.ID)
	}
	return backend, i.unflatten(backend, flattened)
}

func (i *importing) localMetricName(name string) string {
	if backend, known := i.backends[model.BackendOfMetric(name)]; known {
		bare, _, _ := strings.Cut(name, ".")
		return backend.MetricName(bare)
	}
	return name
}

// withLocalBackends names a config's backends and their metrics as they are here.
func (i *importing) withLocalBackends(config model.Config) model.Config {
	renamed := func(rules []model.Rule) []model.Rule {
		rules = slices.Clone(rules)
		for n := range rules {
			rules[n].Metric = i.localMetricName(rules[n].Metric)
		}
		return rules
	}
	config.Rules, config.Routes = renamed(config.Rules), slices.Clone(config.Routes)
	for n, route := range config.Routes {
		backend := i.backends[route.BackendID]
		config.Routes[n].BackendID, config.Routes[n].Backend, config.Routes[n].Rules = backend.ID, backend.SystemName, renamed(route.Rules)
	}
	return config
}

// hasBackendsOf tells whether all that a config routes to and counts on is here, and otherwise notes that it stays behind.
func (i *importing) hasBackendsOf(s imported.Service, what string, config model.Config) bool {
	var wanted []model.ID
	for _, route := range config.Routes {
		wanted = append(wanted, route.BackendID)
	}
	for _, metric := range s.Metrics {
		if metric.BackendID != 0 && slices.ContainsFunc(config.AllRules(), func(rule model.Rule) bool { return rule.Metric == metric.SystemName }) {
			wanted = append(wanted, metric.BackendID)
		}
	}
	for _, id := range wanted {
		if _, here := i.backends[id]; !here && id != 0 {
			i.Notes.Add(s.About(), "Here %s STAYS AS IT WAS, because the source's has backend %d, which was left out.", what, id)
			return false
		}
	}
	return true
}

// addBackendsMetrics adds those that the service's plans can name.
func (i *importing) addBackendsMetrics(s imported.Service, ids map[string]model.ID) error {
	usable, err := services.UsableMetrics(i.View, s.ID)
	for _, metric := range s.Metrics {
		id := i.backends[metric.BackendID].metrics[metric.SystemName]
		if slices.ContainsFunc(usable, func(m model.Metric) bool { return m.ID == id }) {
			ids[metric.SystemName] = id
		}
	}
	return err
}
