package writer

import (
	"cmp"
	"errors"
	"slices"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
)

func (i *importing) importService(s imported.Service) error {
	c, err := i.compare(markService, s.ID, s.Original)
	if err != nil {
		return err
	}
	service, err := findImported[model.Service](i, c)
	if err != nil {
		return i.leaveOut(s.About(), &i.result.Services, err)
	}
	var v model.Invalid
	if !c.isNew() {
		if err := services.CheckModeChange(i.Tx, &v, s.Service, service.AuthMode); err != nil {
			return err
		}
	}
	if v.Err() != nil {
		i.services[s.ID], i.otherMode[s.ID] = service, true
		return i.leaveOut(s.About(), &i.result.Services, model.NewInvalid(model.Base,
			"the source has changed its authentication mode, which is fixed here while it has applications. It STILL SERVES the old credentials"))
	}
	if c.isNew() {
		service, err = i.addService(s)
	} else if c.changed(imported.SettingsPart) {
		service, err = i.writer.services.UpdateIn(i.Tx, s.ID, func(settings *model.ServiceSettings) { takeServiceSettings(settings, s.ServiceSettings) })
	}
	if err != nil {
		return err
	}
	i.services[s.ID] = service
	own := slices.DeleteFunc(slices.Clone(s.Metrics), func(m imported.Metric) bool { return m.BackendID != 0 })
	metrics, err := i.importMetrics(model.OfService(s.ID), own, c.changed(imported.MetricsPart))
	if err != nil {
		return err
	}
	if err := i.compareEnvironments(s, c); err != nil {
		return err
	}
	if c.anyChanged() {
		if err := cmp.Or(i.importIntegration(s, c), services.Changed(i.Tx, s.ID, "imported the service")); err != nil {
			return err
		}
	}
	// The plans come last, since they can name only the metrics of backends that the service uses.
	if err := cmp.Or(i.mountFlattened(s, c), i.addBackendsMetrics(s, metrics), i.importFeatures(s)); err != nil {
		return err
	}
	for _, plan := range s.Plans {
		if err := i.importPlan(s, plan, metrics); err != nil {
			return err
		}
	}
	return cmp.Or(i.noteEarlierVersions(s), i.settle(c, s.ID, &i.result.Services))
}

// addService keeps the ID and the system name, which plugins and scripts have in their settings.
func (i *importing) addService(s imported.Service) (model.Service, error) {
	holder, err := queries.One[model.Service](i.SQL.Where("id = ? OR system_name = ?", s.ID, s.SystemName))
	if err == nil {
		return holder, model.Refuse("its ID or its system name belongs to %q (%d, %s) here: delete that service, or import into a new data directory",
			holder.Name, holder.ID, holder.SystemName)
	}
	if !errors.Is(err, model.ErrNotFound) {
		return holder, err
	}
	service := s.Service
	if err := service.Validate(); err != nil {
		return service, err
	}
	if err := i.SQL.Create(&service).Error; err != nil {
		return service, err
	}
	return service, i.writer.services.AddDefaults(i.Tx, service)
}

// importMetrics gives the owner's metric IDs by the source's system names.
func (i *importing) importMetrics(owner model.Owner, wanted []imported.Metric, changed bool) (map[string]model.ID, error) {
	present, err := services.ListMetrics(i.View, owner)
	if err != nil {
		return nil, err
	}
	known, ids := map[string]model.Metric{}, map[string]model.ID{}
	for _, metric := range present {
		known[metric.SystemName] = metric
	}
	for _, source := range wanted {
		name := source.SystemName
		if owner.BackendID != 0 {
			name = i.localMetricName(name)
		}
		metric, exists := known[name]
		if !exists || changed {
			metric.Owner, metric.SystemName, metric.ParentID = owner, name, nil
			takeMetricSettings(&metric.MetricSettings, source.MetricSettings)
			if source.Parent != "" {
				metric.ParentID = new(ids[source.Parent])
			}
			if err := cmp.Or(metric.Validate(), i.Save(&metric), services.TouchUsers(i.Tx, owner)); err != nil {
				return nil, err
			}
		}
		ids[source.SystemName] = metric.ID
	}
	return ids, nil
}
