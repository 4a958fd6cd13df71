package services

import (
	"cmp"
	"context"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
)

// Deploy makes the draft staging's next version. It does nothing unless model.Rollout.CanDeploy.
func (i *Integrations) Deploy(ctx context.Context, serviceID model.ID) (model.Rollout, error) {
	return i.changeRollout(ctx, serviceID, func(tx *change.Tx) error { return deploy(tx, serviceID) })
}

func deploy(tx *change.Tx, serviceID model.ID) error {
	rollout, err := FindRollout(tx.View, serviceID)
	if err != nil || !rollout.CanDeploy() {
		return err
	}
	version := 1
	if rollout.Staging != nil {
		version = rollout.Staging.Version + 1
	}
	return Serve(tx, model.Deployment{ServiceID: serviceID, Environment: model.Staging, Version: version, Config: rollout.Draft})
}

// Promote makes production serve a version. An earlier version rolls production back and leaves the draft alone.
func (i *Integrations) Promote(ctx context.Context, serviceID model.ID, version int) (model.Rollout, error) {
	return i.changeRollout(ctx, serviceID, func(tx *change.Tx) error {
		staged, err := findDeployment(tx.View, serviceID, model.Staging, version)
		if err != nil {
			return err
		}
		rollout, err := FindRollout(tx.View, serviceID)
		if err != nil {
			return err
		}
		if rollout.Production != nil && rollout.Production.Version == staged.Version {
			return model.NewInvalid(model.Base, "Production already serves version %d", staged.Version)
		}
		if _, err := metricsOfVersion(tx, staged); err != nil {
			return err
		}
		return Serve(tx, model.Deployment{ServiceID: serviceID, Environment: model.Production, Version: staged.Version, Config: staged.Config})
	})
}

// Restore replaces the draft, mapping rules included, with an earlier version and deploys it to staging.
func (i *Integrations) Restore(ctx context.Context, serviceID model.ID, version int) (model.Rollout, error) {
	return i.changeRollout(ctx, serviceID, func(tx *change.Tx) error {
		earlier, err := findDeployment(tx.View, serviceID, model.Staging, version)
		if err != nil {
			return err
		}
		if err := i.ReplaceDraft(tx, earlier); err != nil {
			return err
		}
		if err := Changed(tx, serviceID, "restored version %d", earlier.Version); err != nil {
			return err
		}
		return deploy(tx, serviceID)
	})
}

// ReplaceDraft makes a version the draft, mapping rules included.
func (i *Integrations) ReplaceDraft(tx *change.Tx, earlier model.Deployment) error {
	metrics, err := metricsOfVersion(tx, earlier)
	if err != nil {
		return err
	}
	if err := tx.SQL.Where("service_id = ?", earlier.ServiceID).Delete(&model.MappingRule{}).Error; err != nil {
		return err
	}
	for i, rule := range earlier.Config.Rules {
		settings := model.RuleSettings{
			HTTPMethod: rule.HTTPMethod, Pattern: rule.Pattern, MetricID: metrics[rule.Metric],
			Delta: rule.Delta, Last: rule.Last, Position: i + 1,
		}
		if err := tx.Save(&model.MappingRule{Owner: model.OfService(earlier.ServiceID), RuleSettings: settings}); err != nil {
			return err
		}
	}
	return i.editDraftWith(tx, earlier.ServiceID, &earlier.Config.Integration, func(draft *model.Integration) error {
		*draft = earlier.Config.Integration
		return nil
	})
}

// metricsOfVersion gives the service's metric IDs by system name, provided the version's rules name no other.
func metricsOfVersion(tx *change.Tx, d model.Deployment) (map[string]model.ID, error) {
	metrics, err := ListMetrics(tx.View, d.ServiceID)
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

// Serve puts a deployment in force.
func Serve(tx *change.Tx, d model.Deployment) error {
	sealed, err := tx.Vault.SealJSON(sealedConfig, d.Config)
	if err != nil {
		return err
	}
	if err := tx.Save(&deployment{d, sealed}); err != nil {
		return err
	}
	_, draft, err := findDraft(tx.View, d.ServiceID)
	if err != nil {
		return err
	}
	var v model.Invalid
	if err := cmp.Or(claimHosts(tx, &v, d.ServiceID, draft), v.Err()); err != nil {
		return err
	}
	return cmp.Or(alignBuiltinIssuer(tx, d.ServiceID), Changed(tx, d.ServiceID, "deployed version %d to %s", d.Version, d.Environment))
}

func (i *Integrations) changeRollout(ctx context.Context, serviceID model.ID, do func(*change.Tx) error) (model.Rollout, error) {
	return change.Make(ctx, i.store, func(tx *change.Tx) (model.Rollout, error) {
		if err := do(tx); err != nil {
			return model.Rollout{}, err
		}
		return FindRollout(tx.View, serviceID)
	})
}
