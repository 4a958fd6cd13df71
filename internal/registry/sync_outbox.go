package registry

import (
	"errors"
	"slices"
	"strings"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/model"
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

// syncClient is a row of the outbox. It names a client and carries no payload: a job pushes the present state,
// so an older one can never undo a newer.
type syncClient struct {
	ID, TargetID           model.ID
	ClientID               string
	ApplicationID, HeldFor model.ID
	Adopt                  bool
	// Revision counts the times it was queued, which shows a change made while its job ran.
	Revision  int
	Status    model.SyncStatus
	Reason    string
	Attempts  int
	DueAt     *int64
	UpdatedAt time.Time
}

// Due times long past, which put a change to one application ahead of work on a whole service.
const (
	dueFirst  int64 = 0
	dueInTurn int64 = 1
)

const (
	installationSetting = "installation"
	// activeTarget selects the targets whose jobs run.
	activeTarget = "usable AND NOT paused"
)

// queueSync writes the jobs that follow from what the change touched.
func (c *change) queueSync() error {
	for _, id := range distinct(c.touched.services) {
		if err := c.alignTargets(id); err != nil {
			return err
		}
	}
	for ids := range slices.Chunk(distinct(c.touched.accounts), idsPerQuery) {
		if err := c.requeue(dueFirst, "application_id IN (SELECT id FROM applications WHERE account_id IN ?)", ids); err != nil {
			return err
		}
	}
	for ids := range slices.Chunk(distinct(c.touched.applications), idsPerQuery) {
		if err := firstError(c.enrol("a.id IN ?", ids), c.requeue(dueFirst, "application_id IN ?", ids)); err != nil {
			return err
		}
	}
	return nil
}

// enrol gives applications a row at each of their service's targets. An app ID that is used again takes over
// its old row, so that the old client's removal cannot overtake the new one.
func (c *change) enrol(condition string, value any) error {
	return c.sql.Exec(`INSERT INTO sync_clients (target_id, client_id, application_id, updated_at)
		SELECT t.id, a.app_id, a.id, a.updated_at FROM applications a JOIN sync_targets t ON t.service_id = a.service_id
		WHERE t.usable AND NOT t.retired AND `+condition+`
		ON CONFLICT (client_id, target_id) DO UPDATE SET application_id = excluded.application_id, adopt = FALSE
		WHERE sync_clients.application_id <> excluded.application_id`, value).Error
}

// requeue makes jobs of the rows that the condition selects.
func (c *change) requeue(due int64, condition string, args ...any) error {
	result := c.sql.Model(&syncClient{}).Where(condition, args...).Updates(map[string]any{
		"status": model.SyncPending, "reason": "", "attempts": 0, "due_at": due, "revision": gorm.Expr("revision + 1"),
	})
	c.wakesSync = c.wakesSync || result.RowsAffected > 0
	return result.Error
}

// alignTargets makes a service's targets those of its draft, staging and production.
func (c *change) alignTargets(serviceID model.ID) error {
	wanted, wantedErr := c.wantedTargets(serviceID)
	targets, err := all[syncTarget](c.sql.Where("service_id = ?", serviceID))
	if err := firstError(wantedErr, err); err != nil {
		return err
	}
	for _, target := range targets {
		settings, named := wanted[target.Issuer]
		delete(wanted, target.Issuer)
		if named {
			err = c.updateTarget(target, settings)
		} else if !target.Retired {
			target.Retired = true
			err = firstError(c.save(&target), c.requeue(dueInTurn, "target_id = ?", target.ID), c.dropSpentTargets())
		}
		if err != nil {
			return err
		}
	}
	for issuer, settings := range wanted {
		target := syncTarget{ServiceID: serviceID, Issuer: issuer, DriftCheckAt: c.now().Add(DriftInterval).UnixMilli()}
		if err := firstError(c.nameInstallation(), c.saveTarget(target, settings)); err != nil {
			return err
		}
	}
	return nil
}

// wantedTargets gives, by issuer, the newest settings that can sync.
func (s store) wantedTargets(serviceID model.ID) (map[string]syncSettings, error) {
	service, err := s.service(serviceID)
	if errors.Is(err, model.ErrNotFound) {
		return nil, nil
	}
	if err != nil || service.AuthMode != model.AuthOIDC {
		return nil, err
	}
	rollout, err := s.rollout(serviceID)
	wanted := map[string]syncSettings{}
	for _, version := range []*model.Deployment{{Config: rollout.Draft}, rollout.Staging, rollout.Production} {
		if version == nil || version.Config.OIDC.Issuer == "" {
			continue
		}
		o := version.Config.OIDC
		if issuer := targetName(o.Issuer); !wanted[issuer].OIDC.CanSync() {
			wanted[issuer] = syncSettings{Flows: service.Flows, OIDC: model.OIDC{
				Issuer: issuer, IssuerType: o.IssuerType, ClientID: o.ClientID, ClientSecret: o.ClientSecret, PublicIssuer: o.PublicIssuer, CA: o.CA,
			}}
		}
	}
	return wanted, err
}

func targetName(issuer string) string { return strings.TrimRight(model.Trim(issuer), "/") }

func (c *change) updateTarget(target syncTarget, settings syncSettings) error {
	var stored syncSettings
	if err := c.openJSON(sealedIssuer, target.SealedSettings, &stored); err != nil || stored == settings && !target.Retired {
		return err
	}
	return c.saveTarget(target, settings)
}

func (c *change) saveTarget(target syncTarget, settings syncSettings) (err error) {
	target.Usable, target.Retired, target.Outages, target.RetryAt = settings.OIDC.CanSync(), false, 0, 0
	if target.SealedSettings, err = c.sealJSON(sealedIssuer, settings); err != nil {
		return err
	}
	if err := c.save(&target); err != nil {
		return err
	}
	return firstError(c.enrol("t.id = ?", target.ID), c.requeue(dueInTurn, "target_id = ?", target.ID))
}

// dropSpentTargets forgets retired issuers, and their credentials, once nothing more will be removed there.
func (c *change) dropSpentTargets() error {
	return c.sql.Exec(`DELETE FROM sync_targets WHERE retired AND
		(NOT (` + activeTarget + `) OR NOT EXISTS (SELECT 1 FROM sync_clients WHERE target_id = sync_targets.id))`).Error
}

// nameInstallation makes, once, the name by which this database knows its own clients.
func (c *change) nameInstallation() error {
	var name string
	if err := c.setting(installationSetting, &name); !errors.Is(err, model.ErrNotFound) {
		return err
	}
	return c.putSetting(installationSetting, vault.RandomHex(32))
}
