package registry

import (
	"context"
	"errors"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

// NewApplication describes an application to create. The plan decides the service.
// Credentials left empty are generated, and those that the service's mode does not use are ignored.
type NewApplication struct {
	AccountID, PlanID model.ID
	model.ApplicationSettings
	AppID, UserKey string
	AppKeys        []string
}

// CreateApplication makes an application: live, or pending if it needs approval.
func (r *Registry) CreateApplication(ctx context.Context, input NewApplication) (model.Application, error) {
	return changed(ctx, r, func(c *change) (model.Application, error) { return c.createApplication(input) })
}

func (c *change) createApplication(input NewApplication) (model.Application, error) {
	app := model.Application{
		AccountID: input.AccountID, PlanID: input.PlanID, State: model.ApplicationLive,
		ApplicationSettings: input.ApplicationSettings,
	}
	var accountErr, planErr, err error
	app.Account, accountErr = c.account(app.AccountID)
	app.Plan, planErr = c.plan(app.PlanID)
	if err := firstError(accountErr, planErr); err != nil {
		return app, err
	}
	app.ServiceID = app.Plan.ServiceID
	if app.Service, err = c.service(app.ServiceID); err != nil {
		return app, err
	}
	if err := firstError(c.checkCreation(app), c.checkChosen(app.Service, input.AppID), c.checkRoomOnPlan(app)); err != nil {
		return app, err
	}
	var predecessor deletedApplication
	held, err := c.hasSuspended(app.ServiceID)
	if err == nil && (held || app.Plan.ApprovalRequired) {
		app.State = model.ApplicationPending
	} else if err == nil {
		predecessor, err = c.inherit(&app)
	}
	if err != nil {
		return app, err
	}

	var v model.Invalid
	if err := firstError(c.validateApplication(&v, &app), c.assignAppID(&v, &app, input.AppID)); err != nil {
		return app, err
	}
	if err := c.save(&app); err != nil {
		return app, err
	}
	if err := firstError(v.Merge(c.issueFirstKeys(&app, input, predecessor.ExpiryCeiling)), v.Err()); err != nil {
		return app, err
	}
	return app, c.applicationChanged(app, "created the application%s", predecessor.noted())
}

// assignAppID always leaves the application with a free ID, so that the rest of it can be checked.
func (c *change) assignAppID(v *model.Invalid, app *model.Application, chosen string) error {
	taken := func(appID string) (bool, error) {
		return exists[model.Application](c.sql.Where("service_id = ? AND app_id = ?", app.ServiceID, appID))
	}
	if model.Trim(chosen) != "" {
		invalid := model.ValidateAppID(&chosen)
		busy, err := taken(chosen)
		if err := errors.Join(err, v.Merge(invalid)); err != nil {
			return err
		}
		if busy {
			v.Add("application_id", model.Taken)
		} else if invalid == nil {
			app.AppID = chosen
			return nil
		}
	}
	for {
		app.AppID = vault.RandomHex(8)
		if busy, err := taken(app.AppID); err != nil || !busy {
			return err
		}
	}
}

// UpdateApplication edits an application. A userKey that is not empty replaces its user key in the same step.
func (r *Registry) UpdateApplication(ctx context.Context, id model.ID, userKey string, edit func(*model.ApplicationSettings)) (model.Application, error) {
	return r.changeApplication(ctx, id, model.ManageApplications, func(c *change, app *model.Application) (string, error) {
		edit(&app.ApplicationSettings)
		var v model.Invalid
		action, err := "changed the application", c.validateApplication(&v, app)
		// A script that sends back the key it has read must not end a grace period.
		if err == nil && userKey != "" && app.Service.AuthMode == model.AuthUserKey && !c.isCurrentKey(*app, userKey) {
			action, err = "changed the application and set its key", v.Merge(c.replaceKeys(app, userKey))
		}
		return action, firstError(err, v.Err())
	})
}

// MoveApplication applies the event Accept, Suspend or Resume.
func (r *Registry) MoveApplication(ctx context.Context, id model.ID, event model.Event) (model.Application, error) {
	return r.changeApplication(ctx, id, model.Administer, func(c *change, app *model.Application) (action string, err error) {
		var predecessor deletedApplication
		if app.State, err = app.State.After(event); err == nil && event == model.Accept && app.CountersID == nil {
			predecessor, err = c.inherit(app)
		}
		return "made the application " + string(app.State) + predecessor.noted(), err
	})
}

// ChangePlan moves an application to another plan of its service. What it has used so far still counts.
func (r *Registry) ChangePlan(ctx context.Context, id, planID model.ID) (model.Application, error) {
	return r.changeApplication(ctx, id, model.Administer, func(c *change, app *model.Application) (action string, err error) {
		if app.Plan, err = c.servicePlan(app.ServiceID, planID); err == nil && app.PlanID != planID {
			err = c.checkRoomOnPlan(*app)
		}
		app.PlanID = planID
		return "moved the application to the plan " + app.Plan.Name, err
	})
}

// editApplication changes an application, keeps app in step, and names the action for the audit log.
type editApplication func(c *change, app *model.Application) (action string, err error)

func (r *Registry) changeApplication(ctx context.Context, id model.ID, right model.Right, edit editApplication) (model.Application, error) {
	return changed(ctx, r, func(c *change) (model.Application, error) {
		app, err := c.applicationToChange(id, right)
		if err != nil {
			return app, err
		}
		action, err := edit(c, &app)
		if err != nil {
			return app, err
		}
		if err := c.save(&app); err != nil {
			return app, err
		}
		return app, c.applicationChanged(app, "%s", action)
	})
}

// DeleteApplication deletes an application with its keys. Its usage passes to one made in its place.
func (r *Registry) DeleteApplication(ctx context.Context, id model.ID) error {
	return r.change(ctx, func(c *change) error {
		app, err := c.applicationToChange(id, model.ManageApplications)
		if err := firstError(err, c.actor.CheckDeletion(app)); err != nil {
			return err
		}
		if err := c.deleteApplication(app); err != nil {
			return err
		}
		return c.audit(app.Subject(), "deleted the application")
	})
}
