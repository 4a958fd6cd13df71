package admin

import (
	"errors"

	"github.com/a-h/templ"
	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/views/ui"
	"gatehouse/web/page"
)

func (p *portal) pricingRoutes(plan *page.Routes) {
	plan.Form("/prices/new", p.newPricingRuleForm, p.createPricingRule)
	plan.Form("/prices/:price", p.pricingRulePage(views.EditPricingRule), p.updatePricingRule)
	plan.Form("/prices/:price/delete", p.pricingRulePage(views.DeletePricingRule), p.deletePricingRule)
}

// readFee takes an empty field for none.
func readFee(form *page.Form, name string) float64 {
	if model.Trim(form.Text(name)) == "" {
		return 0
	}
	return form.Price(name).Fee()
}

func readPricingRule(form *page.Form) (model.PricingRuleSettings, error) {
	rule := model.PricingRuleSettings{FirstUnit: form.Int("min"), CostPerUnit: form.Price("cost_per_unit")}
	if model.Trim(form.Text("max")) != "" {
		// A typed 0 is below every start, and must not pass for no end.
		if rule.LastUnit = form.Int("max"); rule.LastUnit == 0 {
			rule.LastUnit = -1
		}
	}
	return rule, form.Err()
}

func (p *portal) newPricingRuleForm(c echo.Context) error {
	metrics, err := p.serviceMetrics(c)
	if err != nil {
		return err
	}
	return page.Render(c, views.NewPricingRule(serviceOf(c), planOf(c), metrics, page.State(c)))
}

func (p *portal) createPricingRule(c echo.Context) error {
	form := page.ReadForm(c)
	settings, err := readPricingRule(form)
	if err == nil {
		_, err = p.PricingRules.Create(c.Request().Context(), planOf(c).ID, form.ID("metric_id"), settings)
	}
	if err != nil {
		return page.Reject(c, err, p.newPricingRuleForm)
	}
	return page.Done(c, planURL(c), "Pricing rule added.")
}

// pricingRulePage shows the rule in the path with the given view.
func (p *portal) pricingRulePage(view func(model.Service, model.Plan, model.PricingRule, []model.Metric, ui.FormState) templ.Component) echo.HandlerFunc {
	return func(c echo.Context) error {
		rule, ruleErr := p.PricingRules.Find(c.Request().Context(), planOf(c).ID, page.ID(c, "price"))
		metrics, metricsErr := p.serviceMetrics(c)
		if err := errors.Join(ruleErr, metricsErr); err != nil {
			return err
		}
		return page.Render(c, view(serviceOf(c), planOf(c), rule, metrics, page.State(c)))
	}
}

func (p *portal) updatePricingRule(c echo.Context) error {
	settings, err := readPricingRule(page.ReadForm(c))
	if err == nil {
		_, err = p.PricingRules.Update(c.Request().Context(), planOf(c).ID, page.ID(c, "price"), func(s *model.PricingRuleSettings) { *s = settings })
	}
	if err != nil {
		return page.Reject(c, err, p.pricingRulePage(views.EditPricingRule))
	}
	return page.Done(c, planURL(c), "Pricing rule saved.")
}

func (p *portal) deletePricingRule(c echo.Context) error {
	if err := p.PricingRules.Delete(c.Request().Context(), planOf(c).ID, page.ID(c, "price")); err != nil {
		return page.Reject(c, err, p.pricingRulePage(views.DeletePricingRule))
	}
	return page.Done(c, planURL(c), "Pricing rule deleted.")
}
