package model

// Offer is a service as the catalogue lists it, with its published plans.
type Offer struct {
	Service
	Plans []OfferedPlan
}

// OfferedPlan is a published plan with its limits, prices and visible features.
type OfferedPlan struct {
	Plan
	Limits   []OfferedLimit
	Prices   Prices
	Features []Feature
}

// OfferedLimit is a limit with its metric's friendly name.
type OfferedLimit struct {
	PlanID ID
	Metric string
	LimitSettings
}

// OpenToDevelopers tells whether they may create applications for themselves.
func (o Offer) OpenToDevelopers() bool {
	return Actor{AccountID: noAccount}.May(ManageApplications, o.Service)
}
