package services

import (
	"context"
	"slices"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Rules finds and changes the mapping rules of services and backends. They act once they are deployed.
type Rules struct {
	store   *change.Store
	grammar Grammar
}

// NewRules wires Rules.
func NewRules(store *change.Store, grammar Grammar) *Rules {
	return &Rules{store, grammar}
}

// List lists the rules of a service or a backend in the order they are tried.
func (r *Rules) List(ctx context.Context, owner model.Owner) ([]model.MappingRule, error) {
	return listRules(r.store.Read(ctx), owner)
}

func listRules(view change.View, owner model.Owner) ([]model.MappingRule, error) {
	return queries.All[model.MappingRule](ownedBy(view.SQL, owner).Order("position, id"))
}

// Find finds an owner's rule.
func (r *Rules) Find(ctx context.Context, owner model.Owner, id model.ID) (model.MappingRule, error) {
	return findRule(r.store.Read(ctx), owner, id)
}

func findRule(view change.View, owner model.Owner, id model.ID) (model.MappingRule, error) {
	return queries.One[model.MappingRule](ownedBy(view.SQL, owner).Where("id = ?", id))
}

// Create adds a rule.
func (r *Rules) Create(ctx context.Context, owner model.Owner, settings model.RuleSettings) (model.MappingRule, error) {
	return change.Make(ctx, r.store, func(tx *change.Tx) (model.MappingRule, error) {
		count, err := queries.Count[model.MappingRule](ownedBy(tx.SQL, owner))
		if err != nil {
			return model.MappingRule{}, err
		}
		if count >= model.MaxRules {
			return model.MappingRule{}, model.NewInvalid(model.Base, "A service or a backend can have at most %d mapping rules", model.MaxRules)
		}
		return r.save(tx, model.MappingRule{Owner: owner, RuleSettings: settings}, model.RuleSettings{}, "added")
	})
}

// Update edits a rule. Changing its Position moves it, and the others close up.
func (r *Rules) Update(ctx context.Context, owner model.Owner, id model.ID, edit func(*model.RuleSettings)) (model.MappingRule, error) {
	return change.Make(ctx, r.store, func(tx *change.Tx) (model.MappingRule, error) {
		rule, err := findRule(tx.View, owner, id)
		if err != nil {
			return rule, err
		}
		stored := rule.RuleSettings
		edit(&rule.RuleSettings)
		return r.save(tx, rule, stored, "changed")
	})
}

// save leaves the stored pattern and metric unchecked, so that a rule from an earlier release can still be moved.
func (r *Rules) save(tx *change.Tx, rule model.MappingRule, stored model.RuleSettings, verb string) (model.MappingRule, error) {
	var v model.Invalid
	if err := v.Merge(rule.Validate()); err != nil {
		return rule, err
	}
	if err := r.grammar.CheckPattern(rule.Pattern); err != nil && rule.Pattern != stored.Pattern {
		v.Add("pattern", "%v", err)
	}
	if err := v.Err(); err != nil {
		return rule, err
	}
	if _, err := findMetric(tx.View, rule.Owner, rule.MetricID); err != nil && rule.MetricID != stored.MetricID {
		return rule, err
	}
	if err := tx.Save(&rule); err != nil {
		return rule, err
	}
	if err := renumberRules(tx, rule.Owner, &rule); err != nil {
		return rule, err
	}
	if err := countingChanged(tx, rule.Owner, "%s the mapping rule %s %s", verb, rule.HTTPMethod, rule.Pattern); err != nil {
		return rule, err
	}
	return findRule(tx.View, rule.Owner, rule.ID)
}

// renumberRules numbers an owner's rules from 1, with moved, if any, at the position it asks for.
func renumberRules(tx *change.Tx, owner model.Owner, moved *model.MappingRule) error {
	rules, err := listRules(tx.View, owner)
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

// Delete removes a rule.
func (r *Rules) Delete(ctx context.Context, owner model.Owner, id model.ID) error {
	return r.store.Write(ctx, func(tx *change.Tx) error {
		rule, err := findRule(tx.View, owner, id)
		if err != nil {
			return err
		}
		if err := tx.SQL.Delete(&rule).Error; err != nil {
			return err
		}
		if err := renumberRules(tx, owner, nil); err != nil {
			return err
		}
		return countingChanged(tx, owner, "deleted the mapping rule %s %s", rule.HTTPMethod, rule.Pattern)
	})
}

// DeployedRules are an owner's rules as a version would have them.
func DeployedRules(view change.View, owner model.Owner) (rules []model.Rule, err error) {
	const columns = "http_method, pattern, (SELECT system_name FROM metrics WHERE metrics.id = metric_id) AS metric, delta, last"
	err = ownedBy(view.SQL.Table("mapping_rules"), owner).Select(columns).Order("position, id").Scan(&rules).Error
	return rules, err
}

// ReplaceRules gives an owner these rules and no others. They are not checked, and metrics has the ID for each of their names.
func ReplaceRules(tx *change.Tx, owner model.Owner, rules []model.Rule, metrics map[string]model.ID) error {
	if err := ownedBy(tx.SQL, owner).Delete(&model.MappingRule{}).Error; err != nil {
		return err
	}
	for i, rule := range rules {
		settings := model.RuleSettings{
			HTTPMethod: rule.HTTPMethod, Pattern: rule.Pattern, MetricID: metrics[rule.Metric], Delta: rule.Delta, Last: rule.Last, Position: i + 1,
		}
		if err := tx.Save(&model.MappingRule{Owner: owner, RuleSettings: settings}); err != nil {
			return err
		}
	}
	return nil
}
