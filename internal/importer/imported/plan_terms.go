package imported

import "gatehouse/internal/model"

// The parts of a plan that a source may lack. A run that could not read one leaves it out.
const (
	FeaturesPart Part = "features"
	PricingPart  Part = "pricing"
)

// Feature is a service's feature.
type Feature struct {
	model.Feature
	Original Original
}

// PricingRule names its metric by system name.
type PricingRule struct {
	Metric string
	model.PricingRuleSettings
}
