package services

import (
	"cmp"
	"context"
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"errors"
	"fmt"
	"slices"
	"time"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
	"gatehouse/internal/storage/vault"
)

// sealedSigningKey is part of the stored format.
const sealedSigningKey vault.Purpose = "signing key"

// signingKeyBits is for RS256, the one algorithm that every verifier of RFC 9068 has.
const signingKeyBits = 2048

// signingKey is the stored form of a model.SigningKey.
type signingKey struct {
	model.SigningKey
	Sealed []byte
}

// SigningKeys keeps the keys of services' built-in issuers.
type SigningKeys struct {
	store *change.Store
}

// NewSigningKeys wires SigningKeys.
func NewSigningKeys(store *change.Store) *SigningKeys { return &SigningKeys{store} }

// List gives a service's published keys, oldest first and without their private parts.
func (s *SigningKeys) List(ctx context.Context, serviceID model.ID) ([]model.SigningKeyStatus, error) {
	keys, err := listSigningKeys(s.store.Read(ctx), serviceID)
	return keys.Published(s.store.Now()), err
}

func listSigningKeys(view change.View, serviceID model.ID) (model.SigningKeys, error) {
	return queries.All[model.SigningKey](view.SQL.Omit("sealed").Where("service_id = ?", serviceID).Order("id"))
}

// Rotate adds a key that takes over without a failed call. With revoke, it takes over at once, and every token so far is refused.
func (s *SigningKeys) Rotate(ctx context.Context, serviceID model.ID, revoke bool) ([]model.SigningKeyStatus, error) {
	return change.Make(ctx, s.store, func(tx *change.Tx) ([]model.SigningKeyStatus, error) {
		if err := rotateSigningKey(tx, serviceID, revoke); err != nil {
			return nil, err
		}
		keys, err := listSigningKeys(tx.View, serviceID)
		return keys.Published(tx.Now()), err
	})
}

func rotateSigningKey(tx *change.Tx, serviceID model.ID, revoke bool) error {
	keys, err := listSigningKeys(tx.View, serviceID)
	switch {
	case err != nil:
		return err
	case len(keys) == 0:
		return model.Refuse("The service does not use the built-in issuer, so it has no signing key.")
	case revoke:
		return cmp.Or(deleteSigningKeys(tx, serviceID), addSigningKey(tx, serviceID, tx.Now()),
			Changed(tx, serviceID, "replaced the signing key, refusing every token so far"))
	case len(keys.Published(tx.Now())) >= model.MaxSigningKeys:
		return model.Refuse("The issuer publishes %d signing keys already. Wait until the oldest has retired.", model.MaxSigningKeys)
	default:
		return cmp.Or(deleteRetired(tx, keys), addSigningKey(tx, serviceID, tx.Now().Add(model.SigningKeyNotice)),
			Changed(tx, serviceID, "rotated the signing key"))
	}
}

// RotateAged rotates the keys that have reached model.SigningKeyAge, and deletes those that have retired. Every node may run it.
func (s *SigningKeys) RotateAged(ctx context.Context) error {
	var due []model.ID
	err := s.store.Read(ctx).SQL.Model(&signingKey{}).Group("service_id").
		Having("COUNT(*) > 1 OR MAX(created_at) <= ?", s.store.Now().Add(-model.SigningKeyAge)).Pluck("service_id", &due).Error
	for _, serviceID := range due {
		err = errors.Join(err, s.store.Write(ctx, func(tx *change.Tx) error {
			keys, err := listSigningKeys(tx.View, serviceID)
			if err != nil || len(keys) == 0 {
				return err
			}
			if tx.Now().Sub(keys[len(keys)-1].CreatedAt) >= model.SigningKeyAge {
				return rotateSigningKey(tx, serviceID, false)
			}
			return deleteRetired(tx, keys)
		}))
	}
	return err
}

// alignBuiltinIssuer gives a service a signing key while its draft or a version in force names the built-in issuer, and none otherwise.
func alignBuiltinIssuer(tx *change.Tx, serviceID model.ID) error {
	rollout, rolloutErr := FindRollout(tx.View, serviceID)
	keys, err := listSigningKeys(tx.View, serviceID)
	service, serviceErr := Find(tx.View, serviceID)
	if err := cmp.Or(rolloutErr, err, serviceErr); err != nil {
		return err
	}
	issuers := rollout.Issuers()
	used := service.AuthMode == model.AuthOIDC && slices.ContainsFunc(issuers, model.OIDC.Builtin)
	switch {
	case !used && len(keys) == 0:
		return nil
	case !used:
		err = deleteSigningKeys(tx, serviceID)
	case len(keys) == 0:
		err = addSigningKey(tx, serviceID, tx.Now())
	}
	tx.TouchService(serviceID)
	only := used && !slices.ContainsFunc(issuers, func(o model.OIDC) bool { return !o.Builtin() })
	return cmp.Or(err, tx.SQL.Exec("UPDATE services SET only_builtin_issuer = ? WHERE id = ?", only, serviceID).Error)
}

func addSigningKey(tx *change.Tx, serviceID model.ID, signsFrom time.Time) error {
	private, err := rsa.GenerateKey(rand.Reader, signingKeyBits)
	if err != nil {
		return err
	}
	encoded, err := x509.MarshalPKCS8PrivateKey(private)
	if err != nil {
		return err
	}
	key := model.SigningKey{ServiceID: serviceID, KID: vault.RandomHex(24), SignsFrom: signsFrom}
	return tx.Save(&signingKey{key, tx.Vault.Seal(sealedSigningKey, encoded)})
}

func deleteSigningKeys(tx *change.Tx, serviceID model.ID) error {
	return tx.SQL.Where("service_id = ?", serviceID).Delete(&signingKey{}).Error
}

func deleteRetired(tx *change.Tx, keys model.SigningKeys) error {
	for i, key := range keys {
		if keys.State(i, tx.Now()) != model.SigningKeyRetired {
			continue
		}
		tx.TouchService(key.ServiceID)
		if err := tx.SQL.Delete(&key).Error; err != nil {
			return err
		}
	}
	return nil
}

// openBuiltinIssuer reads a service's issuer with its private keys.
func openBuiltinIssuer(view change.View, service model.Service) (issuer model.BuiltinIssuer, err error) {
	if service.AuthMode != model.AuthOIDC {
		return issuer, nil
	}
	rows, err := queries.All[signingKey](view.SQL.Where("service_id = ?", service.ID).Order("id"))
	if err != nil || len(rows) == 0 {
		return issuer, err
	}
	for _, row := range rows {
		encoded, err := view.Vault.Open(sealedSigningKey, row.Sealed)
		if err != nil {
			return issuer, err
		}
		parsed, err := x509.ParsePKCS8PrivateKey(encoded)
		if row.Private, _ = parsed.(*rsa.PrivateKey); err != nil || row.Private == nil {
			return issuer, fmt.Errorf("the signing key %s is damaged", row.KID)
		}
		issuer.Keys = append(issuer.Keys, row.SigningKey)
	}
	rollout, err := FindRollout(view, service.ID)
	issuers := rollout.Issuers()
	if i := slices.IndexFunc(issuers, model.OIDC.Builtin); i >= 0 {
		issuer.Audience = cmp.Or(issuers[i].Audience, service.SystemName)
	}
	return issuer, err
}
