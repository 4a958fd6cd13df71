package writer

import (
	"cmp"
	"errors"
	"slices"

	"gatehouse/internal/consumers"
	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

func (i *importing) importApplication(a imported.Application) error {
	c, err := i.compare(markApplication, a.ID, a.Original)
	if err != nil {
		return err
	}
	if i.otherMode[a.ServiceID] {
		a.KeyValues, c.keysNow = nil, c.keysBefore
	}
	for _, value := range a.KeyValues {
		c.keysNow = append(c.keysNow, i.Vault.Digest(value))
	}
	app, err := findImported[model.Application](i, c)
	a.Fields = i.takeValues(c, model.OnApplications, app.Fields, a.Fields)
	if err == nil && c.anyChanged() {
		err = i.saveImportedApplication(&app, a, c)
	}
	if err != nil {
		return i.leaveOut(a.About(), &i.result.Applications, err)
	}
	if c.anyChanged() {
		if err := i.importCredentials(&app, a, c); err != nil {
			return err
		}
	}
	return i.settle(c, app.ID, &i.result.Applications)
}

// saveImportedApplication writes nothing if the application breaks a rule.
func (i *importing) saveImportedApplication(app *model.Application, a imported.Application, c *comparison) (err error) {
	var v model.Invalid
	if c.isNew() {
		*app = model.Application{ServiceID: a.ServiceID, Service: i.services[a.ServiceID], CreatedAt: a.CreatedAt}
		err = consumers.AssignAppID(i.Tx, &v, app, a.AppID)
	} else {
		*app, err = consumers.FindApplication(i.View, app.ID)
	}
	app.Fields = a.Fields
	if c.changed(imported.SettingsPart) {
		takeApplicationSettings(&app.ApplicationSettings, a.ApplicationSettings)
	}
	if c.changed(imported.StatePart) {
		app.State = a.State
	}
	if accountID, plan := i.accounts[a.AccountID], i.plans[a.PlanID]; c.changed(imported.PlanPart) {
		switch {
		case accountID != 0 && plan.ID != 0 && plan.ServiceID == app.ServiceID:
			app.AccountID, app.PlanID = accountID, plan.ID
		case c.isNew():
			v.Add(model.Base, "its service, plan or account was not imported")
		default:
			// The rest must still arrive, since it may revoke something.
			c.now[imported.PlanPart] = blankDigest()
			i.Notes.Add(a.About(), "It stays on its plan: at the source it has moved to a service, plan or account that it cannot follow to here.")
		}
	}
	if err := cmp.Or(err, v.Merge(app.Validate()), v.Err()); err != nil {
		return err
	}
	return i.Save(app)
}

// importCredentials suspends an application that would be open to more callers than it was.
func (i *importing) importCredentials(app *model.Application, a imported.Application, c *comparison) error {
	if err := i.importKeys(app, a, c); err != nil {
		return err
	}
	keyless := len(a.KeyValues) > 0 && len(app.Keys) == 0 && app.Service.AuthMode == model.AuthAppID
	if keyless && app.State == model.ApplicationLive {
		app.State = model.ApplicationSuspended
		i.Notes.Add(a.About(), "It is suspended, since none of its keys could be stored. Give it a key, then resume it.")
		if err := i.Save(app); err != nil {
			return err
		}
	}
	if c.changed(imported.FiltersPart) {
		if err := i.SQL.Where("application_id = ?", app.ID).Delete(&model.ReferrerFilter{}).Error; err != nil {
			return err
		}
		app.ReferrerFilters = nil
		for _, value := range a.FilterValues {
			if _, err := consumers.AddReferrerFilter(i.Tx, app, value); err != nil {
				return err
			}
		}
	}
	return consumers.ApplicationChanged(i.Tx, *app, "imported the application")
}

// importKeys revokes the keys that the source has dropped and adds those that it has gained. One that was revoked here stays so.
func (i *importing) importKeys(app *model.Application, a imported.Application, c *comparison) error {
	if i.otherMode[a.ServiceID] {
		return nil
	}
	had, has := c.keysBefore, c.keysNow
	gained := func(digest vault.Digest) bool { return !slices.Contains(had, digest) }
	replacesAll := app.Service.AuthMode.MaxKeys() == 1 && slices.ContainsFunc(has, gained)
	for _, key := range slices.Clone(app.Keys) {
		if digest := vault.Digest(key.Digest); !slices.Contains(has, digest) && (replacesAll || !gained(digest)) {
			if err := consumers.RevokeKey(i.Tx, app, key); err != nil {
				return err
			}
		}
	}
	c.keysNow = nil
	for n, value := range a.KeyValues {
		if _, missing := consumers.KeyWithValue(i.Vault, *app, value); missing != nil && gained(has[n]) {
			err := consumers.IssueKey(i.Tx, app, consumers.KeyField(app), value)
			if errors.As(err, new(*model.Invalid)) {
				// Left out of the mark, it is tried and reported again by the next run.
				i.Notes.Add(a.About(), "A key was left out, and calls with it do not count as this application's: %v.", err)
				continue
			}
			if err != nil {
				return err
			}
		}
		c.keysNow = append(c.keysNow, has[n])
	}
	return nil
}
