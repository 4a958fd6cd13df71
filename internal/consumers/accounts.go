// Package consumers is who calls: accounts, their applications, and those applications' keys and referrer filters.
package consumers

import (
	"cmp"
	"context"

	"gatehouse/internal/access"
	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/provider"
	"gatehouse/internal/provider/letters"
	"gatehouse/internal/storage/queries"
)

// Accounts finds and changes accounts.
type Accounts struct {
	store    *change.Store
	settings *provider.Settings
}

// NewAccounts wires Accounts.
func NewAccounts(store *change.Store, settings *provider.Settings) *Accounts {
	return &Accounts{store, settings}
}

// AccountFilter selects accounts. Zero fields select everything.
type AccountFilter struct {
	State model.AccountState
	// Search is found in the organisation's name, or in a user's name or email.
	Search      string
	NewestFirst bool
	Paging      model.Paging
}

// List lists accounts.
func (a *Accounts) List(ctx context.Context, filter AccountFilter) (model.Page[model.Account], error) {
	view := a.store.Read(ctx)
	query := queries.Where(view.SQL, "state", filter.State)
	if model.Trim(filter.Search) != "" {
		users := view.SQL.Table("users").Where("? AND account_id IS NOT NULL", view.Containing("search_text", filter.Search))
		query = query.Where("? OR ?", view.Containing("search_name", filter.Search), queries.Related("accounts.id", users, "users.account_id"))
	}
	return queries.PagedSearch[model.Account](query, filter.Search, filter.NewestFirst, filter.Paging)
}

// Find finds an account.
func (a *Accounts) Find(ctx context.Context, id model.ID) (model.Account, error) {
	return access.FindAccount(a.store.Read(ctx), id)
}

// Update edits an account.
func (a *Accounts) Update(ctx context.Context, id model.ID, edit func(*model.AccountSettings)) (model.Account, error) {
	return a.changeAccount(ctx, id, func(tx *change.Tx, account *model.Account) (action string, err error) {
		var v model.Invalid
		stored := account.Fields
		account.Fields = nil
		edit(&account.AccountSettings)
		account.Fields, err = provider.ApplyFields(tx.View, &v, model.FieldEdit{Target: model.OnAccounts, Stored: stored, Sent: account.Fields})
		return "changed the account", cmp.Or(err, v.Merge(account.Validate()), v.Err())
	})
}

// Move applies an event. Suspending or rejecting an account stops its applications' traffic.
func (a *Accounts) Move(ctx context.Context, id model.ID, event model.Event) (model.Account, error) {
	return a.changeAccount(ctx, id, func(_ *change.Tx, account *model.Account) (action string, err error) {
		account.State, err = account.State.After(event)
		return "made the account " + string(account.State), err
	})
}

func (a *Accounts) changeAccount(ctx context.Context, id model.ID, edit func(*change.Tx, *model.Account) (action string, err error)) (model.Account, error) {
	return change.Make(ctx, a.store, func(tx *change.Tx) (model.Account, error) {
		account, err := access.FindAccount(tx.View, id)
		if err != nil {
			return account, err
		}
		before := account.State
		action, err := edit(tx, &account)
		if err != nil {
			return account, err
		}
		if err := SaveAccount(tx, &account); err != nil {
			return account, err
		}
		return account, cmp.Or(a.announceApproval(tx, account, before), AccountChanged(tx, account, "%s", action))
	})
}

// SaveAccount ends the sessions of an account that is suspended or rejected, so that resuming it revives none.
func SaveAccount(tx *change.Tx, account *model.Account) error {
	if err := tx.Save(account); err != nil || !account.State.StopsTraffic() {
		return err
	}
	return access.EndSessionsOfAccount(tx, account.ID)
}

// Delete deletes an account with its users and applications.
func (a *Accounts) Delete(ctx context.Context, id model.ID) error {
	return a.store.Write(ctx, func(tx *change.Tx) error {
		account, err := access.FindAccount(tx.View, id)
		if err != nil {
			return err
		}
		if err := deleteApplications(tx, "account_id", id); err != nil {
			return err
		}
		if err := tx.SQL.Delete(&account).Error; err != nil {
			return err
		}
		return AccountChanged(tx, account, "deleted the account")
	})
}

// AccountChanged ends a change to an account.
func AccountChanged(tx *change.Tx, account model.Account, format string, args ...any) error {
	tx.TouchAccount(account.ID)
	return tx.Audit(account.Subject(), format, args...)
}

// announceApproval writes to the admins of an account that has just been approved.
func (a *Accounts) announceApproval(tx *change.Tx, account model.Account, before model.AccountState) error {
	if account.State != model.AccountApproved || before == model.AccountApproved || before == model.AccountSuspended {
		return nil
	}
	portal, err := a.settings.PortalIn(tx.View)
	if err != nil {
		return err
	}
	filter := access.UserFilter{Realm: model.Developers, AccountID: account.ID, Role: model.RoleAdmin, State: model.UserActive}
	admins, err := queries.All[model.User](access.SelectUsers(tx.View, filter))
	for _, admin := range admins {
		if admin.EmailKey != nil {
			a.settings.Post(tx, portal, letters.Approval(portal, *admin.EmailKey))
		}
	}
	return err
}
