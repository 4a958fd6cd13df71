package accountapi

import (
	"strings"

	"gatehouse/internal/model"
)

// named are the entities that a path names. The others are zero.
type named struct {
	service     model.Service
	backend     model.Backend
	mount       model.Mount
	document    model.Document
	account     model.Account
	user        model.User
	application model.Application
	plan        model.Plan
	// metric is the method, where the path goes on to one.
	metric      model.Metric
	rule        model.MappingRule
	limit       model.Limit
	feature     model.Feature
	pricingRule model.PricingRule
	filterID    model.ID
	keyID       model.ID
	definition  model.FieldDefinition
}

// owner is whose metrics or rules the path leads to.
func (n named) owner() model.Owner {
	return model.Owner{ServiceID: n.service.ID, BackendID: n.backend.ID}
}

// findNamed loads each entity within the ones before it, so that no handler meets an ID under the wrong owner.
func (c *call) findNamed() error {
	for _, name := range c.echo.ParamNames() {
		if !strings.HasSuffix(name, "_id") {
			continue
		}
		id, err := model.ParseID(c.segment(name))
		if err != nil {
			return err
		}
		if belongs, err := c.find(name, id); err != nil {
			return err
		} else if !belongs {
			return model.ErrNotFound
		}
	}
	return nil
}

func (c *call) find(name string, id model.ID) (belongs bool, err error) {
	switch name {
	case "service_id":
		c.service, err = c.Services.Find(c.ctx, id)
	case "backend_api_id":
		c.backend, err = c.Backends.Find(c.ctx, id)
	case "document_id":
		c.document, err = c.Documents.Find(c.ctx, id)
	case "usage_id":
		c.mount, err = c.Mounts.Find(c.ctx, c.service.ID, id)
	case "account_id":
		c.account, err = c.Accounts.Find(c.ctx, id)
	case "user_id":
		c.user, err = c.Users.Find(c.ctx, c.account.ID, id)
	case "staff_id":
		c.user, err = c.Staff.Find(c.ctx, id)
	case "field_id":
		c.definition, err = c.Fields.Find(c.ctx, id)
	case "rule_id":
		c.rule, err = c.Rules.Find(c.ctx, c.owner(), id)
	case "filter_id":
		c.filterID = id
	case "key_id":
		c.keyID = id
	case "application_id":
		c.application, err = c.Applications.Find(c.ctx, id)
		return c.account.ID == 0 || c.application.AccountID == c.account.ID, err
	case "plan_id":
		c.plan, err = c.Plans.Find(c.ctx, id)
		return c.service.ID == 0 || c.plan.ServiceID == c.service.ID, err
	case "metric_id":
		if c.plan.ID != 0 {
			c.metric, err = c.Metrics.FindUsable(c.ctx, c.plan.ServiceID, id)
		} else {
			c.metric, err = c.Metrics.Find(c.ctx, c.owner(), id)
		}
	case "method_id":
		parent := c.metric
		c.metric, err = c.Metrics.Find(c.ctx, c.owner(), id)
		return isMethodOf(parent, c.metric), err
	case "feature_id":
		c.feature, err = c.Features.Find(c.ctx, max(c.service.ID, c.plan.ServiceID), id)
	case "pricing_rule_id":
		c.pricingRule, err = c.PricingRules.Find(c.ctx, c.plan.ID, id)
		return c.pricingRule.MetricID == c.metric.ID, err
	case "account_plan_id", "service_plan_id":
		return true, c.findStandardPlan(name, id)
	case "limit_id":
		c.limit, err = c.Limits.Find(c.ctx, c.plan.ID, id)
		return c.limit.MetricID == c.metric.ID, err
	default:
		return false, nil
	}
	return true, err
}
