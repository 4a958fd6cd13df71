package registry

import (
	"context"
	"database/sql"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/model"
)

// ApplicationFilter selects applications. Zero fields select all that the actor may see.
type ApplicationFilter struct {
	ID, ServiceID, AccountID, PlanID model.ID
	State                            model.ApplicationState
	// AppID and UserKey are matched exactly, each only in the modes where it is a credential.
	AppID, UserKey string
	// Search is found in the application's or account's name, or is a whole app ID or key.
	Search string
	// ActiveSince and InactiveSince are compared with the first call of the latest day that had any.
	ActiveSince, InactiveSince time.Time
	// Called keeps those that have ever made a call.
	Called      bool
	NewestFirst bool
	Paging      model.Paging
}

// Applications lists applications, each with its service, account, plan, keys and filters.
func (r *Registry) Applications(ctx context.Context, filter ApplicationFilter) (model.Page[model.Application], error) {
	s := r.read(ctx)
	return pagedSearch[model.Application](s.applications(filter), filter.Search, filter.NewestFirst, filter.Paging, s.whole)
}

// CountApplications tells how many applications the filter selects.
func (r *Registry) CountApplications(ctx context.Context, filter ApplicationFilter) (int, error) {
	return count[model.Application](r.read(ctx).applications(filter))
}

// HasApplications tells whether the filter selects any, without counting them.
func (r *Registry) HasApplications(ctx context.Context, filter ApplicationFilter) (bool, error) {
	return exists[model.Application](r.read(ctx).applications(filter))
}

// FindApplication gives the oldest application that the filter selects.
func (r *Registry) FindApplication(ctx context.Context, filter ApplicationFilter) (model.Application, error) {
	return one[model.Application](r.read(ctx).whole(r.read(ctx).applications(filter).Order("id")))
}

// Application finds an application, with its service, account, plan, keys and filters.
func (r *Registry) Application(ctx context.Context, id model.ID) (model.Application, error) {
	return r.read(ctx).application(id)
}

func (s store) application(id model.ID) (model.Application, error) {
	return one[model.Application](s.whole(s.visibleApplications().Where("id = ?", id)))
}

func (s store) whole(query *gorm.DB) *gorm.DB {
	oldestFirst := func(query *gorm.DB) *gorm.DB { return query.Order("id") }
	return query.Preload("Service").Preload("Account").Preload("Plan").
		Preload("Keys", oldestFirst, s.unended).Preload("ReferrerFilters", oldestFirst)
}

func (s store) applications(filter ApplicationFilter) *gorm.DB {
	query := where(where(s.visibleApplications(), "id", filter.ID), "service_id", filter.ServiceID)
	query = where(where(query, "account_id", filter.AccountID), "plan_id", filter.PlanID)
	query = where(query, "state", filter.State)
	if filter.AppID != "" {
		query = query.Where("app_id = ? AND service_id IN (SELECT id FROM services WHERE auth_mode <> ?)", filter.AppID, model.AuthUserKey)
	}
	if filter.UserKey != "" {
		holders := s.sql.Table("keys").Select("application_id").Where("digest = ? AND kind = ?", s.vault.Digest(filter.UserKey).Bytes(), model.UserKey)
		query = query.Where("id IN (?)", s.unended(holders))
	}
	if typed := model.Trim(filter.Search); typed != "" {
		query = s.searchApplications(query, typed)
	}
	if !filter.ActiveSince.IsZero() {
		query = query.Where("first_daily_traffic_at >= ?", filter.ActiveSince.UTC())
	}
	if !filter.InactiveSince.IsZero() {
		query = query.Where("first_daily_traffic_at <= ?", filter.InactiveSince.UTC())
	}
	if filter.Called {
		query = query.Where("first_traffic_at IS NOT NULL")
	}
	return query
}

func (s store) searchApplications(query *gorm.DB, typed string) *gorm.DB {
	// A key is found by its index, which spares reading every name. If that fails, the search by name reports the fault.
	var holders []model.ID
	if s.sql.Table("keys").Where("digest = ?", s.vault.Digest(typed).Bytes()).Limit(idsPerQuery).Pluck("application_id", &holders); len(holders) > 0 {
		return query.Where("id IN ?", holders)
	}
	accounts := s.sql.Table("accounts").Where(s.containing("accounts.search_name", typed))
	return query.Where("? OR ? OR app_id = ?", s.containing("search_name", typed), related("applications.account_id", accounts, "accounts.id"), typed)
}

// ApplicationCounts tells how many applications each of the accounts has.
func (r *Registry) ApplicationCounts(ctx context.Context, accountIDs []model.ID) (map[model.ID]int, error) {
	counts := map[model.ID]int{}
	query := r.read(ctx).sql.Table("applications").Select("account_id, COUNT(*)").Where("account_id IN ?", accountIDs).Group("account_id")
	return counts, scan(query, func(row *sql.Rows) error {
		var id model.ID
		var n int
		err := row.Scan(&id, &n)
		counts[id] = n
		return err
	})
}
