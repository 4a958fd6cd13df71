package services

import (
	"cmp"
	"context"
	"slices"

	"github.com/maypok86/otter/v2"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Catalogue is what developers may know of services. It changes nothing.
type Catalogue struct {
	store     *change.Store
	documents *otter.Cache[documentVersion, readDocument]
}

// NewCatalogue wires Catalogue.
func NewCatalogue(store *change.Store) *Catalogue {
	return &Catalogue{store, newDocumentCache()}
}

// Offers lists by name the services that have a published plan. Search is found in the name. Anyone may read it.
func (c *Catalogue) Offers(ctx context.Context, search string, paging model.Paging) (model.Page[model.Offer], error) {
	view := c.store.Read(ctx)
	query := view.SQL.Where("id IN (SELECT service_id FROM plans WHERE published)").Where(view.Containing("search_name", search))
	services, err := queries.Paged[model.Service](query, "search_name, id", paging)
	offers := model.Page[model.Offer]{Paging: services.Paging, Total: services.Total}
	for _, service := range services.Items {
		offer, err := offerOf(view, service)
		if err != nil {
			return offers, err
		}
		offers.Items = append(offers.Items, offer)
	}
	return offers, err
}

// OfferOf gives the catalogue's entry that holds a plan, if that is published.
func (c *Catalogue) OfferOf(ctx context.Context, planID model.ID) (model.Offer, error) {
	view := c.store.Read(ctx)
	service, err := queries.One[model.Service](view.SQL.Where("id IN (SELECT service_id FROM plans WHERE published AND id = ?)", planID))
	if err != nil {
		return model.Offer{}, err
	}
	return offerOf(view, service)
}

func offerOf(view change.View, service model.Service) (model.Offer, error) {
	plans, plansErr := queries.All[model.Plan](view.SQL.Where("service_id = ? AND published", service.ID).Order("id"))
	limits, limitsErr := offeredLimits(view, service.ID)
	slices.SortStableFunc(limits, func(a, b model.OfferedLimit) int { return cmp.Compare(a.Period, b.Period) })
	offer := model.Offer{Service: service}
	for _, plan := range plans {
		own := slices.DeleteFunc(slices.Clone(limits), func(limit model.OfferedLimit) bool { return limit.PlanID != plan.ID })
		offer.Plans = append(offer.Plans, model.OfferedPlan{Plan: plan, Limits: own})
	}
	return offer, cmp.Or(plansErr, limitsErr, addTerms(view, offer.Plans))
}

func offeredLimits(view change.View, serviceID model.ID) (offered []model.OfferedLimit, err error) {
	limits, limitsErr := queries.All[model.Limit](view.SQL.Where("plan_id IN (SELECT id FROM plans WHERE service_id = ? AND published)", serviceID))
	metrics, metricsErr := UsableMetrics(view, serviceID)
	for _, metric := range metrics {
		for _, limit := range limits {
			if limit.MetricID == metric.ID {
				offered = append(offered, model.OfferedLimit{PlanID: limit.PlanID, Metric: metric.FriendlyName, LimitSettings: limit.LimitSettings})
			}
		}
	}
	return offered, cmp.Or(limitsErr, metricsErr)
}

// Metrics lists what a service's calls can count on.
func (c *Catalogue) Metrics(ctx context.Context, serviceID model.ID) ([]model.Metric, error) {
	return UsableMetrics(c.store.Read(ctx), serviceID)
}

// Deployments lists those of a service that take calls, staging first.
func (c *Catalogue) Deployments(ctx context.Context, serviceID model.ID) ([]model.Deployment, error) {
	rollout, err := FindRollout(c.store.Read(ctx), serviceID)
	var served []model.Deployment
	for _, env := range model.Environments() {
		if deployment := rollout.In(env); deployment != nil && deployment.Config.PublicURL(env) != "" {
			served = append(served, deployment.ForDevelopers())
		}
	}
	return served, err
}

// Deployment finds the one in force in an environment.
func (c *Catalogue) Deployment(ctx context.Context, serviceID model.ID, env model.Environment) (model.Deployment, error) {
	deployment, err := findDeployment(c.store.Read(ctx), serviceID, env, 0)
	return deployment.ForDevelopers(), err
}
