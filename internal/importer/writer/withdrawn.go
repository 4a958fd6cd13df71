package writer

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"gatehouse/internal/access"
	"gatehouse/internal/consumers"
	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

// credential is an app ID or a user key within its service.
type credential struct {
	serviceID model.ID
	appID     string
	userKey   vault.Digest
}

// withdraw ends the access of what an earlier run brought and the source has since deleted.
func (i *importing) withdraw(content imported.Content) error {
	gone, wanted := maps.Clone(i.marks), map[credential]bool{}
	for _, s := range content.Services {
		delete(gone, markKey{markService, s.ID})
	}
	// usersHidden goes by the accounts' IDs here.
	usersHidden := map[model.ID]bool{}
	for _, a := range content.Accounts {
		if mark := i.marks[markKey{markAccount, a.ID}]; mark != nil && a.UsersHidden {
			usersHidden[mark.LocalID] = true
		}
		for _, user := range a.Users {
			delete(gone, markKey{markUser, user.ID})
		}
	}
	for _, a := range content.Applications {
		delete(gone, markKey{markApplication, a.ID})
		wanted[credential{serviceID: a.ServiceID, appID: a.AppID}] = true
		if i.services[a.ServiceID].AuthMode == model.AuthUserKey && len(a.KeyValues) > 0 {
			wanted[credential{serviceID: a.ServiceID, userKey: i.Vault.Digest(a.KeyValues[0])}] = true
		}
	}
	for _, mark := range slices.SortedFunc(maps.Values(gone), func(a, b *importMark) int { return cmp.Compare(a.SourceID, b.SourceID) }) {
		var err error
		switch mark.Kind {
		case markService:
			err = i.noteWithdrawnService(mark)
		case markUser:
			err = i.withdrawUser(mark, usersHidden)
		case markApplication:
			err = i.withdrawApplication(mark, wanted)
		}
		if err != nil && !errors.Is(err, model.ErrNotFound) {
			return err
		}
	}
	return nil
}

// noteWithdrawnService leaves the service alone: it may have been deleted at the source because it has moved here.
func (i *importing) noteWithdrawnService(mark *importMark) error {
	service, err := services.Find(i.View, mark.LocalID)
	if err == nil {
		i.Notes.Add(imported.Service{Service: service}.About(), "The source no longer has it. It and its applications stay as they are.")
	}
	return err
}

func (i *importing) withdrawUser(mark *importMark, usersHidden map[model.ID]bool) error {
	user, err := queries.One[model.User](i.SQL.Where("id = ?", mark.LocalID))
	if err != nil || user.AccountID != nil && usersHidden[*user.AccountID] {
		return err
	}
	i.Notes.Add("User "+user.Title(), "Deleted, because the source no longer has it.")
	return cmp.Or(access.DeleteUser(i.Tx, user, "deleted the user, as the source of the import has"), i.SQL.Delete(mark).Error)
}

// withdrawApplication suspends, which an admin can undo. It deletes only an application whose credential another has taken over.
func (i *importing) withdrawApplication(mark *importMark, wanted map[credential]bool) error {
	app, err := consumers.FindApplication(i.View, mark.LocalID)
	if _, listed := i.services[app.ServiceID]; err != nil || !listed {
		return err
	}
	about := imported.Application{Application: model.Application{ID: mark.SourceID, ApplicationSettings: app.ApplicationSettings}}.About()
	if wanted[credential{serviceID: app.ServiceID, appID: app.AppID}] || slices.ContainsFunc(app.Keys, func(key model.Key) bool {
		return wanted[credential{serviceID: app.ServiceID, userKey: vault.Digest(key.Digest)}]
	}) {
		i.Notes.Add(about, "Deleted, because the source has given its credentials to another application.")
		return cmp.Or(consumers.DeleteApplication(i.Tx, app), i.Audit(app.Subject(), "deleted the application, as the source of the import has"))
	}
	// A blank state makes this happen once, and lets the application come back if the source has it again.
	digests, err := mark.decode()
	if err != nil || !digests.blank(imported.StatePart) {
		return err
	}
	app.State = model.ApplicationSuspended
	i.Notes.Add(about, "Suspended, because the source no longer has it.")
	return cmp.Or(i.Save(&app), i.storeMark(mark, digests),
		consumers.ApplicationChanged(i.Tx, app, "suspended the application, which the source of the import has deleted"))
}
