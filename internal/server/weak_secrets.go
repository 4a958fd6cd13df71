package server

import "unicode/utf8"

// shortSecret is the length below which a secret is likely a word or a placeholder. Guesses at these are not throttled.
const shortSecret = 32

func (c Config) warnOfShortSecrets() {
	for _, secret := range []struct{ variable, value string }{
		{"GATEHOUSE_ADMIN_TOKEN", c.AdminToken}, {"GATEHOUSE_PROVIDER_KEY", c.ProviderKey},
	} {
		if secret.value != "" && utf8.RuneCountInString(secret.value) < shortSecret {
			c.Log.Warn(secret.variable+" is short enough to be guessed: make one with openssl rand -hex 32", "advised_length", shortSecret)
		}
	}
}
