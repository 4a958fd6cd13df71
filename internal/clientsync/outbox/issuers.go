package outbox

import (
	"cmp"
	"context"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
)

// Issuers lists the issuers to which a service's clients are synced.
func (s *Syncs) Issuers(ctx context.Context, serviceID model.ID) ([]model.SyncIssuer, error) {
	return queries.All[model.SyncIssuer](s.store.Read(ctx).SQL.Table("sync_targets").Where("service_id = ? AND usable AND NOT retired", serviceID).Order("id"))
}

// Pause stops or resumes the requests to one of a service's issuers. Changes queue up meanwhile.
// A paused issuer that the service no longer names is forgotten, and its clients stay where they are.
func (s *Syncs) Pause(ctx context.Context, serviceID model.ID, issuer string, paused bool) error {
	action := "resumed client sync to %s"
	if paused {
		action = "paused client sync to %s"
	}
	return s.changeTarget(ctx, serviceID, issuer, action, func(tx *change.Tx, target syncTarget) error {
		target.Paused = paused
		tx.WakeOutboxes()
		return cmp.Or(tx.Save(&target), dropSpentTargets(tx))
	})
}

// AdoptClients lets the service's present applications take over the issuer's clients of the same ID:
// at Keycloak those that carry 3scale's marker, and at a REST endpoint, which has no markers, any.
// At a registrar, those whose credentials it does not know get new ones.
func (s *Syncs) AdoptClients(ctx context.Context, serviceID model.ID, issuer string) error {
	return s.changeTarget(ctx, serviceID, issuer, "adopted the existing clients at %s", func(tx *change.Tx, target syncTarget) error {
		if !target.Usable || target.Retired {
			return model.Refuse("Clients are not synced to %s. Give the service that issuer, with a client ID and secret, first.", target.Issuer)
		}
		var settings syncSettings
		if err := tx.Vault.OpenJSON(sealedIssuer, target.SealedSettings, &settings); err != nil {
			return err
		}
		unheld := "held_for = 0"
		if settings.OIDC.IssuerType == model.IssuerDCR {
			unheld = "sealed_registration IS NULL"
		}
		unheld += " AND target_id = ? AND application_id IN (SELECT id FROM applications)"
		return cmp.Or(tx.SQL.Model(&syncClient{}).Where(unheld, target.ID).Update("adopt", true).Error, requeue(tx, dueInTurn, unheld, target.ID))
	})
}

// Abandon gives up one of the failed syncs' removals, and leaves the client at a provider that may be gone for good.
func (s *Syncs) Abandon(ctx context.Context, id model.ID) error {
	return s.store.Write(ctx, func(tx *change.Tx) error {
		row, err := queries.One[syncRow](withOwners(backlog(tx.View, model.SyncFailed)).Where("c.id = ?", id))
		if err != nil {
			return err
		}
		if row.LiveApplication != 0 && !row.Retired {
			return model.Refuse("Only a removal can be given up.")
		}
		subject := model.Service{ID: row.LiveService, ServiceSettings: model.ServiceSettings{Name: row.ServiceName}}.Subject()
		return cmp.Or(tx.SQL.Delete(&syncClient{}, id).Error, dropSpentTargets(tx),
			tx.Audit(subject, "gave up removing the client %s from %s", ShownID(row.Client.ClientID), row.Issuer))
	})
}

func (s *Syncs) changeTarget(ctx context.Context, serviceID model.ID, issuer, action string, edit func(*change.Tx, syncTarget) error) error {
	return s.store.Write(ctx, func(tx *change.Tx) error {
		target, err := queries.One[syncTarget](tx.SQL.Where("service_id = ? AND issuer = ?", serviceID, targetName(issuer)))
		if err != nil {
			return err
		}
		return cmp.Or(edit(tx, target), services.Changed(tx, serviceID, action, target.Issuer))
	})
}

// PauseNewIssuers pauses the issuers that a service has gained in this change, before anything is pushed to them.
func PauseNewIssuers(tx *change.Tx, serviceID model.ID) error {
	var newest model.ID
	if err := tx.SQL.Model(&syncTarget{}).Select("COALESCE(MAX(id), 0)").Scan(&newest).Error; err != nil {
		return err
	}
	if err := alignTargets(tx, serviceID); err != nil {
		return err
	}
	return tx.SQL.Model(&syncTarget{}).Where("service_id = ? AND id > ?", serviceID, newest).Update("paused", true).Error
}
