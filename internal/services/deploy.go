package services

import (
	"cmp"
	"context"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
)

// Deploy makes the draft staging's next version. It does nothing unless model.Rollout.CanDeploy.
func (i *Integrations) Deploy(ctx context.Context, serviceID model.ID) (model.Rollout, error) {
	return i.changeRollout(ctx, serviceID, func(tx *change.Tx) error {
		rollout, err := FindRollout(tx.View, serviceID)
		if err == nil && rollout.Staging != nil && !rollout.Draft.Deployable() {
			err = model.Refuse("The draft has no backend, so staging goes on serving version %d. Mount one first.", rollout.Staging.Version)
		}
		if err != nil {
			return err
		}
		return Deploy(tx, serviceID)
	})
}

// Deploy is Integrations.Deploy as a step.
func Deploy(tx *change.Tx, serviceID model.ID) error {
	return deployIf(tx, serviceID, model.Rollout.CanDeploy)
}

func deployIf(tx *change.Tx, serviceID model.ID, due func(model.Rollout) bool) error {
	rollout, err := FindRollout(tx.View, serviceID)
	if err != nil || !due(rollout) {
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
	return i.changeRollout(ctx, serviceID, func(tx *change.Tx) error { return Promote(tx, serviceID, version) })
}

// Promote is Integrations.Promote as a step.
func Promote(tx *change.Tx, serviceID model.ID, version int) error {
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
	for _, route := range staged.Config.Routes {
		if _, err := backendOfVersion(tx, staged, route); err != nil {
			return err
		}
	}
	return Serve(tx, model.Deployment{ServiceID: serviceID, Environment: model.Production, Version: staged.Version, Config: staged.Config})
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
	return cmp.Or(noteServedBackends(tx, d.ServiceID), alignBuiltinIssuer(tx, d.ServiceID),
		Changed(tx, d.ServiceID, "deployed version %d to %s", d.Version, d.Environment))
}

func (i *Integrations) changeRollout(ctx context.Context, serviceID model.ID, do func(*change.Tx) error) (model.Rollout, error) {
	return change.Make(ctx, i.store, func(tx *change.Tx) (model.Rollout, error) {
		if err := do(tx); err != nil {
			return model.Rollout{}, err
		}
		return FindRollout(tx.View, serviceID)
	})
}
