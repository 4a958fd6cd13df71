package model

import (
	"strings"
	"time"
)

// Feature is something that a service offers on some of its plans.
type Feature struct {
	ID, ServiceID ID
	SystemName    string
	Scope         FeatureScope
	FeatureSettings
	CreatedAt, UpdatedAt time.Time
}

// FeatureSettings are the parts of a feature that can be edited.
type FeatureSettings struct {
	Name, Description string
	// Visible features are shown to developers.
	Visible bool
}

// FeatureScope is the kind of plan that a feature is for.
type FeatureScope string

// The scopes. A feature for service plans is only kept, for 3scale's clients.
const (
	ForApplicationPlans FeatureScope = "application_plan"
	ForServicePlans     FeatureScope = "service_plan"
)

// ParseFeatureScope also takes 3scale's ApplicationPlan and ServicePlan. It leaves anything else for Validate to refuse.
func ParseFeatureScope(typed string) FeatureScope {
	switch strings.ToLower(strings.ReplaceAll(Trim(typed), "_", "")) {
	case "", "applicationplan":
		return ForApplicationPlans
	case "serviceplan":
		return ForServicePlans
	}
	return FeatureScope(typed)
}

// Validate tidies and checks the feature.
func (f *Feature) Validate() error {
	var v Invalid
	v.requiredLine("name", &f.Name)
	v.paragraph("description", &f.Description)
	oneOf(&v, "scope", f.Scope, ForApplicationPlans, ForServicePlans)
	return v.Err()
}

// PlanFeature says that a feature is on for a plan.
type PlanFeature struct {
	PlanID    ID `gorm:"primaryKey;autoIncrement:false"`
	FeatureID ID `gorm:"primaryKey;autoIncrement:false"`
}
