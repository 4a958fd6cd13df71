package accountapi

import (
	"cmp"

	"gatehouse/internal/access"
	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
)

type account struct {
	ID    model.ID           `wire:"id"`
	State model.AccountState `wire:"state"`
	accountFields
	CreditCardStored bool `wire:"credit_card_stored"`
	// These two are part of a sign-up's answer only.
	Users        *list[user]        `wire:"users,xml"`
	Applications *list[application] `wire:"applications,xml"`
	history
	fieldValues
}

func (account) envelope() envelope { return both("account", "accounts") }

type accountFields struct {
	OrgName                *string            `wire:"org_name"`
	MonthlyBillingEnabled  *bool              `wire:"monthly_billing_enabled"`
	MonthlyChargingEnabled *bool              `wire:"monthly_charging_enabled"`
	Annotations            *model.Annotations `wire:"annotations"`
}

func accountFieldsOf(s *model.AccountSettings) accountFields {
	return accountFields{&s.OrgName, &s.MonthlyBillingEnabled, &s.MonthlyChargingEnabled, &s.Annotations}
}

type signUpInput struct {
	OrgName     string            `wire:"org_name"`
	PlanID      model.ID          `wire:"application_plan_id"`
	Annotations model.Annotations `wire:"annotations"`
}

// accountQuery also takes the one state of 3scale's that no account here is ever in.
type accountQuery struct {
	State model.AccountState `wire:"state" oneof:"created pending approved rejected suspended scheduled_for_deletion"`
}

type accountSearch struct {
	Username string   `wire:"username"`
	UserID   model.ID `wire:"user_id,search"`
	Email    string   `wire:"email"`
}

func (c *call) presentAccount(a model.Account, err error) (account, error) {
	return account{
		ID: a.ID, State: a.State, accountFields: accountFieldsOf(&a.AccountSettings), fieldValues: presentValues(model.OnAccounts, a.Fields),
		history: c.history(a.CreatedAt, a.UpdatedAt, "/accounts/"+a.ID.String()),
	}, err
}

func signUp(c *call) (account, error) {
	sent := fill(c, signUpInput{})
	input := consumers.NewAccount{
		OrgName: sent.OrgName, Annotations: sent.Annotations, Fields: c.sentValues(model.OnAccounts),
		User: c.newUser(), SignUp: true, DefaultPlans: sent.PlanID == 0,
	}
	input.User.Active = input.User.Password != ""
	if sent.PlanID != 0 {
		input.PlanIDs = []model.ID{sent.PlanID}
	}
	created, err := c.Accounts.Create(c.ctx, input)
	answer, err := c.presentAccount(created, err)
	if err != nil || c.format != asXML {
		return answer, err
	}
	users, usersErr := c.users(access.UserFilter{AccountID: created.ID})
	applications, err := c.applications(consumers.ApplicationFilter{AccountID: created.ID})
	answer.Users, answer.Applications = &users, &applications
	return answer, cmp.Or(usersErr, err)
}

func listAccounts(c *call) (list[account], error) {
	page, err := c.Accounts.List(c.ctx, consumers.AccountFilter{State: fill(c, accountQuery{}).State, Paging: c.paging()})
	return pageOf(c.presentAccount, page, err)
}

func findAccount(c *call) (account, error) {
	filter := access.UserFilter{Realm: model.Developers}
	switch search := fill(c, accountSearch{}); {
	case model.Trim(search.Username) != "":
		filter.Username = search.Username
	case search.UserID != 0:
		filter.ID = search.UserID
	case model.NormalEmail(search.Email) != "":
		filter.Email = search.Email
	default:
		return account{}, model.ErrNotFound
	}
	users, err := c.Users.List(c.ctx, filter)
	if len(users) == 0 {
		return account{}, cmp.Or(err, model.ErrNotFound)
	}
	return c.presentAccount(c.Accounts.Find(c.ctx, *users[0].AccountID))
}

func readAccount(c *call) (account, error) { return c.presentAccount(c.account, nil) }

func updateAccount(c *call) (account, error) {
	return c.presentAccount(c.Accounts.Update(c.ctx, c.account.ID, func(s *model.AccountSettings) {
		fill(c, accountFieldsOf(s))
		s.Fields = c.sentValues(model.OnAccounts)
	}))
}

func moveAccount(event model.Event) func(*call) (account, error) {
	return func(c *call) (account, error) {
		return c.presentAccount(c.Accounts.Move(c.ctx, c.account.ID, event))
	}
}

func deleteAccount(c *call) error { return c.Accounts.Delete(c.ctx, c.account.ID) }
