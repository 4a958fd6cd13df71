package services

import (
	"cmp"
	"context"

	"gorm.io/gorm/clause"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Features finds and changes services' features, and turns them on for plans.
type Features struct {
	store *change.Store
}

// NewFeatures wires Features.
func NewFeatures(store *change.Store) *Features {
	return &Features{store}
}

// List lists a service's features, oldest first.
func (f *Features) List(ctx context.Context, serviceID model.ID) ([]model.Feature, error) {
	return ListFeatures(f.store.Read(ctx), serviceID)
}

// ListFeatures is Features.List as a step.
func ListFeatures(view change.View, serviceID model.ID) ([]model.Feature, error) {
	return queries.All[model.Feature](view.SQL.Where("service_id = ?", serviceID).Order("id"))
}

// OfPlan lists the features that are on for a plan, oldest first.
func (f *Features) OfPlan(ctx context.Context, planID model.ID) ([]model.Feature, error) {
	return FeaturesOfPlan(f.store.Read(ctx), planID)
}

// FeaturesOfPlan is Features.OfPlan as a step.
func FeaturesOfPlan(view change.View, planID model.ID) ([]model.Feature, error) {
	return queries.All[model.Feature](view.SQL.Where("id IN (SELECT feature_id FROM plan_features WHERE plan_id = ?)", planID).Order("id"))
}

// Find finds a feature of a service.
func (f *Features) Find(ctx context.Context, serviceID, id model.ID) (model.Feature, error) {
	return findFeature(f.store.Read(ctx), serviceID, id)
}

func findFeature(view change.View, serviceID, id model.ID) (model.Feature, error) {
	return queries.One[model.Feature](view.SQL.Where("service_id = ? AND id = ?", serviceID, id))
}

// Create adds a feature to its service. An empty system name is made from the name.
func (f *Features) Create(ctx context.Context, feature model.Feature) (model.Feature, error) {
	return change.Make(ctx, f.store, func(tx *change.Tx) (model.Feature, error) {
		if _, err := Find(tx.View, feature.ServiceID); err != nil {
			return feature, err
		}
		err := SaveFeature(tx, &feature, "added")
		return feature, err
	})
}

// Update edits a feature.
func (f *Features) Update(ctx context.Context, serviceID, id model.ID, edit func(*model.FeatureSettings)) (model.Feature, error) {
	return change.Make(ctx, f.store, func(tx *change.Tx) (model.Feature, error) {
		feature, err := findFeature(tx.View, serviceID, id)
		if err != nil {
			return feature, err
		}
		edit(&feature.FeatureSettings)
		err = SaveFeature(tx, &feature, "changed")
		return feature, err
	})
}

// SaveFeature checks and stores a feature. The verb goes into the audit log.
func SaveFeature(tx *change.Tx, feature *model.Feature, verb string) (err error) {
	var v model.Invalid
	if feature.ID == 0 {
		siblings := tx.SQL.Where("service_id = ?", feature.ServiceID)
		feature.SystemName, err = systemName[model.Feature](&v, siblings, feature.SystemName, feature.Name, "feature")
	}
	if err := cmp.Or(err, v.Merge(feature.Validate()), v.Err()); err != nil {
		return err
	}
	if err := tx.Save(feature); err != nil {
		return err
	}
	return Changed(tx, feature.ServiceID, "%s the feature %s", verb, feature.SystemName)
}

// Delete deletes a feature, which takes it off every plan.
func (f *Features) Delete(ctx context.Context, serviceID, id model.ID) error {
	return f.store.Write(ctx, func(tx *change.Tx) error {
		feature, err := findFeature(tx.View, serviceID, id)
		if err != nil {
			return err
		}
		if err := tx.SQL.Delete(&feature).Error; err != nil {
			return err
		}
		return Changed(tx, serviceID, "deleted the feature %s", feature.SystemName)
	})
}

// Switch turns a feature of the plan's service on or off for it. One that is so already is left alone.
func (f *Features) Switch(ctx context.Context, planID, id model.ID, on bool) (model.Feature, error) {
	return change.Make(ctx, f.store, func(tx *change.Tx) (model.Feature, error) {
		plan, err := FindPlan(tx.View, planID)
		if err != nil {
			return model.Feature{}, err
		}
		feature, err := findFeature(tx.View, plan.ServiceID, id)
		if err != nil {
			return feature, err
		}
		return feature, SwitchFeature(tx, plan, feature, on)
	})
}

// SwitchFeature is Features.Switch as a step.
func SwitchFeature(tx *change.Tx, plan model.Plan, feature model.Feature, on bool) error {
	link, state, result := model.PlanFeature{PlanID: plan.ID, FeatureID: feature.ID}, "off", tx.SQL
	switch {
	case !on:
		result = result.Delete(&link)
	case feature.Scope != model.ForApplicationPlans:
		return model.NewInvalid("feature_id", "names a feature for service plans, which an application plan can't have")
	default:
		state, result = "on", result.Clauses(clause.OnConflict{DoNothing: true}).Create(&link)
	}
	if result.Error != nil || result.RowsAffected == 0 {
		return result.Error
	}
	return Changed(tx, plan.ServiceID, "turned the feature %s %s for the plan %s", feature.SystemName, state, plan.Name)
}

// featureNames gives the system names of each plan's features, in order, by the plan's ID.
func featureNames(view change.View, serviceID model.ID) (map[model.ID][]string, error) {
	rows, err := queries.All[struct {
		PlanID     model.ID
		SystemName string
	}](view.SQL.Table("plan_features").Select("plan_id, system_name").Joins("JOIN features ON features.id = feature_id").
		Where("service_id = ?", serviceID).Order("system_name"))
	names := map[model.ID][]string{}
	for _, row := range rows {
		names[row.PlanID] = append(names[row.PlanID], row.SystemName)
	}
	return names, err
}
