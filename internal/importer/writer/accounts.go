package writer

import (
	"cmp"
	"fmt"

	"gatehouse/internal/access"
	"gatehouse/internal/consumers"
	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
)

func (i *importing) importAccount(a imported.Account) error {
	c, err := i.compare(markAccount, a.ID, a.Original)
	if err != nil {
		return err
	}
	account, err := findImported[model.Account](i, c)
	account.Fields = i.takeValues(c, model.OnAccounts, account.Fields, a.Fields)
	account.Annotations = i.takeEntries(c, imported.AnnotationParts, account.Annotations, a.Annotations, func(string) bool { return true })
	if err == nil && c.anyChanged() {
		if c.isNew() {
			account.CreatedAt = a.CreatedAt
		}
		if c.changed(imported.SettingsPart) {
			takeAccountSettings(&account.AccountSettings, a.AccountSettings)
		}
		if c.changed(imported.StatePart) {
			account.State = a.State
		}
		if err = account.Validate(); err == nil {
			err = cmp.Or(consumers.SaveAccount(i.Tx, &account), consumers.AccountChanged(i.Tx, account, "imported the account"))
		}
	}
	if err != nil {
		return i.leaveOut(a.About(), &i.result.Accounts, err)
	}
	i.accounts[a.ID] = account.ID
	for _, user := range a.Users {
		if err := i.importUser(account.ID, user); err != nil {
			if err := i.leaveOut(fmt.Sprintf("User %q of %q", user.Title(), a.OrgName), &i.result.Users, err); err != nil {
				return err
			}
		}
	}
	return i.settle(c, account.ID, &i.result.Accounts)
}

func (i *importing) importUser(accountID model.ID, u imported.User) error {
	c, err := i.compare(markUser, u.ID, u.Original)
	if err != nil {
		return err
	}
	user, err := findImported[model.User](i, c)
	if err != nil {
		return err
	}
	if c.isNew() {
		user = model.User{Realm: model.Developers, AccountID: &accountID, CreatedAt: u.CreatedAt}
	}
	if user.Fields = i.takeValues(c, model.OnUsers, user.Fields, u.Fields); !c.anyChanged() {
		return i.settle(c, user.ID, &i.result.Users)
	}
	if c.changed(imported.SettingsPart) {
		takeUserSettings(&user.UserSettings, u.UserSettings)
	}
	if c.changed(imported.StatePart) {
		user.State = u.State
	}
	var v model.Invalid
	if err := cmp.Or(access.CheckUser(i.Tx, &v, &user), v.Err()); err != nil {
		return err
	}
	if err := i.Save(&user); err != nil {
		return err
	}
	if !c.isNew() {
		err = access.EndSessions(i.Tx, user.ID, "")
	}
	return cmp.Or(err, i.Audit(user.Subject(), "imported the user"), i.settle(c, user.ID, &i.result.Users))
}
