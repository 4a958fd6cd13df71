package registry

import (
	"context"

	"gatehouse/internal/model"
)

// Deploy makes the draft staging's next version. It does nothing unless model.Rollout.CanDeploy.
func (r *Registry) Deploy(ctx context.Context, serviceID model.ID) (model.Rollout, error) {
	return r.changeRollout(ctx, serviceID, func(c *change) error { return c.deploy(serviceID) })
}

func (c *change) deploy(serviceID model.ID) error {
	rollout, err := c.rollout(serviceID)
	if err != nil || !rollout.CanDeploy() {
		return err
	}
	version := 1
	if rollout.Staging != nil {
		version = rollout.Staging.Version + 1
	}
	return c.serve(model.Deployment{ServiceID: serviceID, Environment: model.Staging, Version: version, Config: rollout.Draft})
}

// Promote makes production serve a version. An earlier version rolls production back and leaves the draft alone.
func (r *Registry) Promote(ctx context.Context, serviceID model.ID, version int) (model.Rollout, error) {
	return r.changeRollout(ctx, serviceID, func(c *change) error {
		staged, err := c.deployment(serviceID, model.Staging, version)
		if err != nil {
			return err
		}
		rollout, err := c.rollout(serviceID)
		if err != nil {
			return err
		}
		if rollout.Production != nil && rollout.Production.Version == staged.Version {
			return model.NewInvalid(model.Base, "Production already serves version %d", staged.Version)
		}
		if _, err := c.metricsOfVersion(staged); err != nil {
			return err
		}
		return c.serve(model.Deployment{ServiceID: serviceID, Environment: model.Production, Version: staged.Version, Config: staged.Config})
	})
}

// Restore replaces the draft, mapping rules included, with an earlier version and deploys it to staging.
func (r *Registry) Restore(ctx context.Context, serviceID model.ID, version int) (model.Rollout, error) {
	return r.changeRollout(ctx, serviceID, func(c *change) error {
		earlier, err := c.deployment(serviceID, model.Staging, version)
		if err != nil {
			return err
		}
		if err := c.replaceDraft(earlier); err != nil {
			return err
		}
		if err := c.serviceChanged(serviceID, "restored version %d", earlier.Version); err != nil {
			return err
		}
		return c.deploy(serviceID)
	})
}

// replaceDraft makes a version the draft, mapping rules included.
func (c *change) replaceDraft(earlier model.Deployment) error {
	metrics, err := c.metricsOfVersion(earlier)
	if err != nil {
		return err
	}
	if err := c.sql.Where("service_id = ?", earlier.ServiceID).Delete(&model.MappingRule{}).Error; err != nil {
		return err
	}
	for i, rule := range earlier.Config.Rules {
		settings := model.RuleSettings{
			HTTPMethod: rule.HTTPMethod, Pattern: rule.Pattern, MetricID: metrics[rule.Metric],
			Delta: rule.Delta, Last: rule.Last, Position: i + 1,
		}
		if err := c.save(&model.MappingRule{ServiceID: earlier.ServiceID, RuleSettings: settings}); err != nil {
			return err
		}
	}
	return c.editDraftWith(earlier.ServiceID, &earlier.Config.Integration, func(draft *model.Integration) error {
		*draft = earlier.Config.Integration
		return nil
	})
}

// metricsOfVersion gives the service's metric IDs by system name, provided the version's rules name no other.
func (c *change) metricsOfVersion(d model.Deployment) (map[string]model.ID, error) {
	metrics, err := c.metrics(d.ServiceID)
	if err != nil {
		return nil, err
	}
	ids := map[string]model.ID{}
	for _, metric := range metrics {
		ids[metric.SystemName] = metric.ID
	}
	for _, rule := range d.Config.Rules {
		if ids[rule.Metric] == 0 {
			return nil, model.NewInvalid(model.Base,
				"Version %d counts on %s, which has been deleted. Create a metric or method with that system name first", d.Version, rule.Metric)
		}
	}
	return ids, nil
}

// serve puts a deployment in force.
func (c *change) serve(d model.Deployment) error {
	sealed, err := c.sealJSON(sealedConfig, d.Config)
	if err != nil {
		return err
	}
	if err := c.save(&deployment{d, sealed}); err != nil {
		return err
	}
	_, draft, err := c.draft(d.ServiceID)
	if err != nil {
		return err
	}
	var v model.Invalid
	if err := firstError(c.claimHosts(&v, d.ServiceID, draft), v.Err()); err != nil {
		return err
	}
	return c.serviceChanged(d.ServiceID, "deployed version %d to %s", d.Version, d.Environment)
}

func (r *Registry) changeRollout(ctx context.Context, serviceID model.ID, do func(*change) error) (model.Rollout, error) {
	return changed(ctx, r, func(c *change) (model.Rollout, error) {
		if err := do(c); err != nil {
			return model.Rollout{}, err
		}
		return c.rollout(serviceID)
	})
}
