package consumers

import (
	"context"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

// ChangePlan moves an application to another plan of its service. What it has used so far still counts, unless
// it takes the place of a deleted one that had used more. A custom plan that it leaves is deleted.
func (a *Applications) ChangePlan(ctx context.Context, id, planID model.ID) (model.Application, error) {
	return changeApplication(ctx, a.store, id, model.Administer, func(tx *change.Tx, app *model.Application) (string, error) {
		return a.moveToPlan(tx, app, planID)
	})
}

func (a *Applications) moveToPlan(tx *change.Tx, app *model.Application, planID model.ID) (action string, err error) {
	former := app.Plan
	if app.Plan, err = services.FindPlanOfService(tx.View, app.ServiceID, planID); err != nil {
		return "", err
	}
	app.PlanID, action = planID, "moved the application to the plan "+app.Plan.Name
	if planID == former.ID {
		return action, nil
	}
	if err := app.Plan.CheckShared(); err != nil {
		return "", err
	}
	// On a custom copy, it has kept its place on the original.
	if planID != former.StandardID() {
		if err := checkRoomOnPlan(tx, *app); err != nil {
			return "", err
		}
		predecessor, err := inheritOnJoining(tx, a.used, app, former.StandardID())
		if err != nil {
			return "", err
		}
		action += predecessor.noted()
	}
	if !former.Custom {
		return action, nil
	}
	if err := tx.Save(app); err != nil {
		return "", err
	}
	return action + ", and deleted its custom plan", services.DeleteLeftCustomPlans(tx)
}

// CustomizePlan puts an application on a copy of its plan that is its alone, unless it is on one already.
func (a *Applications) CustomizePlan(ctx context.Context, id model.ID) (model.Application, error) {
	return changeApplication(ctx, a.store, id, model.Administer, func(tx *change.Tx, app *model.Application) (action string, err error) {
		if app.Plan.Custom {
			return "kept the application on its custom plan", nil
		}
		action = "gave the application a custom copy of the plan " + app.Plan.Name
		app.Plan, err = services.CopyAsCustom(tx, app.Plan, app.ID)
		app.PlanID = app.Plan.ID
		return action, err
	})
}

// DecustomizePlan moves an application back to the original of its custom plan, if it is on one.
func (a *Applications) DecustomizePlan(ctx context.Context, id model.ID) (model.Application, error) {
	return changeApplication(ctx, a.store, id, model.Administer, func(tx *change.Tx, app *model.Application) (string, error) {
		switch {
		case !app.Plan.Custom:
			return "kept the application on the plan " + app.Plan.Name, nil
		case app.Plan.OriginalID == nil:
			return "", model.Refuse("It is not known which plan %s was copied from. Change the application's plan instead.", app.Plan.Name)
		}
		return a.moveToPlan(tx, app, *app.Plan.OriginalID)
	})
}
