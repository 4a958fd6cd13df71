package accountapi

import (
	"errors"
	"time"

	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
)

type applicationFields struct {
	Name        *string `wire:"name"`
	Description *string `wire:"description"`
	RedirectURL *string `wire:"redirect_url"`
}

func applicationFieldsOf(s *model.ApplicationSettings) applicationFields {
	return applicationFields{&s.Name, &s.Description, &s.RedirectURL}
}

func (c *call) editApplication(s *model.ApplicationSettings) {
	fill(c, applicationFieldsOf(s))
	s.Fields = c.sentValues(model.OnApplications)
}

type planChoice struct {
	PlanID model.ID `wire:"plan_id,required"`
}

type userKey struct {
	Value string `wire:"user_key"`
}

type appCredentials struct {
	AppID string   `wire:"application_id"`
	Keys  []string `wire:"application_key"`
}

type applicationQuery struct {
	State         model.ApplicationState `wire:"state" oneof:"pending live suspended"`
	ServiceID     model.ID               `wire:"service_id"`
	PlanID        model.ID               `wire:"plan_id"`
	ActiveSince   time.Time              `wire:"active_since"`
	InactiveSince time.Time              `wire:"inactive_since"`
}

type applicationSearch struct {
	UserKey   string   `wire:"user_key"`
	AppID     string   `wire:"app_id"`
	ID        model.ID `wire:"application_id,search"`
	ServiceID model.ID `wire:"service_id"`
}

func (c *call) applications(filter consumers.ApplicationFilter) (list[application], error) {
	page, err := c.Applications.List(c.ctx, filter)
	return pageOf(c.presentApplication, page, err)
}

func listApplications(c *call) (list[application], error) {
	query := fill(c, applicationQuery{})
	return c.applications(consumers.ApplicationFilter{
		AccountID: c.account.ID, ServiceID: query.ServiceID, PlanID: query.PlanID, State: query.State,
		ActiveSince: query.ActiveSince, InactiveSince: query.InactiveSince, Paging: c.paging(),
	})
}

func findApplication(c *call) (application, error) {
	search := fill(c, applicationSearch{})
	filter := consumers.ApplicationFilter{AccountID: c.account.ID, ServiceID: search.ServiceID}
	switch key, appID := model.Trim(search.UserKey), model.Trim(search.AppID); {
	case key != "":
		filter.UserKey = key
	case appID != "":
		filter.AppID = appID
	case search.ID != 0:
		filter.ID = search.ID
	default:
		return application{}, model.ErrNotFound
	}
	return c.presentApplication(c.Applications.First(c.ctx, filter))
}

func createApplication(c *call) (application, error) {
	credentials := fill(c, appCredentials{})
	input := consumers.NewApplication{
		AccountID: c.account.ID, PlanID: fill(c, planChoice{}).PlanID,
		UserKey: fill(c, userKey{}).Value, AppID: credentials.AppID, AppKeys: credentials.Keys,
	}
	c.editApplication(&input.ApplicationSettings)
	if err := c.checkFirstCredentials(input.PlanID); err != nil {
		return application{}, err
	}
	answer, err := c.presentApplication(c.Applications.Create(c.ctx, input))
	c.discloses.keysOf = nil // the entry for the creation already names who has the first keys
	return answer, err
}

func readApplication(c *call) (application, error) { return c.presentApplication(c.application, nil) }

func updateApplication(c *call) (application, error) {
	if err := c.checkNewUserKey(); err != nil {
		return application{}, err
	}
	app, err := c.Applications.UpdateFromCopy(c.ctx, c.application.ID, c.copiedAt(), fill(c, userKey{}).Value, c.editApplication)
	if errors.Is(err, consumers.ErrOutdatedCopy) {
		err = outdatedCopy("user_key")
	}
	return c.presentApplication(app, err)
}

func moveApplication(event model.Event) func(*call) (application, error) {
	return func(c *call) (application, error) {
		return c.presentApplication(c.Applications.Move(c.ctx, c.application.ID, event))
	}
}

func changePlan(c *call) (plan, error) {
	app, err := c.Applications.ChangePlan(c.ctx, c.application.ID, fill(c, planChoice{}).PlanID)
	return c.presentPlan(app.Plan, err)
}

func deleteApplication(c *call) error { return c.Applications.Delete(c.ctx, c.application.ID) }
