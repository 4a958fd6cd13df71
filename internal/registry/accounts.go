package registry

import (
	"context"

	"gatehouse/internal/model"
)

// AccountFilter selects accounts. Zero fields select everything.
type AccountFilter struct {
	State model.AccountState
	// Search is found in the organisation's name, or in a user's name or email.
	Search      string
	NewestFirst bool
	Paging      model.Paging
}

// Accounts lists accounts.
func (r *Registry) Accounts(ctx context.Context, filter AccountFilter) (model.Page[model.Account], error) {
	query := where(r.read(ctx).sql, "state", filter.State)
	if model.Trim(filter.Search) != "" {
		users := r.read(ctx).sql.Table("users").Where("? AND account_id IS NOT NULL", r.containing("search_text", filter.Search))
		query = query.Where("? OR ?", r.containing("search_name", filter.Search), related("accounts.id", users, "users.account_id"))
	}
	return pagedSearch[model.Account](query, filter.Search, filter.NewestFirst, filter.Paging)
}

// Account finds an account.
func (r *Registry) Account(ctx context.Context, id model.ID) (model.Account, error) {
	return r.read(ctx).account(id)
}

func (s store) account(id model.ID) (model.Account, error) {
	return one[model.Account](s.sql.Where("id = ?", id))
}

// NewAccount describes an account and its first user, who becomes its admin.
type NewAccount struct {
	OrgName string
	User    NewUser
	// PlanIDs each get an application.
	PlanIDs []model.ID
	// DefaultPlans adds an application on the default plan of every other service that has one.
	DefaultPlans bool
}

// CreateAccount makes an account. It is approved at once if its user is active.
func (r *Registry) CreateAccount(ctx context.Context, input NewAccount) (model.Account, error) {
	input.User.Role = model.RoleAdmin
	user, v := r.prepareUser(model.Developers, input.User)
	return changed(ctx, r, func(c *change) (model.Account, error) {
		settings := model.AccountSettings{OrgName: input.OrgName, MonthlyBillingEnabled: true, MonthlyChargingEnabled: true}
		account := model.Account{State: model.AccountCreated, AccountSettings: settings}
		if user.State == model.UserActive {
			account.State = model.AccountApproved
		}
		if err := firstError(v.Merge(account.Validate()), c.checkUser(v, &user), v.Err()); err != nil {
			return account, err
		}
		if err := c.save(&account); err != nil {
			return account, err
		}
		user.AccountID = &account.ID
		if err := firstError(c.save(&user), c.accountChanged(account, "created the account")); err != nil {
			return account, err
		}
		return account, c.createSignUpApplications(account.ID, input)
	})
}

func (c *change) createSignUpApplications(accountID model.ID, input NewAccount) error {
	create := func(planID model.ID) error {
		const name = "API signup"
		settings := model.ApplicationSettings{Name: name, Description: name}
		_, err := c.createApplication(NewApplication{AccountID: accountID, PlanID: planID, ApplicationSettings: settings})
		return err
	}
	for _, planID := range input.PlanIDs {
		if err := create(planID); err != nil {
			return err
		}
	}
	if !input.DefaultPlans {
		return nil
	}
	defaults, err := all[model.Plan](c.sql.Order("id").
		Where("is_default AND service_id NOT IN (SELECT service_id FROM applications WHERE account_id = ?)", accountID))
	for _, plan := range defaults {
		if err := create(plan.ID); err != nil {
			return err
		}
	}
	return err
}

// UpdateAccount edits an account.
func (r *Registry) UpdateAccount(ctx context.Context, id model.ID, edit func(*model.AccountSettings)) (model.Account, error) {
	return r.changeAccount(ctx, id, func(account *model.Account) (string, error) {
		edit(&account.AccountSettings)
		return "changed the account", account.Validate()
	})
}

// MoveAccount applies an event. Suspending or rejecting an account stops its applications' traffic.
func (r *Registry) MoveAccount(ctx context.Context, id model.ID, event model.Event) (model.Account, error) {
	return r.changeAccount(ctx, id, func(account *model.Account) (action string, err error) {
		account.State, err = account.State.After(event)
		return "made the account " + string(account.State), err
	})
}

func (r *Registry) changeAccount(ctx context.Context, id model.ID, edit func(*model.Account) (action string, err error)) (model.Account, error) {
	return changed(ctx, r, func(c *change) (model.Account, error) {
		account, err := c.account(id)
		if err != nil {
			return account, err
		}
		before := account.State
		action, err := edit(&account)
		if err != nil {
			return account, err
		}
		if err := c.saveAccount(&account); err != nil {
			return account, err
		}
		return account, firstError(c.announceApproval(account, before), c.accountChanged(account, "%s", action))
	})
}

// saveAccount ends the sessions of an account that is suspended or rejected, so that resuming it revives none.
func (c *change) saveAccount(account *model.Account) error {
	if err := c.save(account); err != nil || !account.State.StopsTraffic() {
		return err
	}
	return c.sql.Exec("DELETE FROM sessions WHERE user_id IN (SELECT id FROM users WHERE account_id = ?)", account.ID).Error
}

// DeleteAccount deletes an account with its users and applications.
func (r *Registry) DeleteAccount(ctx context.Context, id model.ID) error {
	return r.change(ctx, func(c *change) error {
		account, err := c.account(id)
		if err != nil {
			return err
		}
		if err := c.deleteApplications("account_id", id); err != nil {
			return err
		}
		if err := c.sql.Delete(&account).Error; err != nil {
			return err
		}
		return c.accountChanged(account, "deleted the account")
	})
}
