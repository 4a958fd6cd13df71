package registry

import (
	"encoding/base64"

	"gatehouse/internal/storage/vault"
)

// HoldSecret seals a secret that was typed but not saved, so that a form can come back without showing or losing it.
// Only the same holder can open it.
func (r *Registry) HoldSecret(holder, secret string) string {
	return base64.RawURLEncoding.EncodeToString(r.vault.Seal(heldBy(holder), []byte(secret)))
}

// HeldSecret opens what HoldSecret gave the holder. Anything else counts as no secret.
func (r *Registry) HeldSecret(holder, held string) string {
	sealed, decodeErr := base64.RawURLEncoding.DecodeString(held)
	secret, openErr := r.vault.Open(heldBy(holder), sealed)
	if decodeErr != nil || openErr != nil {
		return ""
	}
	return string(secret)
}

func heldBy(holder string) vault.Purpose { return vault.Purpose("held by " + holder) }
