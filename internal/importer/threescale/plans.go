package threescale

import (
	"context"
	"errors"
	"time"

	"gatehouse/internal/model"
)

// Feature is something that a service's plans can include.
type Feature struct {
	ID                       model.ID
	Name, Description, Scope string
	SystemName               string `json:"system_name"`
	// Visible is nil if it was not sent.
	Visible   *bool
	CreatedAt time.Time `json:"created_at"`
}

// PricingRule prices a range of a metric's units. Max is nil for no end.
type PricingRule struct {
	MetricID    model.ID `json:"metric_id"`
	CostPerUnit Scalar   `json:"cost_per_unit"`
	Min         int64
	Max         *int64
}

// Optional is a list that a source may lack or withhold, which says nothing about its entries.
type Optional[T any] struct {
	Items []T
	// Read is false then, and Forbidden tells which it was.
	Read, Forbidden bool
}

func manyIfAny[T any](p *parts, path, key string) (found Optional[T]) {
	if p.err != nil {
		return found
	}
	found.Items = many[T](p, path, key)
	if found.Read, found.Forbidden = p.err == nil, errors.Is(p.err, errForbidden); found.Forbidden || errors.Is(p.err, errNotFound) {
		p.err = nil
	}
	return found
}

// readPlanTerms reads the features and pricing rules, and the settings of the plans that were not listed.
func (c *Client) readPlanTerms(ctx context.Context, service *parts, s *Service) {
	s.Features = manyIfAny[Feature](service, "/features", "features")
	for i := range s.Plans {
		plan := &s.Plans[i]
		if plan.Custom && plan.State == "" {
			service.optionally(func() { service.one("/application_plans/"+plan.ID.String(), "application_plan", plan) })
		}
		if service.err != nil {
			return
		}
		p := c.partsOf(ctx, "/application_plans/%d", plan.ID)
		plan.PricingRules = manyIfAny[PricingRule](p, "/pricing_rules", "pricing_rules")
		if s.Features.Read {
			plan.Features = manyIfAny[Feature](p, "/features", "features")
		}
		service.err = p.err
	}
}
