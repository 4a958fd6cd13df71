package admin

import (
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

func (p *portal) listRules(c echo.Context) error {
	rules, rulesErr := p.Rules.List(c.Request().Context(), ownerOf(c).ID())
	metrics, metricsErr := p.ownMetrics(c)
	var rollout model.Rollout
	var rolloutErr error
	if ownerOf(c).Service.ID != 0 {
		rollout, rolloutErr = p.serviceRollout(c)
	}
	if err := errors.Join(rulesErr, metricsErr, rolloutErr); err != nil {
		return err
	}
	return page.Render(c, views.MappingRules(ownerOf(c), rollout, rules, metrics))
}

func readRule(c echo.Context) (model.RuleSettings, error) {
	form := page.ReadForm(c)
	rule := model.RuleSettings{
		HTTPMethod: form.Text("http_method"), Pattern: form.Text("pattern"),
		MetricID: form.ID("metric_id"), Delta: form.Int("delta"), Last: form.Bool("last"),
	}
	return rule, form.Err()
}

func (p *portal) ruleForm(c echo.Context, rule model.MappingRule) error {
	metrics, err := p.ownMetrics(c)
	if err != nil {
		return err
	}
	return page.Render(c, views.MappingRuleForm(ownerOf(c), rule, metrics, page.State(c)))
}

func (p *portal) newRuleForm(c echo.Context) error {
	return p.ruleForm(c, model.MappingRule{RuleSettings: model.RuleSettings{HTTPMethod: http.MethodGet, MetricID: page.QueryID(c, "metric_id"), Delta: 1}})
}

func (p *portal) createRule(c echo.Context) error {
	settings, err := readRule(c)
	if err == nil {
		_, err = p.Rules.Create(c.Request().Context(), ownerOf(c).ID(), settings)
	}
	if err != nil {
		return page.Reject(c, err, p.newRuleForm)
	}
	return page.Done(c, ownerOf(c).At().Rules(), "Rule added to the draft.")
}

func (p *portal) ruleInPath(c echo.Context) (model.MappingRule, error) {
	return p.Rules.Find(c.Request().Context(), ownerOf(c).ID(), page.ID(c, "rule"))
}

func (p *portal) editRuleForm(c echo.Context) error {
	rule, err := p.ruleInPath(c)
	if err != nil {
		return err
	}
	return p.ruleForm(c, rule)
}

func (p *portal) updateRule(c echo.Context) error {
	settings, err := readRule(c)
	if err == nil {
		_, err = p.Rules.Update(c.Request().Context(), ownerOf(c).ID(), page.ID(c, "rule"), func(s *model.RuleSettings) {
			settings.Position = s.Position
			*s = settings
		})
	}
	if err != nil {
		return page.Reject(c, err, p.editRuleForm)
	}
	return page.Done(c, ownerOf(c).At().Rules(), "Rule saved in the draft.")
}

func (p *portal) moveRule(c echo.Context) error {
	form := page.ReadForm(c)
	position, err := int(form.Int("position")), form.Err()
	if err == nil {
		_, err = p.Rules.Update(c.Request().Context(), ownerOf(c).ID(), page.ID(c, "rule"),
			func(s *model.RuleSettings) { s.Position = position })
	}
	if err != nil {
		return page.Failed(c, err, ownerOf(c).At().Rules())
	}
	return page.Redirect(c, ownerOf(c).At().Rules())
}

func (p *portal) deleteRuleForm(c echo.Context) error {
	rule, err := p.ruleInPath(c)
	if err != nil {
		return err
	}
	return page.Render(c, views.DeleteMappingRule(ownerOf(c), rule, page.State(c)))
}

func (p *portal) deleteRule(c echo.Context) error {
	if err := p.Rules.Delete(c.Request().Context(), ownerOf(c).ID(), page.ID(c, "rule")); err != nil {
		return page.Reject(c, err, p.deleteRuleForm)
	}
	return page.Done(c, ownerOf(c).At().Rules(), "Rule deleted from the draft.")
}
