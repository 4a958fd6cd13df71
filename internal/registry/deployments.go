package registry

import (
	"context"
	"errors"

	"gorm.io/gorm"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
)

// deployment is the stored form of a model.Deployment.
type deployment struct {
	model.Deployment
	SealedConfig []byte
}

// Rollout gives a service's draft and what each environment serves. It holds the secret token
// and policies' secrets in the clear.
func (r *Registry) Rollout(ctx context.Context, serviceID model.ID) (model.Rollout, error) {
	return r.read(ctx).rollout(serviceID)
}

func (s store) rollout(serviceID model.ID) (model.Rollout, error) {
	row, draft, err := s.draft(serviceID)
	if err != nil {
		return model.Rollout{}, err
	}
	rollout := model.Rollout{Draft: model.Config{Integration: draft}, Revision: row.Revision, UpdatedAt: row.UpdatedAt}
	rulesErr := s.sql.Table("mapping_rules").
		Select("http_method, pattern, metrics.system_name AS metric, delta, last").
		Joins("JOIN metrics ON metrics.id = metric_id").
		Where("mapping_rules.service_id = ?", serviceID).Order("position").
		Scan(&rollout.Draft.Rules).Error
	inForce, err := s.deploymentsInForce(serviceID)
	for _, d := range inForce {
		if d.Environment == model.Staging {
			rollout.Staging = &d
		} else {
			rollout.Production = &d
		}
	}
	return rollout, errors.Join(rulesErr, err)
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
func (r *Registry) Deployments(ctx context.Context, filter DeploymentFilter) (model.Page[model.Deployment], error) {
	return r.read(ctx).deployments(filter)
}

func (s store) deployments(filter DeploymentFilter) (model.Page[model.Deployment], error) {
	scope := func() *gorm.DB {
		return where(where(s.sql, "service_id", filter.ServiceID), "environment", filter.Environment)
	}
	query := where(scope(), "version", filter.Version)
	if filter.InForce {
		query = query.Where("id IN (?)", scope().Table("deployments").Select("MAX(id)").Group("service_id, environment"))
	}
	rows, err := database.Paged[deployment](query, idOrder(filter.NewestFirst), filter.Paging)
	page := model.Page[model.Deployment]{Paging: rows.Paging, Total: rows.Total}
	for _, row := range rows.Items {
		if err := s.openJSON(sealedConfig, row.SealedConfig, &row.Config); err != nil {
			return page, err
		}
		page.Items = append(page.Items, row.Deployment)
	}
	return page, err
}

func (s store) deploymentsInForce(serviceID model.ID) ([]model.Deployment, error) {
	page, err := s.deployments(DeploymentFilter{ServiceID: serviceID, InForce: true})
	return page.Items, err
}

// Deployment finds the latest deployment of a version to an environment. Version 0 means the one in force.
func (r *Registry) Deployment(ctx context.Context, serviceID model.ID, env model.Environment, version int) (model.Deployment, error) {
	return r.read(ctx).deployment(serviceID, env, version)
}

func (s store) deployment(serviceID model.ID, env model.Environment, version int) (model.Deployment, error) {
	page, err := s.deployments(DeploymentFilter{
		ServiceID: serviceID, Environment: env, Version: version, NewestFirst: true, Paging: model.Paging{Size: 1},
	})
	if err != nil || serviceID == 0 || len(page.Items) == 0 {
		return model.Deployment{}, firstError(err, model.ErrNotFound)
	}
	return page.Items[0], nil
}
