package registry

import (
	"context"
	"slices"

	"gatehouse/internal/model"
)

// MappingRules lists the rules of a service's draft in the order they are tried.
func (r *Registry) MappingRules(ctx context.Context, serviceID model.ID) ([]model.MappingRule, error) {
	return r.read(ctx).mappingRules(serviceID)
}

func (s store) mappingRules(serviceID model.ID) ([]model.MappingRule, error) {
	return all[model.MappingRule](s.sql.Where("service_id = ?", serviceID).Order("position, id"))
}

// MappingRule finds a rule of a service.
func (r *Registry) MappingRule(ctx context.Context, serviceID, id model.ID) (model.MappingRule, error) {
	return r.read(ctx).mappingRule(serviceID, id)
}

func (s store) mappingRule(serviceID, id model.ID) (model.MappingRule, error) {
	return one[model.MappingRule](s.sql.Where("service_id = ? AND id = ?", serviceID, id))
}

// CreateMappingRule adds a rule to a service's draft.
func (r *Registry) CreateMappingRule(ctx context.Context, serviceID model.ID, settings model.RuleSettings) (model.MappingRule, error) {
	return changed(ctx, r, func(c *change) (model.MappingRule, error) {
		if _, err := c.service(serviceID); err != nil {
			return model.MappingRule{}, err
		}
		var count int64
		if err := c.sql.Model(&model.MappingRule{}).Where("service_id = ?", serviceID).Count(&count).Error; err != nil {
			return model.MappingRule{}, err
		}
		if count >= model.MaxRules {
			return model.MappingRule{}, model.NewInvalid(model.Base, "A service can have at most %d mapping rules", model.MaxRules)
		}
		return c.saveRule(model.MappingRule{ServiceID: serviceID, RuleSettings: settings}, "", "added")
	})
}

// UpdateMappingRule edits a rule. Changing its Position moves it, and the others close up.
func (r *Registry) UpdateMappingRule(ctx context.Context, serviceID, id model.ID, edit func(*model.RuleSettings)) (model.MappingRule, error) {
	return changed(ctx, r, func(c *change) (model.MappingRule, error) {
		rule, err := c.mappingRule(serviceID, id)
		if err != nil {
			return rule, err
		}
		stored := rule.Pattern
		edit(&rule.RuleSettings)
		return c.saveRule(rule, stored, "changed")
	})
}

// saveRule leaves the stored pattern unchecked, so that a rule from an earlier release can still be moved.
func (c *change) saveRule(rule model.MappingRule, storedPattern, verb string) (model.MappingRule, error) {
	var v model.Invalid
	if err := v.Merge(rule.Validate()); err != nil {
		return rule, err
	}
	if err := c.grammar.CheckPattern(rule.Pattern); err != nil && rule.Pattern != storedPattern {
		v.Add("pattern", "%v", err)
	}
	if err := v.Err(); err != nil {
		return rule, err
	}
	if _, err := c.metric(rule.ServiceID, rule.MetricID); err != nil {
		return rule, err
	}
	if err := c.save(&rule); err != nil {
		return rule, err
	}
	if err := c.renumberRules(rule.ServiceID, &rule); err != nil {
		return rule, err
	}
	if err := c.serviceChanged(rule.ServiceID, "%s the mapping rule %s %s", verb, rule.HTTPMethod, rule.Pattern); err != nil {
		return rule, err
	}
	return c.mappingRule(rule.ServiceID, rule.ID)
}

// renumberRules numbers a service's rules from 1, with moved, if any, at the position it asks for.
func (c *change) renumberRules(serviceID model.ID, moved *model.MappingRule) error {
	rules, err := c.mappingRules(serviceID)
	if err != nil {
		return err
	}
	if moved != nil {
		rules = slices.DeleteFunc(rules, func(rule model.MappingRule) bool { return rule.ID == moved.ID })
		index := len(rules)
		if moved.Position > 0 {
			index = min(index, moved.Position-1)
		}
		rules = slices.Insert(rules, index, *moved)
	}
	for i, rule := range rules {
		if rule.Position != i+1 {
			if err := c.sql.Model(&rule).UpdateColumn("position", i+1).Error; err != nil {
				return err
			}
		}
	}
	return nil
}

// DeleteMappingRule removes a rule from a service's draft.
func (r *Registry) DeleteMappingRule(ctx context.Context, serviceID, id model.ID) error {
	return r.change(ctx, func(c *change) error {
		rule, err := c.mappingRule(serviceID, id)
		if err != nil {
			return err
		}
		if err := c.sql.Delete(&rule).Error; err != nil {
			return err
		}
		if err := c.renumberRules(serviceID, nil); err != nil {
			return err
		}
		return c.serviceChanged(serviceID, "deleted the mapping rule %s %s", rule.HTTPMethod, rule.Pattern)
	})
}
