package services

import (
	"cmp"
	"context"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// ServiceToken is the secret with which gateways and plugins call the Service Management API for one service.
// It is for building configs; showing it to a person goes through RevealServiceToken.
func (i *Integrations) ServiceToken(ctx context.Context, serviceID model.ID) (string, error) {
	return serviceToken(i.store.Read(ctx), serviceID)
}

// RevealServiceToken gives the service token and records who saw it.
func (i *Integrations) RevealServiceToken(ctx context.Context, serviceID model.ID) (string, error) {
	return change.Make(ctx, i.store, func(tx *change.Tx) (string, error) {
		token, err := serviceToken(tx.View, serviceID)
		return token, cmp.Or(err, Changed(tx, serviceID, "revealed the service token"))
	})
}

// RevealSecretToken gives the draft's secret token and records who saw it.
func (i *Integrations) RevealSecretToken(ctx context.Context, serviceID model.ID) (string, error) {
	return change.Make(ctx, i.store, func(tx *change.Tx) (string, error) {
		_, draft, err := findDraft(tx.View, serviceID)
		return draft.SecretToken, cmp.Or(err, Changed(tx, serviceID, "revealed the secret token"))
	})
}

func serviceToken(view change.View, serviceID model.ID) (string, error) {
	row, err := queries.One[integration](view.SQL.Select("sealed_token").Where("service_id = ?", serviceID))
	if err != nil {
		return "", err
	}
	token, err := view.Vault.Open(sealedToken, row.SealedToken)
	return string(token), err
}

// SetServiceToken replaces a service's token.
func SetServiceToken(tx *change.Tx, serviceID model.ID, token string) error {
	return tx.SQL.Model(&integration{ServiceID: serviceID}).Update("sealed_token", tx.Vault.Seal(sealedToken, []byte(token))).Error
}
