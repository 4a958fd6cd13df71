package consumers

import (
	"context"
	"database/sql"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
)

// ApplicationFilter selects applications. Zero fields select all that the actor may see.
type ApplicationFilter struct {
	ID, ServiceID, AccountID, PlanID model.ID
	State                            model.ApplicationState
	// WithCustom widens PlanID to the custom copies of that plan.
	WithCustom bool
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

// List lists applications, each with its service, account, plan, keys and filters.
func (a *Applications) List(ctx context.Context, filter ApplicationFilter) (model.Page[model.Application], error) {
	view := a.store.Read(ctx)
	return queries.PagedSearch[model.Application](selectApplications(view, filter), filter.Search, filter.NewestFirst, filter.Paging, whole(view))
}

// Count tells how many applications the filter selects.
func (a *Applications) Count(ctx context.Context, filter ApplicationFilter) (int, error) {
	return queries.Count[model.Application](selectApplications(a.store.Read(ctx), filter))
}

// Any tells whether the filter selects any, without counting them.
func (a *Applications) Any(ctx context.Context, filter ApplicationFilter) (bool, error) {
	return queries.Exists[model.Application](selectApplications(a.store.Read(ctx), filter))
}

// First gives the oldest application that the filter selects.
func (a *Applications) First(ctx context.Context, filter ApplicationFilter) (model.Application, error) {
	return firstApplication(a.store.Read(ctx), filter)
}

func firstApplication(view change.View, filter ApplicationFilter) (model.Application, error) {
	return queries.One[model.Application](whole(view)(selectApplications(view, filter).Order("id")))
}

// Find finds an application, with its service, account, plan, keys and filters.
func (a *Applications) Find(ctx context.Context, id model.ID) (model.Application, error) {
	return FindApplication(a.store.Read(ctx), id)
}

// FindApplication is Applications.Find as a step.
func FindApplication(view change.View, id model.ID) (model.Application, error) {
	return queries.One[model.Application](whole(view)(visibleApplications(view).Where("id = ?", id)))
}

// whole is the scope that loads what belongs to an application.
func whole(view change.View) func(*gorm.DB) *gorm.DB {
	oldestFirst := func(query *gorm.DB) *gorm.DB { return query.Order("id") }
	stillKnown := func(query *gorm.DB) *gorm.DB { return withoutEndedKeys(view, query) }
	return func(query *gorm.DB) *gorm.DB {
		return query.Preload("Service").Preload("Account").Preload("Plan").Preload("Keys", oldestFirst, stillKnown).Preload("ReferrerFilters", oldestFirst)
	}
}

func selectApplications(view change.View, filter ApplicationFilter) *gorm.DB {
	query := queries.Where(queries.Where(visibleApplications(view), "id", filter.ID), "service_id", filter.ServiceID)
	query = onPlan(view, queries.Where(query, "account_id", filter.AccountID), filter)
	query = queries.Where(query, "state", filter.State)
	if filter.AppID != "" {
		query = query.Where("app_id = ? AND service_id IN (SELECT id FROM services WHERE auth_mode <> ?)", filter.AppID, model.AuthUserKey)
	}
	if filter.UserKey != "" {
		holders := view.SQL.Table("keys").Select("application_id").Where("digest = ? AND kind = ?", view.Vault.Digest(filter.UserKey).Bytes(), model.UserKey)
		query = query.Where("id IN (?)", withoutEndedKeys(view, holders))
	}
	if typed := model.Trim(filter.Search); typed != "" {
		query = searchApplications(view, query, typed)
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

func onPlan(view change.View, query *gorm.DB, filter ApplicationFilter) *gorm.DB {
	if filter.WithCustom && filter.PlanID != 0 {
		// Without copies, the plan's index gives the rows in order. If asking fails, the wider query reports the fault.
		if copied, err := queries.Exists[model.Plan](view.SQL.Where("original_id = ?", filter.PlanID)); copied || err != nil {
			return query.Where(services.OnPlanOrCopy, sql.Named("plan", filter.PlanID))
		}
	}
	return queries.Where(query, "plan_id", filter.PlanID)
}

func searchApplications(view change.View, query *gorm.DB, typed string) *gorm.DB {
	// A key is found by its index, which spares reading every name. If that fails, the search by name reports the fault.
	if holders, _ := keyHolders(view, typed); len(holders) > 0 {
		return query.Where("id IN ?", holders)
	}
	accounts := view.SQL.Table("accounts").Where(view.Containing("accounts.search_name", typed))
	return query.Where("? OR ? OR app_id = ?", view.Containing("search_name", typed), queries.Related("applications.account_id", accounts, "accounts.id"), typed)
}

// CountByAccount tells how many applications each of the accounts has.
func (a *Applications) CountByAccount(ctx context.Context, accountIDs []model.ID) (map[model.ID]int, error) {
	counts := map[model.ID]int{}
	query := a.store.Read(ctx).SQL.Table("applications").Select("account_id, COUNT(*)").Where("account_id IN ?", accountIDs).Group("account_id")
	return counts, queries.Scan(query, func(row *sql.Rows) error {
		var id model.ID
		var n int
		err := row.Scan(&id, &n)
		counts[id] = n
		return err
	})
}

// FindByIDs finds those of a few applications that exist, each with its service and account.
func (a *Applications) FindByIDs(ctx context.Context, ids []model.ID) (map[model.ID]model.Application, error) {
	found, err := queries.All[model.Application](a.store.Read(ctx).SQL.Preload("Service").Preload("Account").Where("id IN ?", ids))
	byID := make(map[model.ID]model.Application, len(found))
	for _, app := range found {
		byID[app.ID] = app
	}
	return byID, err
}

// keyHolders finds the applications that have, or lately had, a key of this value.
func keyHolders(view change.View, value string) (ids []model.ID, err error) {
	err = view.SQL.Table("keys").Where("digest = ?", view.Vault.Digest(value).Bytes()).Limit(queries.MaxIDs).Pluck("application_id", &ids).Error
	return ids, err
}
