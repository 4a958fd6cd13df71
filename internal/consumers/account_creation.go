package consumers

import (
	"cmp"
	"context"

	"gatehouse/internal/access"
	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/provider"
	"gatehouse/internal/storage/queries"
)

// NewAccount describes an account and its first user, who becomes its admin.
type NewAccount struct {
	OrgName     string
	Annotations model.Annotations
	Fields      model.FieldValues
	User        access.NewUser
	// SignUp is set where a program signs someone up. As in 3scale, that needs the required fields and no email.
	SignUp bool
	// PlanIDs each get an application.
	PlanIDs []model.ID
	// DefaultPlans adds an application on the default plan of every other service that has one.
	DefaultPlans bool
}

// Create makes an account. It is approved at once if its user is active.
func (a *Accounts) Create(ctx context.Context, input NewAccount) (model.Account, error) {
	input.User.Role = model.RoleAdmin
	user, v := access.PrepareUser(a.store.Vault, model.Developers, input.User)
	if !input.SignUp {
		v.RequireEmail(user.Email)
	}
	return change.Make(ctx, a.store, func(tx *change.Tx) (model.Account, error) {
		account := blankAccount(input.OrgName, model.AccountCreated)
		if user.State == model.UserActive {
			account.State = model.AccountApproved
		}
		fields, err := provider.VisibleFields(tx.View)
		account.Annotations = input.Annotations
		account.Fields = fields.Apply(v, tx.Actor, model.FieldEdit{Target: model.OnAccounts, Sent: input.Fields, New: true, SignUp: input.SignUp})
		user.Fields = fields.Apply(v, tx.Actor, model.FieldEdit{Target: model.OnUsers, Sent: input.User.Fields, New: true, SignUp: input.SignUp})
		if err := cmp.Or(err, v.Merge(account.Validate()), access.CheckUser(tx, v, &user), v.Err()); err != nil {
			return account, err
		}
		if err := tx.Save(&account); err != nil {
			return account, err
		}
		user.AccountID = &account.ID
		if err := cmp.Or(tx.Save(&user), AccountChanged(tx, account, "created the account")); err != nil {
			return account, err
		}
		return account, createSignUpApplications(tx, account.ID, input)
	})
}

func createSignUpApplications(tx *change.Tx, accountID model.ID, input NewAccount) error {
	create := func(planID model.ID) error {
		const name = "API signup"
		settings := model.ApplicationSettings{Name: name, Description: name}
		// A new account has no deleted applications whose use could be asked for.
		_, err := createApplication(tx, nil, NewApplication{AccountID: accountID, PlanID: planID, ApplicationSettings: settings})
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
	defaults, err := queries.All[model.Plan](tx.SQL.Order("id").
		Where("is_default AND service_id NOT IN (SELECT service_id FROM applications WHERE account_id = ?)", accountID))
	for _, plan := range defaults {
		if err := create(plan.ID); err != nil {
			return err
		}
	}
	return err
}

func blankAccount(orgName string, state model.AccountState) model.Account {
	return model.Account{State: state, AccountSettings: model.AccountSettings{OrgName: orgName, MonthlyBillingEnabled: true, MonthlyChargingEnabled: true}}
}

// OpenAccount makes the account of someone who signs up, with values that have been checked.
func OpenAccount(tx *change.Tx, orgName string, fields model.FieldValues, state model.AccountState) (model.Account, error) {
	account := blankAccount(orgName, state)
	account.Fields = fields
	if err := account.Validate(); err != nil {
		return account, err
	}
	if err := tx.Save(&account); err != nil {
		return account, err
	}
	return account, AccountChanged(tx, account, "created the account by signing up")
}
