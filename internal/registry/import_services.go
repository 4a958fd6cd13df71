package registry

import (
	"cmp"
	"errors"

	"gatehouse/internal/model"
)

// The parts of a service.
const (
	serviceSettingsPart = iota
	serviceTokenPart
	serviceMetricsPart
	serviceDraftPart
	serviceDeploymentsPart
)

func (i *importing) importService(s model.ImportedService) error {
	c, err := i.compare(markService, s.ID, s.ServiceSettings, s.Token, s.Metrics, s.Draft,
		[]*model.Config{configOf(s.Staging), configOf(s.Production)})
	if err != nil {
		return err
	}
	service, err := imported[model.Service](i, c)
	if err != nil {
		return i.leaveOut(s.About(), &i.result.Services, err)
	}
	if c.isNew() {
		service, err = i.addService(s)
	} else if c.changed(serviceSettingsPart) {
		service, err = i.updateService(s.ID, func(settings *model.ServiceSettings) {
			s.ShowKeysOnce = settings.ShowKeysOnce
			*settings = s.ServiceSettings
		})
	}
	if err != nil {
		return err
	}
	i.services[s.ID] = service
	metrics, err := i.importMetrics(s, c.changed(serviceMetricsPart))
	if err != nil {
		return err
	}
	for _, plan := range s.Plans {
		if err := i.importPlan(s, plan, metrics); err != nil {
			return err
		}
	}
	if c.anyChanged() {
		if err := firstError(i.importIntegration(s, c), i.serviceChanged(s.ID, "imported the service")); err != nil {
			return err
		}
	}
	return i.settle(c, s.ID, &i.result.Services)
}

func configOf(d *model.Deployment) *model.Config {
	if d == nil {
		return nil
	}
	return &d.Config
}

// addService keeps the ID and the system name, which plugins and scripts have in their settings.
func (i *importing) addService(s model.ImportedService) (model.Service, error) {
	holder, err := one[model.Service](i.sql.Where("id = ? OR system_name = ?", s.ID, s.SystemName))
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
	if err := i.sql.Create(&service).Error; err != nil {
		return service, err
	}
	return service, i.furnishService(service)
}

// importMetrics gives the service's metric IDs by system name.
func (i *importing) importMetrics(s model.ImportedService, changed bool) (map[string]model.ID, error) {
	present, err := i.metrics(s.ID)
	if err != nil {
		return nil, err
	}
	known, ids := map[string]model.Metric{}, map[string]model.ID{}
	for _, metric := range present {
		known[metric.SystemName] = metric
	}
	for _, wanted := range s.Metrics {
		metric, exists := known[wanted.SystemName]
		if !exists || changed {
			metric.ServiceID, metric.SystemName, metric.MetricSettings, metric.ParentID = s.ID, wanted.SystemName, wanted.MetricSettings, nil
			if wanted.Parent != "" {
				metric.ParentID = new(ids[wanted.Parent])
			}
			if err := firstError(metric.Validate(), i.save(&metric)); err != nil {
				return nil, err
			}
			i.touched.services = append(i.touched.services, s.ID)
		}
		ids[metric.SystemName] = metric.ID
	}
	return ids, nil
}

func (i *importing) importPlan(s model.ImportedService, p model.ImportedPlan, metrics map[string]model.ID) error {
	const limitsPart = settingsPart + 1
	c, err := i.compare(markPlan, p.ID, []any{p.PlanSettings, p.IsDefault}, p.Limits)
	if err != nil {
		return err
	}
	plan, err := imported[model.Plan](i, c)
	if err != nil {
		return i.leaveOut("Plan "+p.Name+" of "+s.Name, &i.result.Plans, err)
	}
	if c.isNew() {
		plan.ServiceID = s.ID
		taken := func(name string) (bool, error) {
			return exists[model.Plan](i.sql.Where("service_id = ? AND system_name = ?", s.ID, name))
		}
		if plan.SystemName, err = firstFree(p.SystemName, "_", taken); err != nil {
			return err
		}
	}
	if c.changed(settingsPart) {
		plan.PlanSettings = p.PlanSettings
		if err := firstError(i.makeDefault(&plan, p.IsDefault), i.savePlan(&model.Invalid{}, &plan, "imported")); err != nil {
			return err
		}
	}
	if c.changed(limitsPart) {
		if err := i.sql.Where("plan_id = ?", plan.ID).Delete(&model.Limit{}).Error; err != nil {
			return err
		}
		for _, limit := range p.Limits {
			if _, err := i.saveLimit(model.Limit{PlanID: plan.ID, MetricID: metrics[limit.Metric], LimitSettings: limit.LimitSettings}); err != nil {
				return err
			}
		}
		i.touched.services = append(i.touched.services, s.ID)
	}
	i.plans[p.ID] = plan
	return i.settle(c, plan.ID, &i.result.Plans)
}

func (i *importing) importIntegration(s model.ImportedService, c *comparison) error {
	row, own, err := i.draft(s.ID)
	if err != nil {
		return err
	}
	// What the source leaves empty and a service must have stays as it was made here.
	complete := func(config model.Config) model.Config {
		config.SecretToken = cmp.Or(config.SecretToken, own.SecretToken)
		if s.Hosted() {
			config.StagingURL, config.ProductionURL = cmp.Or(config.StagingURL, own.StagingURL), cmp.Or(config.ProductionURL, own.ProductionURL)
		}
		return config
	}
	if c.changed(serviceTokenPart) && s.Token != "" {
		if err := i.sql.Model(&row).Update("sealed_token", i.vault.Seal(sealedToken, []byte(s.Token))).Error; err != nil {
			return err
		}
	}
	if c.changed(serviceDraftPart) {
		if err := i.replaceDraft(model.Deployment{ServiceID: s.ID, Config: complete(s.Draft)}); err != nil {
			return err
		}
	}
	// Production comes first, because its version has to pass through staging.
	for _, d := range []*model.Deployment{s.Production, s.Staging} {
		if d != nil && c.changed(serviceDeploymentsPart) {
			if err := i.importDeployment(model.Deployment{ServiceID: s.ID, Environment: d.Environment, Version: d.Version, Config: complete(d.Config)}); err != nil {
				return err
			}
		}
	}
	return i.pauseNewIssuers(s.ID)
}

// importDeployment keeps the source's version number, unless later ones have been used here.
func (i *importing) importDeployment(d model.Deployment) error {
	rollout, err := i.rollout(d.ServiceID)
	serves := func(inForce *model.Deployment) bool {
		return inForce != nil && len(model.Differences(inForce.Config, d.Config)) == 0
	}
	if err != nil || serves(rollout.In(d.Environment)) {
		return err
	}
	if serves(rollout.Staging) {
		d.Version = rollout.Staging.Version
		return i.serve(d)
	}
	if d.Version = max(d.Version, 1); rollout.Staging != nil {
		d.Version = max(d.Version, rollout.Staging.Version+1)
	}
	staged := d
	staged.Environment = model.Staging
	if err := i.serve(staged); err != nil || d.Environment == model.Staging {
		return err
	}
	return i.serve(d)
}

// pauseNewIssuers keeps Gatehouse from writing to an identity provider that the source may still look after.
func (i *importing) pauseNewIssuers(serviceID model.ID) error {
	var newest model.ID
	if err := i.sql.Model(&syncTarget{}).Select("COALESCE(MAX(id), 0)").Scan(&newest).Error; err != nil {
		return err
	}
	if err := i.alignTargets(serviceID); err != nil {
		return err
	}
	return i.sql.Model(&syncTarget{}).Where("service_id = ? AND id > ?", serviceID, newest).Update("paused", true).Error
}
