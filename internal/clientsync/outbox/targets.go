package outbox

import (
	"cmp"
	"errors"
	"strings"

	"gatehouse/internal/change"
	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

// syncTarget is one issuer of one service. It keeps its own credentials, to remove clients after the service has let go of it.
type syncTarget struct {
	ID, ServiceID  model.ID
	Issuer         string
	SealedSettings []byte
	// Usable is model.OIDC.CanSync. Retired means that the service no longer names the issuer.
	Usable, Paused, Retired bool
	// Outages counts the failures in a row of the provider as a whole. The jobs that they held up wait for RetryAt.
	Outages               int
	RetryAt, DriftCheckAt int64
	LeasedBy              string
	LeasedUntil           int64
}

// syncSettings are what all of a target's clients depend on.
type syncSettings struct {
	OIDC  model.OIDC
	Flows model.Flows
}

// alignTargets makes a service's targets those of its draft, staging and production.
func alignTargets(tx *change.Tx, serviceID model.ID) error {
	wanted, wantedErr := followService(tx, serviceID)
	targets, err := queries.All[syncTarget](tx.SQL.Where("service_id = ?", serviceID))
	if err := cmp.Or(wantedErr, err); err != nil {
		return err
	}
	for _, target := range targets {
		settings, named := wanted[target.Issuer]
		delete(wanted, target.Issuer)
		if named {
			err = updateTarget(tx, target, settings)
		} else if !target.Retired {
			target.Retired = true
			err = cmp.Or(tx.Save(&target), requeue(tx, dueInTurn, "target_id = ?", target.ID), dropSpentTargets(tx))
		}
		if err != nil {
			return err
		}
	}
	for issuer, settings := range wanted {
		target := syncTarget{ServiceID: serviceID, Issuer: issuer, DriftCheckAt: tx.Now().Add(DriftInterval).UnixMilli()}
		if err := cmp.Or(nameInstallation(tx), saveTarget(tx, target, settings)); err != nil {
			return err
		}
	}
	return nil
}

// followService gives a service's wanted targets, and tells its applications who chooses their credentials.
func followService(tx *change.Tx, serviceID model.ID) (map[string]syncSettings, error) {
	service, err := services.Find(tx.View, serviceID)
	if errors.Is(err, model.ErrNotFound) {
		return nil, nil
	}
	var rollout model.Rollout
	if err == nil && service.AuthMode == model.AuthOIDC {
		rollout, err = services.FindRollout(tx.View, serviceID)
	}
	if err != nil {
		return nil, err
	}
	return wantedTargets(service, rollout), consumers.SetRegistersClients(tx, service, rollout.Registrar() != "")
}

// wantedTargets gives, by issuer, the newest settings that can sync. Clients are registered at the registrar and nowhere else,
// and are written there in no other way.
func wantedTargets(service model.Service, rollout model.Rollout) map[string]syncSettings {
	wanted, registrar := map[string]syncSettings{}, targetName(rollout.Registrar())
	for _, version := range []*model.Deployment{{Config: rollout.Draft}, rollout.Staging, rollout.Production} {
		if version == nil || version.Config.OIDC.Issuer == "" {
			continue
		}
		o := version.Config.OIDC
		if issuer := targetName(o.Issuer); !wanted[issuer].OIDC.CanSync() && (issuer == registrar) == (o.IssuerType == model.IssuerDCR) {
			wanted[issuer] = syncSettings{Flows: service.Flows, OIDC: model.OIDC{
				Issuer: issuer, IssuerType: o.IssuerType, ClientID: o.ClientID, ClientSecret: o.ClientSecret, PublicIssuer: o.PublicIssuer, CA: o.CA,
				InitialAccessToken: o.InitialAccessToken,
			}}
		}
	}
	return wanted
}

func targetName(issuer string) string { return strings.TrimRight(model.Trim(issuer), "/") }

func updateTarget(tx *change.Tx, target syncTarget, settings syncSettings) error {
	var stored syncSettings
	if err := tx.Vault.OpenJSON(sealedIssuer, target.SealedSettings, &stored); err != nil || stored == settings && !target.Retired {
		return err
	}
	return saveTarget(tx, target, settings)
}

func saveTarget(tx *change.Tx, target syncTarget, settings syncSettings) (err error) {
	target.Usable, target.Retired, target.Outages, target.RetryAt = settings.OIDC.CanSync(), false, 0, 0
	if target.SealedSettings, err = tx.Vault.SealJSON(sealedIssuer, settings); err != nil {
		return err
	}
	if err := tx.Save(&target); err != nil {
		return err
	}
	return cmp.Or(enrol(tx, "t.id = ?", target.ID), requeue(tx, dueInTurn, "target_id = ?", target.ID))
}

// dropSpentTargets forgets retired issuers, and their credentials, once nothing more will be removed there.
func dropSpentTargets(tx *change.Tx) error {
	return tx.SQL.Exec(`DELETE FROM sync_targets WHERE retired AND
		(NOT (` + activeTarget + `) OR NOT EXISTS (SELECT 1 FROM sync_clients WHERE target_id = sync_targets.id))`).Error
}

// nameInstallation makes, once, the name by which this database knows its own clients.
func nameInstallation(tx *change.Tx) error {
	var name string
	if err := tx.Setting(installationSetting, &name); !errors.Is(err, model.ErrNotFound) {
		return err
	}
	return tx.PutSetting(installationSetting, vault.RandomHex(32))
}
