package accountapi

import (
	"cmp"
	"fmt"
	"slices"

	"gatehouse/internal/model"
	"gatehouse/web/params"
)

func featureRoutes() []route {
	const (
		features = servicePath + "/features"
		ofPlan   = prefix + "/application_plans/:plan_id/features"
	)
	return wrapped([]string{"feature"},
		get(features, "List a service's features", listFeatures),
		post(features, "Create a feature", createFeature, featureFields{}, systemName{}, featureScope{}),
		get(features+"/:feature_id", "Read a feature", readFeature),
		update(features+"/:feature_id", "Change a feature", updateFeature, featureFields{}).keeping(featureReadOnly),
		remove(features+"/:feature_id", "Delete a feature, and take it off every plan", deleteFeature),
		get(ofPlan, "List the features that are on for a plan", listPlanFeatures),
		post(ofPlan, "Turn a feature on for a plan", enableFeature, featureChoice{}),
		remove(ofPlan+"/:feature_id", "Turn a feature off for a plan", disableFeature),
	)
}

type feature struct {
	ID         model.ID           `wire:"id"`
	SystemName string             `wire:"system_name"`
	ServiceID  model.ID           `wire:"service_id,xml"`
	Scope      model.FeatureScope `wire:"scope"`
	featureFields
	history
}

func (feature) envelope() envelope { return both("feature", "features") }

type featureFields struct {
	Name        *string `wire:"name"`
	Description *string `wire:"description"`
	Visible     *bool   `wire:"visible"`
}

func featureFieldsOf(s *model.FeatureSettings) featureFields {
	return featureFields{&s.Name, &s.Description, &s.Visible}
}

type featureScope struct {
	Value string `wire:"scope"`
}

type featureChoice struct {
	ID model.ID `wire:"feature_id,required"`
}

func (c *call) presentFeature(f model.Feature, err error) (feature, error) {
	h := c.history(f.CreatedAt, f.UpdatedAt, fmt.Sprintf("/services/%s/features/%s", f.ServiceID, f.ID))
	h.Links = append(h.Links, c.linkTo("service", "/services/"+f.ServiceID.String()))
	return feature{f.ID, f.SystemName, f.ServiceID, f.Scope, featureFieldsOf(&f.FeatureSettings), h}, err
}

func featureReadOnly(c *call) (readOnly, error) {
	f := c.feature
	return readOnly{updatedAt: f.UpdatedAt, fields: []readOnlyField{
		fixed("system_name", neverChanges, f.SystemName),
		{"scope", func(sent params.Value) bool { return model.ParseFeatureScope(sent.Text) == f.Scope }, neverChanges},
	}}, nil
}

func listFeatures(c *call) (list[feature], error) {
	features, err := c.Features.List(c.ctx, c.service.ID)
	return listOf(c.presentFeature, features, err)
}

func createFeature(c *call) (feature, error) {
	f := model.Feature{ServiceID: c.service.ID, SystemName: fill(c, systemName{}).Value, Scope: model.ParseFeatureScope(fill(c, featureScope{}).Value)}
	f.Visible = true
	fill(c, featureFieldsOf(&f.FeatureSettings))
	f.Name = cmp.Or(f.Name, f.SystemName) // 3scale asks for either
	return c.presentFeature(c.Features.Create(c.ctx, f))
}

func readFeature(c *call) (feature, error) { return c.presentFeature(c.feature, nil) }

func updateFeature(c *call) (feature, error) {
	return c.presentFeature(c.Features.Update(c.ctx, c.service.ID, c.feature.ID, editing(c, featureFieldsOf)))
}

func deleteFeature(c *call) error { return c.Features.Delete(c.ctx, c.service.ID, c.feature.ID) }

func listPlanFeatures(c *call) (list[feature], error) {
	features, err := c.Features.OfPlan(c.ctx, c.plan.ID)
	return listOf(c.presentFeature, features, err)
}

func enableFeature(c *call) (feature, error) {
	return c.presentFeature(c.Features.Switch(c.ctx, c.plan.ID, fill(c, featureChoice{}).ID, true))
}

func disableFeature(c *call) error {
	enabled, err := c.Features.OfPlan(c.ctx, c.plan.ID)
	if !slices.ContainsFunc(enabled, func(f model.Feature) bool { return f.ID == c.feature.ID }) {
		return cmp.Or(err, model.ErrNotFound)
	}
	_, err = c.Features.Switch(c.ctx, c.plan.ID, c.feature.ID, false)
	return err
}
