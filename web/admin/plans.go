package admin

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

const planKey = "admin.plan"

// loadPlan finds the plan in the path for every page under it.
func (p *portal) loadPlan(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		plan, err := p.Plans.FindOfService(c.Request().Context(), serviceOf(c).ID, page.ID(c, "plan"))
		if err != nil {
			return err
		}
		c.Set(planKey, plan)
		return next(c)
	}
}

func planOf(c echo.Context) model.Plan { return c.Get(planKey).(model.Plan) }

func planURL(c echo.Context) string { return serviceAt(c).Plan(planOf(c).ID) }

func (p *portal) planRow(c echo.Context, plan model.Plan) (views.PlanRow, error) {
	ctx := c.Request().Context()
	limits, limitsErr := p.Limits.List(ctx, services.LimitFilter{PlanID: plan.ID})
	applications, applicationsErr := p.Applications.Count(ctx, consumers.ApplicationFilter{PlanID: plan.ID, WithCustom: true})
	slices.SortFunc(limits.Items, func(a, b model.Limit) int {
		return cmp.Or(cmp.Compare(a.MetricID, b.MetricID), cmp.Compare(a.Period, b.Period))
	})
	return views.PlanRow{Plan: plan, Limits: limits.Items, Applications: applications}, errors.Join(limitsErr, applicationsErr)
}

func (p *portal) listPlans(c echo.Context) error {
	plans, plansErr := p.Plans.List(c.Request().Context(), serviceOf(c).ID)
	metrics, metricsErr := p.serviceMetrics(c)
	err := errors.Join(plansErr, metricsErr)
	if err != nil {
		return err
	}
	rows := make([]views.PlanRow, len(plans))
	for i, plan := range plans {
		if rows[i], err = p.planRow(c, plan); err != nil {
			return err
		}
	}
	return page.Render(c, views.Plans(serviceOf(c), rows, metrics))
}

func (p *portal) showPlan(c echo.Context) error {
	row, rowErr := p.planRow(c, planOf(c))
	metrics, metricsErr := p.serviceMetrics(c)
	if err := errors.Join(rowErr, metricsErr, p.addTerms(c.Request().Context(), &row)); err != nil {
		return err
	}
	return page.Render(c, views.Plan(serviceOf(c), row, metrics, page.State(c)))
}

func (p *portal) addTerms(ctx context.Context, row *views.PlanRow) error {
	var errs [4]error
	terms := &row.Terms
	terms.Offered, errs[0] = p.Features.List(ctx, row.ServiceID)
	terms.Offered = slices.DeleteFunc(terms.Offered, func(f model.Feature) bool { return f.Scope != model.ForApplicationPlans })
	terms.Included, errs[1] = p.Features.OfPlan(ctx, row.ID)
	terms.Prices, errs[2] = p.Shared.Catalogue.Prices(ctx, row.Plan)
	if row.Custom {
		terms.Owner, errs[3] = p.Applications.First(ctx, consumers.ApplicationFilter{PlanID: row.ID})
	} else {
		terms.Copies, errs[3] = p.Plans.CountCopies(ctx, row.ID)
	}
	return errors.Join(errs[:]...)
}

// readPlan gives the edit that the form asks for.
func readPlan(form *page.Form) (func(*model.PlanSettings), error) {
	published, approval := form.Bool("published"), form.Bool("approval_required")
	var most int64
	if model.Trim(form.Text("max_applications")) != "" {
		most = form.Int("max_applications")
	}
	perMonth, setupFee := readFee(form, "cost_per_month"), readFee(form, "setup_fee")
	return func(s *model.PlanSettings) {
		s.CostPerMonth, s.SetupFee = perMonth, setupFee
		s.Name, s.Published, s.ApprovalRequired, s.MaxApplications = form.Text("name"), published, approval, int(most)
	}, form.Err()
}

func newPlanForm(c echo.Context) error {
	return page.Render(c, views.NewPlan(serviceOf(c), page.State(c)))
}

func (p *portal) createPlan(c echo.Context) error {
	form := page.ReadForm(c)
	edit, err := readPlan(form)
	if err != nil {
		return page.Reject(c, err, newPlanForm)
	}
	var settings model.PlanSettings
	edit(&settings)
	plan, err := p.Plans.Create(c.Request().Context(), serviceOf(c).ID, form.Text("system_name"), settings)
	if err != nil {
		return page.Reject(c, err, newPlanForm)
	}
	return page.Done(c, serviceAt(c).Plan(plan.ID), "Created %s.", plan.Name)
}

func editPlanForm(c echo.Context) error {
	return page.Render(c, views.EditPlan(serviceOf(c), planOf(c), page.State(c)))
}

func (p *portal) updatePlan(c echo.Context) error {
	edit, err := readPlan(page.ReadForm(c))
	if err != nil {
		return page.Reject(c, err, editPlanForm)
	}
	plan, err := p.Plans.Update(c.Request().Context(), serviceOf(c).ID, planOf(c).ID, edit)
	if err != nil {
		return page.Reject(c, err, editPlanForm)
	}
	return page.Done(c, planURL(c), "Saved %s.", plan.Name)
}

func (p *portal) setDefaultPlan(c echo.Context) error {
	plan, err := p.Plans.SetDefault(c.Request().Context(), serviceOf(c).ID, planOf(c).ID, page.ReadForm(c).Bool("default"))
	if err != nil {
		return page.Failed(c, err, planURL(c))
	}
	if plan.IsDefault {
		return page.Done(c, planURL(c), "%s is now the default plan.", plan.Name)
	}
	return page.Done(c, planURL(c), "%s is no longer the default plan.", plan.Name)
}

func deletePlanForm(c echo.Context) error {
	return page.Render(c, views.DeletePlan(serviceOf(c), planOf(c), page.State(c)))
}

func (p *portal) deletePlan(c echo.Context) error {
	if err := p.Plans.Delete(c.Request().Context(), serviceOf(c).ID, planOf(c).ID); err != nil {
		return page.Reject(c, err, deletePlanForm)
	}
	return page.Done(c, serviceAt(c).Plans(), "Deleted %s.", planOf(c).Name)
}
