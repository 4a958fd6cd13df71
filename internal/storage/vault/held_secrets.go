package vault

import "encoding/base64"

// HoldSecret seals a secret that was typed but not saved, so that a form can come back without showing or losing it.
// Only the same holder can open it.
func (v *Vault) HoldSecret(holder, secret string) string {
	return base64.RawURLEncoding.EncodeToString(v.Seal(heldBy(holder), []byte(secret)))
}

// HeldSecret opens what HoldSecret gave the holder. Anything else counts as no secret.
func (v *Vault) HeldSecret(holder, held string) string {
	sealed, decodeErr := base64.RawURLEncoding.DecodeString(held)
	secret, openErr := v.Open(heldBy(holder), sealed)
	if decodeErr != nil || openErr != nil {
		return ""
	}
	return string(secret)
}

func heldBy(holder string) Purpose { return Purpose("held by " + holder) }
