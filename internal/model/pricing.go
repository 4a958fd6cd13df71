package model

import (
	"cmp"
	"fmt"
	"math"
	"time"
)

// PricingRule prices a range of the units of one metric that an application uses in a calendar month.
type PricingRule struct {
	ID, PlanID, MetricID ID
	PricingRuleSettings
	CreatedAt, UpdatedAt time.Time
}

// PricingRuleSettings are the parts of a pricing rule that can be edited.
type PricingRuleSettings struct {
	// Both ends belong to the range. A LastUnit of 0 is no end.
	FirstUnit, LastUnit int64
	CostPerUnit         Price
}

// Validate checks the settings.
func (s *PricingRuleSettings) Validate() error {
	var v Invalid
	if s.FirstUnit < 1 {
		v.Add("min", "must be at least 1")
	}
	if s.end() < s.FirstUnit {
		v.Add("max", "can't be below the start of the range, %d", s.FirstUnit)
	}
	if s.CostPerUnit < 0 || s.CostPerUnit > maxPrice {
		v.Add("cost_per_unit", "must be from 0 to %d", math.MaxInt32)
	}
	return v.Err()
}

func (s PricingRuleSettings) end() int64 { return cmp.Or(s.LastUnit, math.MaxInt64) }

// Overlaps tells whether some unit is in both ranges.
func (s PricingRuleSettings) Overlaps(other PricingRuleSettings) bool {
	return s.FirstUnit <= other.end() && other.FirstUnit <= s.end()
}

// Range names the units, for errors and the audit log.
func (s PricingRuleSettings) Range() string {
	if s.LastUnit == 0 {
		return fmt.Sprintf("from %d", s.FirstUnit)
	}
	return fmt.Sprintf("from %d to %d", s.FirstUnit, s.LastUnit)
}

// UnitsOf tells how many of a month's units lie in the range.
func (s PricingRuleSettings) UnitsOf(used int64) int64 {
	if used < s.FirstUnit {
		return 0
	}
	return min(used, s.end()) - s.FirstUnit + 1
}

// Tariff is a plan's pricing rules on one metric, lowest range first.
type Tariff struct {
	Metric Metric
	Rules  []PricingRule
}

// CostOf is graduated: each unit costs what its own range says, and nothing outside every range.
func (t Tariff) CostOf(used int64) (cost Cost) {
	for _, rule := range t.Rules {
		cost = cost.Plus(rule.CostPerUnit.Times(rule.UnitsOf(used)))
	}
	return cost
}

// Prices are what a month on a plan costs.
type Prices struct {
	PerMonth Price
	Tariffs  []Tariff
}

// Any tells whether there is anything to show.
func (p Prices) Any() bool { return p.PerMonth > 0 || len(p.Tariffs) > 0 }

// MonthCost is a month's usage at a plan's prices.
type MonthCost struct {
	PerMonth Price
	Metrics  []MetricCost
	Total    Cost
}

// MetricCost is one metric's share of a MonthCost.
type MetricCost struct {
	Tariff
	Used int64
	Cost Cost
}

// CostOf prices a month in which so much of each metric was used.
func (p Prices) CostOf(used func(metricID ID) int64) MonthCost {
	month := MonthCost{PerMonth: p.PerMonth, Total: p.PerMonth.Times(1)}
	for _, tariff := range p.Tariffs {
		units := used(tariff.Metric.ID)
		cost := tariff.CostOf(units)
		month.Metrics, month.Total = append(month.Metrics, MetricCost{tariff, units, cost}), month.Total.Plus(cost)
	}
	return month
}
