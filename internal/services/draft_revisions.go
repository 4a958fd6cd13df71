package services

import (
	"context"

	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// ErrDraftChanged refuses an edit that began at an earlier model.Rollout.Revision.
var ErrDraftChanged = model.Refuse("The draft was changed after you opened this form, so nothing was saved. " +
	"What you typed is still here: save again to replace those changes, or cancel to see them.")

// SaveDraftFrom is SaveDraft, provided that the draft is still at the revision.
func (i *Integrations) SaveDraftFrom(ctx context.Context, serviceID model.ID, revision int, edit EditIntegration) (model.Rollout, error) {
	return i.changeRollout(ctx, serviceID, func(tx *change.Tx) error { return i.saveDraftFrom(tx, serviceID, revision, edit) })
}

// SaveAndDeployFrom is SaveAndDeploy, provided that the draft is still at the revision.
func (i *Integrations) SaveAndDeployFrom(ctx context.Context, serviceID model.ID, revision int, edit EditIntegration) (model.Rollout, error) {
	return i.changeRollout(ctx, serviceID, func(tx *change.Tx) error {
		if err := i.saveDraftFrom(tx, serviceID, revision, edit); err != nil {
			return err
		}
		return Deploy(tx, serviceID)
	})
}

func (i *Integrations) saveDraftFrom(tx *change.Tx, serviceID model.ID, revision int, edit EditIntegration) error {
	row, err := queries.One[integration](tx.SQL.Select("revision").Where("service_id = ?", serviceID))
	if err != nil {
		return err
	}
	if row.Revision != revision {
		return ErrDraftChanged
	}
	return i.saveDraft(tx, serviceID, edit)
}

// outdateDrafts keeps a form that is open from putting an earlier private URL back. It takes a service's ID, or a query for some.
func outdateDrafts(tx *change.Tx, services any) error {
	return tx.SQL.Model(&integration{}).Where("service_id IN (?)", services).Update("revision", gorm.Expr("revision + 1")).Error
}
