package model

import (
	"math"
	"time"
)

// Plan is a set of limits that applications of one service can be put on.
type Plan struct {
	ID         ID
	ServiceID  ID
	SystemName string
	// IsDefault marks the plan that a sign-up gets an application on.
	IsDefault bool
	// A Custom plan belongs to one application. Only an imported one can lack the OriginalID of the plan that it is a copy of.
	Custom     bool
	OriginalID *ID
	PlanSettings
	CreatedAt, UpdatedAt time.Time
}

// PlanSettings are the parts of a plan that can be edited.
type PlanSettings struct {
	Name string
	// Published plans are offered to developers.
	Published        bool
	ApprovalRequired bool
	// MaxApplications is how many applications one account can have on the plan, or 0 for any number.
	MaxApplications int
	// The fees are shown and never charged. PriceOfFee makes them exact.
	SetupFee, CostPerMonth float64
	// TrialPeriodDays is only kept, for API clients.
	TrialPeriodDays int
}

// Validate tidies and checks the settings.
func (s *PlanSettings) Validate() error {
	var v Invalid
	v.requiredLine("name", &s.Name)
	v.amount("max_applications", float64(s.MaxApplications))
	v.amount("setup_fee", s.SetupFee)
	v.amount("cost_per_month", s.CostPerMonth)
	v.amount("trial_period_days", float64(s.TrialPeriodDays))
	return v.Err()
}

func (v *Invalid) amount(field string, value float64) {
	if math.IsNaN(value) || value < 0 || value > math.MaxInt32 {
		v.Add(field, "must be from 0 to %d", math.MaxInt32)
	}
}

// Limit caps what each application on a plan may use of one metric in one period.
type Limit struct {
	ID       ID
	PlanID   ID
	MetricID ID
	LimitSettings
	CreatedAt, UpdatedAt time.Time
}

// LimitSettings are the parts of a limit that can be edited. A Value of 0 disables the metric.
type LimitSettings struct {
	Period Period
	Value  int64
}

// Validate checks the settings.
func (s *LimitSettings) Validate() error {
	var v Invalid
	if !s.Period.Valid() {
		v.Add("period", "must be one of minute, hour, day, week, month, year, eternity")
	}
	if s.Value < 0 {
		v.Add("value", "can't be negative")
	}
	return v.Err()
}

// Quota is the part of a limit that counting needs.
type Quota struct {
	MetricID ID
	Period   Period
	Max      int64
}
