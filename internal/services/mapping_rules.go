package services

import (
	"context"
	"slices"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Rules finds and changes the mapping rules of a service's draft.
type Rules struct {
	store   *change.Store
	grammar Grammar
}

// NewRules wires Rules.
func NewRules(store *change.Store, grammar Grammar) *Rules {
	return &Rules{store, grammar}
}

// List lists the rules of a service's draft in the order they are tried.
func (r *Rules) List(ctx context.Context, serviceID model.ID) ([]model.MappingRule, error) {
	return listRules(r.store.Read(ctx), serviceID)
}

func listRules(view change.View, serviceID model.ID) ([]model.MappingRule, error) {
	return queries.All[model.MappingRule](view.SQL.Where("service_id = ?", serviceID).Order("position, id"))
}

// Find finds a rule of a service.
func (r *Rules) Find(ctx context.Context, serviceID, id model.ID) (model.MappingRule, error) {
	return findRule(r.store.Read(ctx), serviceID, id)
}

func findRule(view change.View, serviceID, id model.ID) (model.MappingRule, error) {
	return queries.One[model.MappingRule](view.SQL.Where("service_id = ? AND id = ?", serviceID, id))
}

// Create adds a rule to a service's draft.
func (r *Rules) Create(ctx context.Context, serviceID model.ID, settings model.RuleSettings) (model.MappingRule, error) {
	return change.Make(ctx, r.store, func(tx *change.Tx) (model.MappingRule, error) {
		if _, err := Find(tx.View, serviceID); err != nil {
			return model.MappingRule{}, err
		}
		var count int64
		if err := tx.SQL.Model(&model.MappingRule{}).Where("service_id = ?", serviceID).Count(&count).Error; err != nil {
			return model.MappingRule{}, err
		}
		if count >= model.MaxRules {
			return model.MappingRule{}, model.NewInvalid(model.Base, "A service can have at most %d mapping rules", model.MaxRules)
		}
		return r.save(tx, model.MappingRule{Owner: model.OfService(serviceID), RuleSettings: settings}, "", "added")
	})
}

// Update edits a rule. Changing its Position moves it, and the others close up.
func (r *Rules) Update(ctx context.Context, serviceID, id model.ID, edit func(*model.RuleSettings)) (model.MappingRule, error) {
	return change.Make(ctx, r.store, func(tx *change.Tx) (model.MappingRule, error) {
		rule, err := findRule(tx.View, serviceID, id)
		if err != nil {
			return rule, err
		}
		stored := rule.Pattern
		edit(&rule.RuleSettings)
		return r.save(tx, rule, stored, "changed")
	})
}

// save leaves the stored pattern unchecked, so that a rule from an earlier release can still be moved.
func (r *Rules) save(tx *change.Tx, rule model.MappingRule, storedPattern, verb string) (model.MappingRule, error) {
	var v model.Invalid
	if err := v.Merge(rule.Validate()); err != nil {
		return rule, err
	}
	if err := r.grammar.CheckPattern(rule.Pattern); err != nil && rule.Pattern != storedPattern {
		v.Add("pattern", "%v", err)
	}
	if err := v.Err(); err != nil {
		return rule, err
	}
	if _, err := findMetric(tx.View, rule.ServiceID, rule.MetricID); err != nil {
		return rule, err
	}
	if err := tx.Save(&rule); err != nil {
		return rule, err
	}
	if err := renumberRules(tx, rule.ServiceID, &rule); err != nil {
		return rule, err
	}
	if err := Changed(tx, rule.ServiceID, "%s the mapping rule %s %s", verb, rule.HTTPMethod, rule.Pattern); err != nil {
		return rule, err
	}
	return findRule(tx.View, rule.ServiceID, rule.ID)
}

// renumberRules numbers a service's rules from 1, with moved, if any, at the position it asks for.
func renumberRules(tx *change.Tx, serviceID model.ID, moved *model.MappingRule) error {
	rules, err := listRules(tx.View, serviceID)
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
			if err := tx.SQL.Model(&rule).UpdateColumn("position", i+1).Error; err != nil {
				return err
			}
		}
	}
	return nil
}

// Delete removes a rule from a service's draft.
func (r *Rules) Delete(ctx context.Context, serviceID, id model.ID) error {
	return r.store.Write(ctx, func(tx *change.Tx) error {
		rule, err := findRule(tx.View, serviceID, id)
		if err != nil {
			return err
		}
		if err := tx.SQL.Delete(&rule).Error; err != nil {
			return err
		}
		if err := renumberRules(tx, serviceID, nil); err != nil {
			return err
		}
		return Changed(tx, serviceID, "deleted the mapping rule %s %s", rule.HTTPMethod, rule.Pattern)
	})
}
