package consumers

import (
	"cmp"
	"context"
	"errors"
	"time"

	"gatehouse/internal/access"
	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

// Applications finds and changes applications. A developer reaches them through a Scope.
type Applications struct {
	store *change.Store
	used  Used
}

// NewApplications wires Applications.
func NewApplications(store *change.Store, used Used) *Applications {
	return &Applications{store, used}
}

// NewApplication describes an application to create. The plan decides the service.
// Credentials left empty are generated, and those that the service's mode does not use are ignored.
type NewApplication struct {
	AccountID, PlanID model.ID
	model.ApplicationSettings
	AppID, UserKey string
	AppKeys        []string
}

// Create makes an application: live, or pending if it needs approval.
func (a *Applications) Create(ctx context.Context, input NewApplication) (model.Application, error) {
	return change.Make(ctx, a.store, func(tx *change.Tx) (model.Application, error) { return createApplication(tx, a.used, input) })
}

func createApplication(tx *change.Tx, used Used, input NewApplication) (model.Application, error) {
	app := model.Application{
		AccountID: input.AccountID, PlanID: input.PlanID, State: model.ApplicationLive,
		ApplicationSettings: input.ApplicationSettings,
	}
	var accountErr, planErr, err error
	app.Account, accountErr = access.FindAccount(tx.View, app.AccountID)
	app.Plan, planErr = services.FindPlan(tx.View, app.PlanID)
	if err := cmp.Or(accountErr, planErr); err != nil {
		return app, err
	}
	app.ServiceID = app.Plan.ServiceID
	if app.Service, err = services.Find(tx.View, app.ServiceID); err != nil {
		return app, err
	}
	if err := cmp.Or(checkCreation(tx, app), app.Plan.CheckShared(), checkChosen(tx, app.Service, input.AppID), checkRoomOnPlan(tx, app)); err != nil {
		return app, err
	}
	var predecessor deletedApplication
	held, err := hasSuspended(tx.View, app.ServiceID)
	if err == nil && (held || app.Plan.ApprovalRequired) {
		app.State = model.ApplicationPending
	} else if err == nil {
		predecessor, err = inherit(tx, used, &app)
	}
	if err != nil {
		return app, err
	}

	var v model.Invalid
	if err = validateApplication(tx, &v, &app, nil); err == nil && app.Service.RegistersClients {
		err = createWaiting(tx, &v, &app, input)
	} else if err == nil {
		err = createWithCredentials(tx, &v, &app, input, predecessor.ExpiryCeiling)
	}
	if err := cmp.Or(err, v.Err()); err != nil {
		return app, err
	}
	return app, ApplicationChanged(tx, app, "created the application%s", predecessor.noted())
}

func createWithCredentials(tx *change.Tx, v *model.Invalid, app *model.Application, input NewApplication, ceiling *time.Time) error {
	if err := AssignAppID(tx, v, app, input.AppID); err != nil {
		return err
	}
	if err := tx.Save(app); err != nil {
		return err
	}
	return v.Merge(issueFirstKeys(tx, app, input, ceiling))
}

// AssignAppID always leaves the application with a free ID, so that the rest of it can be checked.
func AssignAppID(tx *change.Tx, v *model.Invalid, app *model.Application, chosen string) error {
	taken := func(appID string) (bool, error) {
		return queries.Exists[model.Application](tx.SQL.Where("service_id = ? AND app_id = ?", app.ServiceID, appID))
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

// Update edits an application. A userKey that is not empty replaces its user key in the same step.
func (a *Applications) Update(ctx context.Context, id model.ID, userKey string, edit func(*model.ApplicationSettings)) (model.Application, error) {
	return a.UpdateFromCopy(ctx, id, time.Time{}, userKey, edit)
}

// UpdateFromCopy is Update for a caller who sends back the application as it was at copiedAt, unless that is zero.
func (a *Applications) UpdateFromCopy(ctx context.Context, id model.ID, copiedAt time.Time, userKey string, edit func(*model.ApplicationSettings)) (model.Application, error) {
	return changeApplication(ctx, a.store, id, model.ManageApplications, func(tx *change.Tx, app *model.Application) (string, error) {
		stored := app.Fields
		app.Fields = nil
		edit(&app.ApplicationSettings)
		var v model.Invalid
		action, err := "changed the application", validateApplication(tx, &v, app, stored)
		// A script that sends back the key it has read must not end a grace period.
		if err == nil && userKey != "" && app.Service.AuthMode == model.AuthUserKey && !isCurrentKey(tx, *app, userKey) {
			if err := checkCopyIsCurrent(tx, *app, copiedAt, userKey); err != nil {
				return "", err
			}
			action, err = "changed the application and set its key", v.Merge(replaceKeys(tx, app, userKey))
		}
		return action, cmp.Or(err, v.Err())
	})
}

// Move applies the event Accept, Suspend or Resume.
func (a *Applications) Move(ctx context.Context, id model.ID, event model.Event) (model.Application, error) {
	return changeApplication(ctx, a.store, id, model.Administer, func(tx *change.Tx, app *model.Application) (action string, err error) {
		var predecessor deletedApplication
		if app.State, err = app.State.After(event); err == nil && event == model.Accept && app.CountersID == nil {
			predecessor, err = inheritOnAcceptance(tx, a.used, app)
		}
		return "made the application " + string(app.State) + predecessor.noted(), err
	})
}

// editApplication changes an application, keeps app in step, and names the action for the audit log.
type editApplication func(tx *change.Tx, app *model.Application) (action string, err error)

func changeApplication(ctx context.Context, store *change.Store, id model.ID, right model.Right, edit editApplication) (model.Application, error) {
	return change.Make(ctx, store, func(tx *change.Tx) (model.Application, error) {
		app, err := applicationToChange(tx, id, right)
		if err != nil {
			return app, err
		}
		action, err := edit(tx, &app)
		if err != nil {
			return app, err
		}
		if err := tx.Save(&app); err != nil {
			return app, err
		}
		return app, ApplicationChanged(tx, app, "%s", action)
	})
}

// Delete deletes an application with its keys and any custom plan. Its usage passes to one made in its place.
func (a *Applications) Delete(ctx context.Context, id model.ID) error {
	return a.store.Write(ctx, func(tx *change.Tx) error {
		app, err := applicationToChange(tx, id, model.ManageApplications)
		if err := cmp.Or(err, tx.Actor.CheckDeletion(app)); err != nil {
			return err
		}
		if err = DeleteApplication(tx, app); err == nil && app.Plan.Custom {
			err = services.DeleteLeftCustomPlans(tx)
		}
		if err != nil {
			return err
		}
		return tx.Audit(app.Subject(), "deleted the application")
	})
}

// ApplicationChanged ends a change to an application, its keys or its filters.
func ApplicationChanged(tx *change.Tx, application model.Application, format string, args ...any) error {
	tx.TouchApplications(application.ID)
	return tx.Audit(application.Subject(), format, args...)
}
