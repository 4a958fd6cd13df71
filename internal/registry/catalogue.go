package registry

import (
	"cmp"
	"context"
	"slices"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
)

// Catalogue lists by name the services that have a published plan. Search is found in the name. Anyone may read it.
func (r *Registry) Catalogue(ctx context.Context, search string, paging model.Paging) (model.Page[model.Offer], error) {
	s := r.read(ctx)
	query := s.sql.Where("id IN (SELECT service_id FROM plans WHERE published)").Where(s.containing("search_name", search))
	services, err := database.Paged[model.Service](query, "search_name, id", paging)
	offers := model.Page[model.Offer]{Paging: services.Paging, Total: services.Total}
	for _, service := range services.Items {
		offer, err := s.offer(service)
		if err != nil {
			return offers, err
		}
		offers.Items = append(offers.Items, offer)
	}
	return offers, err
}

// OfferOf gives the catalogue's entry that holds a plan, if that is published.
func (r *Registry) OfferOf(ctx context.Context, planID model.ID) (model.Offer, error) {
	s := r.read(ctx)
	service, err := one[model.Service](s.sql.Where("id IN (SELECT service_id FROM plans WHERE published AND id = ?)", planID))
	if err != nil {
		return model.Offer{}, err
	}
	return s.offer(service)
}

func (s store) offer(service model.Service) (model.Offer, error) {
	plans, plansErr := all[model.Plan](s.sql.Where("service_id = ? AND published", service.ID).Order("id"))
	limits, limitsErr := all[model.OfferedLimit](s.sql.Table("limits").Select("plan_id, friendly_name AS metric, period, value").
		Joins("JOIN metrics ON metrics.id = metric_id").Where("service_id = ?", service.ID).Order("metric_id"))
	slices.SortStableFunc(limits, func(a, b model.OfferedLimit) int { return cmp.Compare(a.Period, b.Period) })
	offer := model.Offer{Service: service}
	for _, plan := range plans {
		own := slices.DeleteFunc(slices.Clone(limits), func(limit model.OfferedLimit) bool { return limit.PlanID != plan.ID })
		offer.Plans = append(offer.Plans, model.OfferedPlan{Plan: plan, Limits: own})
	}
	return offer, firstError(plansErr, limitsErr)
}
