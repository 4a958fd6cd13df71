package consumers

import (
	"errors"
	"time"

	"gorm.io/gorm/clause"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// deletedApplication is what an application leaves to the next one of its account and service,
// so that deleting it escapes neither a limit nor an admin's expiry.
type deletedApplication struct {
	CountersID                   model.ID `gorm:"primaryKey;autoIncrement:false"`
	AccountID, ServiceID, PlanID model.ID
	Title                        string
	ExpiryCeiling                *time.Time
	CreatedAt                    time.Time
}

// DeleteApplication deletes one whose account and service stay. It needs the application's keys.
func DeleteApplication(tx *change.Tx, app model.Application) error {
	tx.TouchApplications(app.ID)
	if err := tx.SQL.Delete(&model.Application{}, app.ID).Error; err != nil {
		return err
	}
	// A pending one has made no call, and its blank counters must not be handed on in place of spent ones.
	if app.State == model.ApplicationPending && app.CountersID == nil {
		return tx.SQL.Exec("DELETE FROM counters WHERE application_id = ?", app.ID).Error
	}
	left := deletedApplication{
		CountersID: app.ID, AccountID: app.AccountID, ServiceID: app.ServiceID, PlanID: app.PlanID,
		Title: app.Title(), ExpiryCeiling: app.ExpiryCeiling(),
	}
	if app.CountersID != nil {
		left.CountersID = *app.CountersID
	}
	return tx.SQL.Create(&left).Error
}

// deleteApplications deletes all of an account or a service, and leaves nothing.
func deleteApplications(tx *change.Tx, ownerColumn string, owner model.ID) error {
	owned := ownerColumn + " = ?"
	var ids []model.ID
	if err := tx.SQL.Model(&model.Application{}).Where(owned, owner).Pluck("id", &ids).Error; err != nil {
		return err
	}
	tx.TouchApplications(ids...)
	err := tx.SQL.Exec(`DELETE FROM counters WHERE application_id IN (
		SELECT COALESCE(counters_id, id) FROM applications WHERE `+owned+`
		UNION ALL SELECT counters_id FROM deleted_applications WHERE `+owned+`)`, owner, owner).Error
	if err != nil {
		return err
	}
	return tx.SQL.Where(owned, owner).Delete(&model.Application{}).Error
}

// inherit gives an application that is going live the counters of a deleted one: of its own plan if there is one, and
// else the latest. The result is the zero value if none is left. The application is still to be saved.
func inherit(tx *change.Tx, app *model.Application) (deletedApplication, error) {
	order := clause.OrderBy{Expression: clause.Expr{SQL: "plan_id = ? DESC, created_at DESC, counters_id DESC", Vars: []any{app.PlanID}}}
	left, err := queries.One[deletedApplication](tx.SQL.Where("account_id = ? AND service_id = ?", app.AccountID, app.ServiceID).Order(order))
	if errors.Is(err, model.ErrNotFound) {
		return deletedApplication{}, nil
	}
	if err != nil {
		return left, err
	}
	app.CountersID = &left.CountersID
	return left, tx.SQL.Delete(&left).Error
}

// noted continues an audit entry's action.
func (d deletedApplication) noted() string {
	if d.CountersID == 0 {
		return ""
	}
	return ", with the usage of the deleted " + d.Title
}
