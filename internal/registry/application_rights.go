package registry

import (
	"context"

	"gorm.io/gorm"

	"gatehouse/internal/model"
)

// visibleApplications starts every query for applications: a developer finds only those of their own account.
func (s store) visibleApplications() *gorm.DB {
	return where(s.sql, "account_id", actorOf(s.sql.Statement.Context).AccountID)
}

// applicationToChange finds an application on which the actor has the right.
func (c *change) applicationToChange(id model.ID, right model.Right) (model.Application, error) {
	app, err := c.application(id)
	if err != nil {
		return app, err
	}
	return app, c.actor.Check(right, app.Service)
}

// checkCreation holds a developer to their own account, a published plan, the usage rules and a bounded number.
func (c *change) checkCreation(app model.Application) error {
	if !c.actor.IsDeveloper() {
		return nil
	}
	if app.AccountID != c.actor.AccountID || !app.Plan.Published {
		return model.ErrNotFound
	}
	held, err := count[model.Application](c.visibleApplications())
	if err == nil && held >= model.MaxOwnApplications {
		err = model.Refuse("An account can have %d applications. Delete one, or ask the provider for another.", model.MaxOwnApplications)
	}
	return firstError(c.actor.Check(model.ManageApplications, app.Service), err)
}

// checkRoomOnPlan holds an account to the cap of the plan that the application is about to join, whoever acts.
func (c *change) checkRoomOnPlan(app model.Application) error {
	most := app.Plan.MaxApplications
	if most == 0 {
		return nil
	}
	held, err := count[model.Application](c.sql.Where("account_id = ? AND plan_id = ?", app.AccountID, app.Plan.ID))
	if err == nil && held >= most {
		err = model.Refuse("The plan %s caps an account's applications at %d, and %s has %d on it.", app.Plan.Name, most, app.Account.OrgName, held)
	}
	return err
}

// HasSuspended tells whether the actor is a developer whose account has a suspended application on the service.
// Their new ones there wait for approval.
func (r *Registry) HasSuspended(ctx context.Context, serviceID model.ID) (bool, error) {
	return r.read(ctx).hasSuspended(serviceID)
}

func (s store) hasSuspended(serviceID model.ID) (bool, error) {
	if !actorOf(s.sql.Statement.Context).IsDeveloper() {
		return false, nil
	}
	return exists[model.Application](s.applications(ApplicationFilter{ServiceID: serviceID, State: model.ApplicationSuspended}))
}

// checkChosen refuses a developer any credential that is not left to be generated.
func (c *change) checkChosen(service model.Service, chosen string) error {
	if chosen == "" {
		return nil
	}
	return c.actor.Check(model.Administer, service)
}

// validateApplication also asks a developer for what the provider needs to judge the application by.
func (c *change) validateApplication(v *model.Invalid, app *model.Application) error {
	err := v.Merge(app.Validate())
	if c.actor.IsDeveloper() && app.Name == "" {
		v.Add("name", model.Blank)
	}
	if c.actor.IsDeveloper() && app.Service.IntentionsRequired && app.Description == "" {
		v.Add("description", model.Blank)
	}
	return err
}
