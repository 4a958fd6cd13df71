package registry

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"

	"gorm.io/gorm"

	"gatehouse/internal/directory"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

// idsPerQuery keeps an IN list well below every database's limit on parameters.
const idsPerQuery = 5000

// LoadDirectory fills the directory from the database.
func (r *Registry) LoadDirectory(ctx context.Context) error {
	r.changing.Lock()
	defer r.changing.Unlock()
	return r.db.Snapshot(ctx, func(tx *gorm.DB) error { return store{r, tx}.loadDirectory() })
}

func (s store) loadDirectory() error {
	end, err := s.endOfLog()
	if err != nil {
		return err
	}
	var services []model.ID
	if err := s.sql.Model(&model.Service{}).Pluck("id", &services).Error; err != nil {
		return err
	}
	update, err := s.directoryUpdate(touched{services: services})
	if err != nil {
		return err
	}
	if update.Accounts, err = s.accountRecords(nil); err != nil {
		return err
	}
	if update.Applications, err = s.applicationRecords(nil); err != nil {
		return err
	}
	s.directory.Replace(update)
	s.loaded, s.position = true, end
	return nil
}

// directoryUpdate reads the present state of what a change touched. What it does not find was deleted.
func (s store) directoryUpdate(t touched) (directory.Update, error) {
	var update directory.Update
	for _, id := range distinct(t.services) {
		record, err := s.serviceRecord(id)
		switch {
		case errors.Is(err, model.ErrNotFound):
			update.DeletedServices = append(update.DeletedServices, id)
		case err != nil:
			return update, fmt.Errorf("read service %d: %w", id, err)
		default:
			update.Services = append(update.Services, record)
		}
	}
	var accountsErr, applicationsErr error
	update.Accounts, update.DeletedAccounts, accountsErr = records(t.accounts, s.accountRecords,
		func(a directory.AccountRecord) model.ID { return a.ID })
	update.Applications, update.DeletedApplications, applicationsErr = records(t.applications, s.applicationRecords,
		func(a *directory.Application) model.ID { return a.ID })
	return update, errors.Join(accountsErr, applicationsErr)
}

// records loads the given IDs and tells which are gone. load must answer in order of ID.
func records[T any](ids []model.ID, load func([]model.ID) ([]T, error), idOf func(T) model.ID) (found []T, gone []model.ID, err error) {
	for chunk := range slices.Chunk(distinct(ids), idsPerQuery) {
		rows, err := load(chunk)
		if err != nil {
			return nil, nil, err
		}
		found = append(found, rows...)
		for _, id := range chunk {
			if len(rows) > 0 && idOf(rows[0]) == id {
				rows = rows[1:]
			} else {
				gone = append(gone, id)
			}
		}
	}
	return found, gone, nil
}

func distinct(ids []model.ID) []model.ID {
	return slices.Compact(slices.Sorted(slices.Values(ids)))
}

func (s store) serviceRecord(id model.ID) (record directory.ServiceRecord, err error) {
	if record.Service, err = s.service(id); err != nil {
		return record, err
	}
	var errs [5]error
	record.Token, errs[0] = s.serviceToken(id)
	record.Metrics, errs[1] = s.metrics(id)
	record.Plans, errs[2] = all[model.Plan](s.sql.Where("service_id = ?", id))
	record.Limits, errs[3] = all[model.Limit](s.sql.Where("plan_id IN (SELECT id FROM plans WHERE service_id = ?)", id))
	record.Deployments, errs[4] = s.deploymentsInForce(id)
	return record, errors.Join(errs[:]...)
}

// accountRecords reads the given accounts, or all of them for nil.
func (s store) accountRecords(ids []model.ID) ([]directory.AccountRecord, error) {
	var accounts []directory.AccountRecord
	err := scan(among(s.sql.Table("accounts"), "id", ids).Select("id, state").Order("id"), func(row *sql.Rows) error {
		var account directory.AccountRecord
		err := row.Scan((*int64)(&account.ID), (*string)(&account.State))
		accounts = append(accounts, account)
		return err
	})
	return accounts, err
}

// applicationRecords reads the given applications, or all of them for nil.
// Rows are scanned by hand because start-up reads every one.
func (s store) applicationRecords(ids []model.ID) ([]*directory.Application, error) {
	var applications applicationsByID
	query := among(s.sql.Table("applications"), "id", ids).Order("id")
	err := scan(query.Select("id, service_id, account_id, plan_id, COALESCE(counters_id, id), app_id, state, redirect_url"), func(row *sql.Rows) error {
		a := &directory.Application{}
		err := row.Scan((*int64)(&a.ID), (*int64)(&a.ServiceID), (*int64)(&a.AccountID), (*int64)(&a.PlanID),
			(*int64)(&a.CountersID), &a.AppID, (*string)(&a.State), &a.RedirectURL)
		if a.State == model.ApplicationLive {
			a.State = model.ApplicationLive // one string for all, which is always in the processor's cache
		}
		applications = append(applications, a)
		return err
	})
	if err != nil {
		return nil, err
	}
	return applications, errors.Join(s.attachKeys(applications, ids), s.attachReferrerFilters(applications, ids))
}

// applicationsByID is in order of ID.
type applicationsByID []*directory.Application

func (list applicationsByID) find(id model.ID) (*directory.Application, error) {
	i, found := slices.BinarySearchFunc(list, id, func(a *directory.Application, id model.ID) int { return cmp.Compare(a.ID, id) })
	if !found {
		return nil, fmt.Errorf("application %d is gone, and its keys or filters are not", id)
	}
	return list[i], nil
}

func (s store) attachKeys(applications applicationsByID, ids []model.ID) error {
	query := among(s.sql.Table("keys"), "application_id", ids).Order("id")
	const columns = "application_id, id, digest, CASE WHEN kind = 'app_key' THEN sealed END, expires_at, replaced_at IS NOT NULL, revoked"
	return scan(query.Select(columns), func(row *sql.Rows) error {
		var owner model.ID
		var key directory.Key
		var digest sql.RawBytes
		var expiry sql.NullTime
		if err := row.Scan((*int64)(&owner), (*int64)(&key.ID), &digest, &key.Sealed, &expiry, &key.Replaced, &key.Revoked); err != nil {
			return err
		}
		if expiry.Valid {
			key.Expiry = expiry.Time.UnixMilli()
		}
		if len(digest) != len(key.Digest) {
			return fmt.Errorf("key %d has a damaged digest", key.ID)
		}
		key.Digest = vault.Digest(digest)
		application, err := applications.find(owner)
		if err == nil {
			application.AddKey(key)
		}
		return err
	})
}

func (s store) attachReferrerFilters(applications applicationsByID, ids []model.ID) error {
	query := among(s.sql.Table("referrer_filters"), "application_id", ids).Order("id")
	return scan(query.Select("application_id, value"), func(row *sql.Rows) error {
		var owner model.ID
		var value string
		if err := row.Scan((*int64)(&owner), &value); err != nil {
			return err
		}
		application, err := applications.find(owner)
		if err == nil {
			application.ReferrerFilters = append(application.ReferrerFilters, value)
		}
		return err
	})
}

func among(query *gorm.DB, column string, ids []model.ID) *gorm.DB {
	if ids == nil {
		return query
	}
	return query.Where(column+" IN ?", ids)
}

func scan(query *gorm.DB, each func(*sql.Rows) error) error {
	rows, err := query.Rows()
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		if err := each(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}
