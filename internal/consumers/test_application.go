package consumers

import (
	"cmp"
	"errors"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

const testAccount = "Test account"

// AddTestApplication gives an admin credentials for a first call. Its account has no user, so no developer can get at them by taking its name.
func AddTestApplication(tx *change.Tx, planID model.ID) error {
	account, err := queries.One[model.Account](tx.SQL.Order("id").
		Where("org_name = ? AND state = ? AND NOT EXISTS (SELECT 1 FROM users WHERE account_id = accounts.id)", testAccount, model.AccountApproved))
	if errors.Is(err, model.ErrNotFound) {
		account = blankAccount(testAccount, model.AccountApproved)
		if err = cmp.Or(account.Validate(), tx.Save(&account)); err == nil {
			err = AccountChanged(tx, account, "created the account")
		}
	}
	if err != nil {
		return err
	}
	settings := model.ApplicationSettings{Name: "Test application", Description: "For a first call. Delete it when you no longer need it."}
	// A new service has no deleted applications whose use could be asked for.
	_, err = createApplication(tx, nil, NewApplication{AccountID: account.ID, PlanID: planID, ApplicationSettings: settings})
	return err
}
