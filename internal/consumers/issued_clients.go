package consumers

import (
	"cmp"
	"slices"
	"time"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

const chosenByProvider = "can't be chosen, because the identity provider issues this service's client IDs and secrets"

// placeholderID cannot be guessed, so no token names it.
func placeholderID() string { return model.WaitingPrefix + vault.RandomHex(32) }

// createWaiting stores a new application whose credentials the provider is to issue.
func createWaiting(tx *change.Tx, v *model.Invalid, app *model.Application, input NewApplication) error {
	if model.Trim(input.AppID) != "" {
		v.Add("application_id", chosenByProvider)
	}
	if slices.ContainsFunc(input.AppKeys, func(key string) bool { return model.Trim(key) != "" }) {
		v.Add("application_key", chosenByProvider)
	}
	app.AppID = placeholderID()
	return tx.Save(app)
}

// replaceClient is every change to a secret that the provider issues: no standard asks for a new one, so the client is replaced whole.
func replaceClient(tx *change.Tx, app *model.Application, chosen string) (action string, err error) {
	switch {
	case chosen != "":
		return "", model.NewInvalid(KeyField(app), chosenByProvider)
	case app.Waiting():
		return "", model.Refuse("The application is waiting for the identity provider to issue its client ID and secret.")
	}
	return "gave up the client " + app.AppID + " for a new one", dropClient(tx, app)
}

func dropClient(tx *change.Tx, app *model.Application) error {
	app.AppID = placeholderID()
	return dropSecret(tx, app)
}

func dropSecret(tx *change.Tx, app *model.Application) error {
	app.Keys = nil
	return tx.SQL.Where("application_id = ?", app.ID).Delete(&model.Key{}).Error
}

// AwaitClient takes an application's client ID and secret away, so that the provider issues others. why follows "because".
func AwaitClient(tx *change.Tx, app model.Application, why string) error {
	before := app.AppID
	if err := cmp.Or(dropClient(tx, &app), tx.Save(&app)); err != nil {
		return err
	}
	return ApplicationChanged(tx, app, "gave up the client %s for a new one, because %s", before, why)
}

// ReceiveClient makes what the provider issued the application's app ID and key, and tells whether that changed anything.
func ReceiveClient(tx *change.Tx, app model.Application, issued model.IssuedClient) (changed bool, err error) {
	if err := issued.Validate(); err != nil {
		return false, err
	}
	key, _ := app.CurrentKey()
	action := "received the client %s from the identity provider"
	if app.AppID == issued.ID {
		action = "received a new secret for the client %s from the identity provider"
	} else if taken, err := queries.Exists[model.Application](tx.SQL.Where("service_id = ? AND app_id = ?", app.ServiceID, issued.ID)); err != nil || taken {
		return false, cmp.Or(err, model.NewInvalid("client_id", model.Taken))
	}
	switch {
	case app.AppID != issued.ID || !isCurrentKey(tx, app, issued.Secret):
		app.AppID = issued.ID
		if err := cmp.Or(dropSecret(tx, &app), tx.Save(&app), IssueKey(tx, &app, "client_secret", issued.Secret)); err != nil {
			return false, err
		}
		key, _ = app.CurrentKey()
	case key.ExpiresAs(issued.SecretExpiresAt):
		return false, nil
	default:
		action = "received a new expiry for the secret of the client %s from the identity provider"
	}
	return true, cmp.Or(setExpiry(tx, key, issued.SecretExpiresAt), ApplicationChanged(tx, app, action, issued.ID))
}

func setExpiry(tx *change.Tx, key model.Key, at *time.Time) error {
	key.ExpiresAt = at
	return tx.Save(&key)
}

// SetRegistersClients says who chooses a service's client IDs and secrets from now on. When that is Gatehouse again,
// the applications that were waiting get generated ones.
func SetRegistersClients(tx *change.Tx, service model.Service, registers bool) error {
	if service.RegistersClients == registers {
		return nil
	}
	if err := tx.SQL.Exec("UPDATE services SET registers_clients = ? WHERE id = ?", registers, service.ID).Error; err != nil || registers {
		return err
	}
	// LIKE ignores case on SQLite, but no other ID has the prefix's space.
	waiting, err := queries.All[model.Application](tx.SQL.Where("service_id = ? AND app_id LIKE ?", service.ID, model.WaitingPrefix+"%"))
	if err != nil {
		return err
	}
	for _, app := range waiting {
		app.Service = service
		if err := cmp.Or(AssignAppID(tx, &model.Invalid{}, &app, ""), tx.Save(&app), IssueKey(tx, &app, "key", "")); err != nil {
			return err
		}
		if err := ApplicationChanged(tx, app, "generated the client ID and secret, which the identity provider no longer issues"); err != nil {
			return err
		}
	}
	return nil
}
