package wording

import "gatehouse/internal/model"

// AuthMode is the mode's name in pages.
func AuthMode(m model.AuthMode) string {
	switch m {
	case model.AuthAppID:
		return "App ID and key"
	case model.AuthOIDC:
		return "OpenID Connect"
	default:
		return "API key"
	}
}
