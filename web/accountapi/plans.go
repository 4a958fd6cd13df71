package accountapi

import (
	"fmt"
	"time"

	"gatehouse/internal/model"
)

type plan struct {
	ID         model.ID `wire:"id"`
	SystemName string   `wire:"system_name"`
	Type       string   `wire:"type,xml"`
	State      string   `wire:"state"`
	ServiceID  model.ID `wire:"service_id"`
	planFields
	Default bool `wire:"default,attr"`
	Custom  bool `wire:"custom,attr"`
	// Gatehouse has no cancellation periods.
	CancellationPeriod int `wire:"cancellation_period"`
	history
}

func (plan) envelope() envelope { return envelope{"application_plan", "plan", "plans"} }

type planFields struct {
	Name             *string  `wire:"name"`
	ApprovalRequired *bool    `wire:"approval_required"`
	MaxApplications  *int     `wire:"max_applications"`
	SetupFee         *float64 `wire:"setup_fee"`
	CostPerMonth     *float64 `wire:"cost_per_month"`
	TrialPeriodDays  *int     `wire:"trial_period_days"`
}

func planFieldsOf(s *model.PlanSettings) planFields {
	return planFields{&s.Name, &s.ApprovalRequired, &s.MaxApplications, &s.SetupFee, &s.CostPerMonth, &s.TrialPeriodDays}
}

func (c *call) presentPlan(p model.Plan, err error) (plan, error) {
	answer := plan{
		ID: p.ID, SystemName: p.SystemName, Type: "application_plan", State: "hidden", ServiceID: p.ServiceID,
		planFields: planFieldsOf(&p.PlanSettings), Default: p.IsDefault, Custom: p.Custom,
		history: c.history(p.CreatedAt, p.UpdatedAt, planPath(p)),
	}
	answer.Links = append(answer.Links, c.linkTo("service", "/services/"+p.ServiceID.String()))
	if p.Published {
		answer.State = "published"
	}
	return answer, err
}

func planPath(p model.Plan) string {
	return fmt.Sprintf("/services/%s/application_plans/%s", p.ServiceID, p.ID)
}

func (c *call) linkTo(rel, path string) link { return link{rel, c.origin() + prefix + path} }

// termHistory ends a limit or a pricing rule of the plan in the path. The toolbox tells a backend's metric by its link.
func (c *call) termHistory(created, updated time.Time, metricID model.ID, self string) (history, error) {
	metric, err := c.Plans.NamedMetric(c.ctx, metricID)
	owner, place := "/services/"+c.plan.ServiceID.String(), "/metrics/"+metricID.String()
	if metric.BackendID != 0 {
		owner = "/backend_apis/" + metric.BackendID.String()
	}
	if metric.IsMethod() {
		place = fmt.Sprintf("/metrics/%s/methods/%s", *metric.ParentID, metricID)
	}
	h := c.history(created, updated, fmt.Sprintf("/application_plans/%s/metrics/%s%s", c.plan.ID, metricID, self))
	h.Links = append(h.Links, c.linkTo("metric", owner+place), c.linkTo("plan", planPath(c.plan)))
	return h, err
}

func (c *call) planEdit() (func(*model.PlanSettings), error) {
	event := fill(c, stateEvent{}).Event
	if event != "" && event != model.Publish && event != model.Hide {
		return nil, model.NewInvalid("state_event", "must be publish or hide")
	}
	return func(s *model.PlanSettings) {
		if fill(c, planFieldsOf(s)); event != "" {
			s.Published = event == model.Publish
		}
	}, nil
}

func listPlans(c *call) (list[plan], error) {
	plans, err := c.Plans.List(c.ctx, c.service.ID)
	return listOf(c.presentPlan, plans, err)
}

func createPlan(c *call) (plan, error) {
	edit, err := c.planEdit()
	if err != nil {
		return plan{}, err
	}
	state := model.Trim(fill(c, firstState{}).Value)
	if state != "" && state != "hidden" && state != "published" {
		return plan{}, model.NewInvalid("state", "must be hidden or published")
	}
	settings := model.PlanSettings{Published: state == "published"}
	edit(&settings)
	return c.presentPlan(c.Plans.Create(c.ctx, c.service.ID, fill(c, systemName{}).Value, settings))
}

func readPlan(c *call) (plan, error) { return c.presentPlan(c.plan, nil) }

func updatePlan(c *call) (plan, error) {
	edit, err := c.planEdit()
	if err != nil {
		return plan{}, err
	}
	return c.presentPlan(c.Plans.Update(c.ctx, c.service.ID, c.plan.ID, edit))
}

func makePlanDefault(c *call) (plan, error) {
	return c.presentPlan(c.Plans.SetDefault(c.ctx, c.service.ID, c.plan.ID, true))
}

func deletePlan(c *call) error { return c.Plans.Delete(c.ctx, c.service.ID, c.plan.ID) }

func customizePlan(c *call) (plan, error) {
	app, err := c.Applications.CustomizePlan(c.ctx, c.application.ID)
	return c.presentPlan(app.Plan, err)
}

func decustomizePlan(c *call) (plan, error) {
	app, err := c.Applications.DecustomizePlan(c.ctx, c.application.ID)
	return c.presentPlan(app.Plan, err)
}
