package services

import (
	"cmp"
	"context"
	"errors"

	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// deployment is the stored form of a model.Deployment.
type deployment struct {
	model.Deployment
	SealedConfig []byte
}

// Rollout gives a service's draft and what each environment serves. It holds the secret token
// and policies' secrets in the clear.
func (i *Integrations) Rollout(ctx context.Context, serviceID model.ID) (model.Rollout, error) {
	return FindRollout(i.store.Read(ctx), serviceID)
}

// FindRollout is Integrations.Rollout as a step.
func FindRollout(view change.View, serviceID model.ID) (model.Rollout, error) {
	row, draft, err := findDraft(view, serviceID)
	if err != nil {
		return model.Rollout{}, err
	}
	rollout := model.Rollout{Draft: model.Config{Integration: draft}, Revision: row.Revision, UpdatedAt: row.UpdatedAt}
	var rulesErr, routesErr error
	rollout.Draft.Rules, rulesErr = DeployedRules(view, model.OfService(serviceID))
	mounts, mountsErr := queries.All[model.Mount](view.SQL.Joins("Backend").Where("service_id = ?", serviceID).Order("mounts.id"))
	rollout.Draft.Routes, routesErr = draftRoutes(view, mounts)
	inForce, err := deploymentsInForce(view, serviceID)
	for _, d := range inForce {
		if d.Environment == model.Staging {
			rollout.Staging = &d
		} else {
			rollout.Production = &d
		}
	}
	return rollout, errors.Join(rulesErr, mountsErr, routesErr, err)
}

// DeploymentFilter selects deployments. Zero fields select everything.
type DeploymentFilter struct {
	ServiceID   model.ID
	Environment model.Environment
	Version     int
	// InForce keeps only what is being served.
	InForce     bool
	NewestFirst bool
	Paging      model.Paging
}

// Deployments lists deployments. Those of staging are the service's versions, each once.
func (i *Integrations) Deployments(ctx context.Context, filter DeploymentFilter) (model.Page[model.Deployment], error) {
	return listDeployments(i.store.Read(ctx), filter)
}

func listDeployments(view change.View, filter DeploymentFilter) (model.Page[model.Deployment], error) {
	scope := func() *gorm.DB {
		return queries.Where(queries.Where(view.SQL, "service_id", filter.ServiceID), "environment", filter.Environment)
	}
	query := queries.Where(scope(), "version", filter.Version)
	if filter.InForce {
		query = query.Where("id IN (?)", scope().Table("deployments").Select("MAX(id)").Group("service_id, environment"))
	}
	rows, err := queries.Paged[deployment](query, queries.IDOrder(filter.NewestFirst), filter.Paging)
	page := model.Page[model.Deployment]{Paging: rows.Paging, Total: rows.Total}
	for _, row := range rows.Items {
		if err := view.Vault.OpenJSON(sealedConfig, row.SealedConfig, &row.Config); err != nil {
			return page, err
		}
		page.Items = append(page.Items, row.Deployment)
	}
	return page, err
}

func deploymentsInForce(view change.View, serviceID model.ID) ([]model.Deployment, error) {
	page, err := listDeployments(view, DeploymentFilter{ServiceID: serviceID, InForce: true})
	return page.Items, err
}

// Deployment finds the latest deployment of a version to an environment. Version 0 means the one in force.
func (i *Integrations) Deployment(ctx context.Context, serviceID model.ID, env model.Environment, version int) (model.Deployment, error) {
	return findDeployment(i.store.Read(ctx), serviceID, env, version)
}

func findDeployment(view change.View, serviceID model.ID, env model.Environment, version int) (model.Deployment, error) {
	page, err := listDeployments(view, DeploymentFilter{
		ServiceID: serviceID, Environment: env, Version: version, NewestFirst: true, Paging: model.Paging{Size: 1},
	})
	if err != nil || serviceID == 0 || len(page.Items) == 0 {
		return model.Deployment{}, cmp.Or(err, model.ErrNotFound)
	}
	return page.Items[0], nil
}
