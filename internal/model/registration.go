package model

import (
	"strings"
	"time"
)

const (
	initialAccessTokenField = "oidc_initial_access_token"
	// maxAccessToken leaves room for a JWT, which is what Keycloak's initial access token is.
	maxAccessToken = 8192
)

// WaitingPrefix starts the AppID of an application that waits for its client. No chosen or issued ID can have its space.
const WaitingPrefix = "waiting "

// Waiting tells whether the identity provider has yet to issue the application's client ID and secret.
func (a Application) Waiting() bool { return strings.HasPrefix(a.AppID, WaitingPrefix) }

// PublicID is the AppID, or empty while that is only a placeholder.
func (a Application) PublicID() string {
	if a.Waiting() {
		return ""
	}
	return a.AppID
}

// Registrar is the issuer that chooses the service's client IDs and secrets, or empty if Gatehouse does. An application has one
// client ID, so one version decides: production, or else staging, or else the draft.
func (r Rollout) Registrar() string {
	if issuers := r.Issuers(); len(issuers) > 0 && issuers[0].IssuerType == IssuerDCR {
		return issuers[0].Issuer
	}
	return ""
}

// IssuedClient is the ID and secret that a provider chose.
type IssuedClient struct {
	ID, Secret string
	// SecretExpiresAt is nil for never.
	SecretExpiresAt *time.Time
}

// Validate checks that both can be stored as they are.
func (c IssuedClient) Validate() error {
	var v Invalid
	id, secret := c.ID, c.Secret
	v.printable("client_id", &id, 1)
	if err := v.Merge(AppKey.Validate("client_secret", &secret)); err != nil {
		return err
	}
	if id != c.ID || secret != c.Secret {
		v.Add(Base, "the client ID or secret starts or ends with a space")
	}
	return v.Err()
}

// KeepInitialAccessToken takes the token of the settings that these replace, if they have none and name the same server.
func (o *OIDC) KeepInitialAccessToken(before OIDC) {
	if o.InitialAccessToken == "" && o.IssuerType == IssuerDCR && origin(o.Issuer) == origin(before.Issuer) {
		o.InitialAccessToken = before.InitialAccessToken
	}
}

// SetInitialAccessToken takes a token that was sent on purpose, and so refuses one that the issuer type would drop.
func (o *OIDC) SetInitialAccessToken(token string) error {
	if o.InitialAccessToken = Trim(token); o.InitialAccessToken != "" && o.IssuerType != IssuerDCR {
		return NewInvalid(initialAccessTokenField, "is used only when oidc_issuer_type is dcr")
	}
	return nil
}

// initialAccessToken accepts the token with the scheme in front, as it is often copied. No other issuer type keeps one.
func (v *Invalid) initialAccessToken(o *OIDC) {
	if o.IssuerType != IssuerDCR {
		o.InitialAccessToken = ""
	}
	if words := strings.Fields(o.InitialAccessToken); len(words) == 2 && strings.EqualFold(words[0], "Bearer") {
		o.InitialAccessToken = words[1]
	}
	if v.text(initialAccessTokenField, &o.InitialAccessToken, maxAccessToken, ""); o.InitialAccessToken != "" && !printableFormat.MatchString(o.InitialAccessToken) {
		v.Add(initialAccessTokenField, "can only hold printable ASCII characters, and no spaces")
	}
}
