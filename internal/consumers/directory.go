package consumers

import (
	"bytes"
	"cmp"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"gatehouse/internal/change"
	"gatehouse/internal/directory"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

// AccountRecords reads the given accounts, or all of them for nil.
func AccountRecords(view change.View, ids []model.ID) ([]directory.AccountRecord, error) {
	var accounts []directory.AccountRecord
	err := queries.Scan(queries.Among(view.SQL.Table("accounts"), "id", ids).Select("id, state").Order("id"), func(row *sql.Rows) error {
		var account directory.AccountRecord
		err := row.Scan((*int64)(&account.ID), (*string)(&account.State))
		accounts = append(accounts, account)
		return err
	})
	return accounts, err
}

// ApplicationRecords reads the given applications, or all of them for nil.
// Rows are scanned by hand because start-up reads every one.
func ApplicationRecords(view change.View, ids []model.ID) ([]*directory.Application, error) {
	var applications applicationsByID
	query := queries.Among(view.SQL.Table("applications"), "id", ids).Order("id")
	err := queries.Scan(query.Select("id, service_id, account_id, plan_id, COALESCE(counters_id, id), app_id, state, redirect_url"), func(row *sql.Rows) error {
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
	return applications, errors.Join(attachKeys(view, applications, ids), attachReferrerFilters(view, applications, ids))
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

func attachKeys(view change.View, applications applicationsByID, ids []model.ID) error {
	query := queries.Among(view.SQL.Table("keys"), "application_id", ids).Order("id")
	const columns = "application_id, id, digest, kind = 'app_key', sealed, expires_at, replaced_at IS NOT NULL, revoked"
	return queries.Scan(query.Select(columns), func(row *sql.Rows) error {
		var owner model.ID
		var key directory.Key
		var isAppKey bool
		var digest, sealed sql.RawBytes
		var expiry sql.NullTime
		if err := row.Scan((*int64)(&owner), (*int64)(&key.ID), &digest, &isAppKey, &sealed, &expiry, &key.Replaced, &key.Revoked); err != nil {
			return err
		}
		if expiry.Valid {
			key.Expiry = expiry.Time.UnixMilli()
		}
		if len(digest) != len(key.Digest) {
			return fmt.Errorf("key %d has a damaged digest", key.ID)
		}
		key.Digest, key.LowerCase = vault.Digest(digest), lowerCaseOf(view.Vault, sealed)
		if isAppKey {
			key.Sealed = bytes.Clone(sealed)
		}
		application, err := applications.find(owner)
		if err == nil {
			application.AddKey(key)
		}
		return err
	})
}

// lowerCaseOf is zero for a key that has no capitals, or whose value cannot be had.
func lowerCaseOf(secrets *vault.Vault, sealed []byte) (none directory.Fingerprint) {
	if len(sealed) == 0 {
		return none
	}
	value, err := secrets.Open(vault.ForKeys, sealed)
	if err != nil || !bytes.ContainsFunc(value, unicode.IsUpper) {
		return none
	}
	return directory.FingerprintOf(secrets.Digest(strings.ToLower(string(value))))
}

func attachReferrerFilters(view change.View, applications applicationsByID, ids []model.ID) error {
	query := queries.Among(view.SQL.Table("referrer_filters"), "application_id", ids).Order("id")
	return queries.Scan(query.Select("application_id, value"), func(row *sql.Rows) error {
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
