package consumers

import (
	"cmp"
	"database/sql"

	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/provider"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
)

// visibleApplications starts every query for applications: a developer finds only those of their own account.
func visibleApplications(view change.View) *gorm.DB {
	return queries.Where(view.SQL, "account_id", view.Actor.AccountID)
}

// applicationToChange finds an application on which the actor has the right.
func applicationToChange(tx *change.Tx, id model.ID, right model.Right) (model.Application, error) {
	app, err := FindApplication(tx.View, id)
	if err != nil {
		return app, err
	}
	return app, tx.Actor.Check(right, app.Service)
}

// checkCreation holds a developer to their own account, a published plan, the usage rules and a bounded number.
func checkCreation(tx *change.Tx, app model.Application) error {
	if !tx.Actor.IsDeveloper() {
		return nil
	}
	if app.AccountID != tx.Actor.AccountID || !app.Plan.Published {
		return model.ErrNotFound
	}
	held, err := queries.Count[model.Application](visibleApplications(tx.View))
	if err == nil && held >= model.MaxOwnApplications {
		err = model.Refuse("An account can have %d applications. Delete one, or ask the provider for another.", model.MaxOwnApplications)
	}
	return cmp.Or(tx.Actor.Check(model.ManageApplications, app.Service), err)
}

// checkRoomOnPlan holds an account to the cap of the plan that the application is about to join, whoever acts.
func checkRoomOnPlan(tx *change.Tx, app model.Application) error {
	most := app.Plan.MaxApplications
	if most == 0 {
		return nil
	}
	held, err := queries.Count[model.Application](tx.SQL.Where("account_id = ?", app.AccountID).Where(services.OnPlanOrCopy, sql.Named("plan", app.Plan.ID)))
	if err == nil && held >= most {
		err = model.Refuse("The plan %s caps an account's applications at %d, and %s has %d on it.", app.Plan.Name, most, app.Account.OrgName, held)
	}
	return err
}

func hasSuspended(view change.View, serviceID model.ID) (bool, error) {
	if !view.Actor.IsDeveloper() {
		return false, nil
	}
	return queries.Exists[model.Application](selectApplications(view, ApplicationFilter{ServiceID: serviceID, State: model.ApplicationSuspended}))
}

// checkChosen refuses a developer any credential that is not left to be generated.
func checkChosen(tx *change.Tx, service model.Service, chosen string) error {
	if chosen == "" {
		return nil
	}
	return tx.Actor.Check(model.Administer, service)
}

// validateApplication also asks a developer for what the provider needs to judge the application by.
// It takes the application's Fields as changes to those stored.
func validateApplication(tx *change.Tx, v *model.Invalid, app *model.Application, stored model.FieldValues) (err error) {
	app.Fields, err = provider.ApplyFields(tx.View, v, model.FieldEdit{Target: model.OnApplications, Stored: stored, Sent: app.Fields, New: app.ID == 0})
	err = cmp.Or(err, v.Merge(app.Validate()))
	if tx.Actor.IsDeveloper() && app.Name == "" {
		v.Add("name", model.Blank)
	}
	if tx.Actor.IsDeveloper() && app.Service.IntentionsRequired && app.Description == "" {
		v.Add("description", model.Blank)
	}
	return err
}
