package consumers

import (
	"cmp"
	"slices"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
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

// DeleteApplication deletes one whose account and service stay. It needs the application's keys and plan.
func DeleteApplication(tx *change.Tx, app model.Application) error {
	tx.TouchApplications(app.ID)
	if err := tx.SQL.Delete(&model.Application{}, app.ID).Error; err != nil {
		return err
	}
	left := remainsOf(app)
	// A pending one has made no call, so it can only have a ceiling to leave.
	if app.State == model.ApplicationPending && app.CountersID == nil && left.ExpiryCeiling == nil {
		return tx.SQL.Exec("DELETE FROM counters WHERE application_id = ?", app.ID).Error
	}
	return tx.SQL.Create(&left).Error
}

func remainsOf(app model.Application) deletedApplication {
	left := deletedApplication{
		CountersID: app.ID, AccountID: app.AccountID, ServiceID: app.ServiceID, PlanID: app.Plan.StandardID(),
		Title: app.Title(), ExpiryCeiling: app.ExpiryCeiling(),
	}
	if app.CountersID != nil {
		left.CountersID = *app.CountersID
	}
	return left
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
	if err := tx.SQL.Where(owned, owner).Delete(&model.Application{}).Error; err != nil {
		return err
	}
	return services.DeleteLeftCustomPlans(tx)
}

// inherit gives an application that is going live the counters of a deleted one, which it returns. That is the zero
// value if none is left. The application is still to be saved.
func inherit(tx *change.Tx, used Used, app *model.Application) (deletedApplication, error) {
	left, err := leftOnPlan(tx, *app)
	if err == nil && len(left) == 0 {
		// What was left on a capped plan waits there, or an application on another plan could carry it off.
		left, err = queries.All[deletedApplication](leftBy(tx, *app).
			Where("plan_id NOT IN (SELECT id FROM plans WHERE service_id = ? AND max_applications > 0)", app.ServiceID))
	}
	if err != nil || len(left) == 0 {
		return deletedApplication{}, err
	}
	spent, err := used.shareOfLimits(tx, app.PlanID)
	if err != nil {
		return deletedApplication{}, err
	}
	taken, err := takeStrictest(tx, left, spent)
	app.CountersID = &taken.CountersID
	return taken, err
}

// inheritOnAcceptance holds the keys to a ceiling from the same plan only: to accept another plan is a new decision.
func inheritOnAcceptance(tx *change.Tx, used Used, app *model.Application) (deletedApplication, error) {
	taken, err := inherit(tx, used, app)
	if err != nil || taken.PlanID != app.Plan.StandardID() {
		return taken, err
	}
	return taken, imposeCeiling(tx, app, taken.ExpiryCeiling)
}

// inheritOnJoining is for an application that has been moved, with counters of its own, into a deleted one's place on
// a capped plan. It goes on with whichever are more spent, and the others are left in turn.
func inheritOnJoining(tx *change.Tx, used Used, app *model.Application, formerPlanID model.ID) (deletedApplication, error) {
	if app.Plan.MaxApplications == 0 || app.State == model.ApplicationPending {
		return deletedApplication{}, nil
	}
	left, err := leftOnPlan(tx, *app)
	if err != nil || len(left) == 0 {
		return deletedApplication{}, err
	}
	spent, err := used.shareOfLimits(tx, app.PlanID)
	if err != nil {
		return deletedApplication{}, err
	}
	taken, err := takeStrictest(tx, left, spent)
	if err != nil {
		return taken, err
	}
	own, ceiling := remainsOf(*app), taken.ExpiryCeiling
	if spent(taken.CountersID) <= spent(own.CountersID) {
		own, taken = taken, deletedApplication{}
	} else {
		app.CountersID = &taken.CountersID
	}
	own.PlanID, own.ExpiryCeiling = formerPlanID, nil
	return taken, cmp.Or(tx.SQL.Create(&own).Error, imposeCeiling(tx, app, ceiling))
}

func leftBy(tx *change.Tx, app model.Application) *gorm.DB {
	return tx.SQL.Where("account_id = ? AND service_id = ?", app.AccountID, app.ServiceID).Order("created_at DESC, counters_id DESC")
}

func leftOnPlan(tx *change.Tx, app model.Application) ([]deletedApplication, error) {
	return queries.All[deletedApplication](leftBy(tx, app).Where("plan_id = ?", app.Plan.StandardID()))
}

// takeStrictest uses up the most spent counters and the earliest ceiling, so that the order of deletion decides nothing.
func takeStrictest(tx *change.Tx, left []deletedApplication, spent func(countersID model.ID) float64) (deletedApplication, error) {
	taken := slices.MaxFunc(left, func(a, b deletedApplication) int { return cmp.Compare(spent(a.CountersID), spent(b.CountersID)) })
	earliest := taken
	for _, other := range left {
		if endsSooner(other.ExpiryCeiling, earliest.ExpiryCeiling) {
			earliest = other
		}
	}
	if earliest.CountersID != taken.CountersID {
		taken.ExpiryCeiling, earliest.ExpiryCeiling = earliest.ExpiryCeiling, taken.ExpiryCeiling
		if err := tx.Save(&earliest); err != nil {
			return taken, err
		}
	}
	return taken, tx.SQL.Delete(&taken).Error
}

// endsSooner takes nil for never.
func endsSooner(a, b *time.Time) bool { return a != nil && (b == nil || a.Before(*b)) }

// imposeCeiling holds the keys that an application already has to an inherited ceiling, even one that has passed.
func imposeCeiling(tx *change.Tx, app *model.Application, ceiling *time.Time) error {
	if ceiling == nil || app.Service.AuthMode == model.AuthOIDC {
		return nil
	}
	if len(app.Keys) == 0 {
		return issueKeyUntil(tx, app, KeyField(app), "", ceiling)
	}
	for i := range app.Keys {
		key := &app.Keys[i]
		if !endsSooner(ceiling, key.ExpiryCeiling) {
			continue
		}
		if key.ExpiryCeiling = ceiling; endsSooner(ceiling, key.ExpiresAt) {
			key.ExpiresAt = ceiling
		}
		if err := tx.Save(key); err != nil {
			return err
		}
	}
	return nil
}

// Used tells how much of a metric some counters hold in the period's present window.
type Used func(countersID, metricID model.ID, period model.Period) int64

// shareOfLimits rates counters by the plan's limit that they have spent most of.
func (used Used) shareOfLimits(tx *change.Tx, planID model.ID) (func(countersID model.ID) float64, error) {
	limits, err := queries.All[model.Limit](tx.SQL.Where("plan_id = ? AND value > 0", planID))
	return func(countersID model.ID) (most float64) {
		for _, limit := range limits {
			most = max(most, float64(used(countersID, limit.MetricID, limit.Period))/float64(limit.Value))
		}
		return most
	}, err
}

// noted continues an audit entry's action.
func (d deletedApplication) noted() string {
	if d.CountersID == 0 {
		return ""
	}
	return ", with the usage of the deleted " + d.Title
}
