package model

import (
	"net/url"
	"strings"
)

// SplitIssuer takes id:secret@ out of a typed issuer URL, even one that is otherwise malformed, so that the rest can be
// shown. What is not valid percent-encoding is taken as it is.
func SplitIssuer(typed string) (address, clientID, secret string) {
	typed = Trim(typed)
	scheme, rest := "", typed
	if before, after, found := strings.Cut(typed, "://"); found && !strings.Contains(before, ":") {
		scheme, rest = before+"://", after
	}
	at := strings.LastIndex(rest, "@")
	if at < 0 {
		return typed, "", ""
	}
	clientID, secret, _ = strings.Cut(rest[:at], ":")
	if strings.Contains(clientID, "/") && secret == "" {
		return typed, "", ""
	}
	return scheme + rest[at+1:], percentDecoded(clientID), percentDecoded(secret)
}

func percentDecoded(text string) string {
	if decoded, err := url.PathUnescape(text); err == nil {
		return decoded
	}
	return text
}

// SetIssuerAndClient takes the issuer and Gatehouse's client there as separate values. A blank secret keeps the stored
// one, if the client is the same and SetIssuer lets it stay. A blank ID removes the client.
func (o *OIDC) SetIssuerAndClient(address, clientID, secret string) error {
	hadSecret := o.ClientSecret != ""
	o.SetIssuer(address)
	if clientID, secret = Trim(clientID), Trim(secret); secret != "" || clientID != o.ClientID {
		o.ClientID, o.ClientSecret = clientID, secret
	}
	switch {
	case o.ClientID == "" && o.ClientSecret != "":
		return NewInvalid("oidc_client_id", "can't be blank when there is a secret")
	case o.ClientID != "" && o.ClientSecret == "" && hadSecret:
		return NewInvalid("oidc_client_secret", "must be entered again, because the server or the client has changed")
	case o.ClientID != "" && o.ClientSecret == "":
		return NewInvalid("oidc_client_secret", "can't be blank when there is a client ID")
	default:
		return nil
	}
}

// ValidateForTest tidies and checks settings that are about to be tried, and so need an issuer.
func (o *OIDC) ValidateForTest() error {
	var v Invalid
	if v.oidc(o); o.Builtin() {
		v.Add(Base, "The built-in issuer has no connection to test")
	} else if o.Issuer == "" {
		v.Add(issuerField, Blank)
	}
	return v.Err()
}

// RefuseUnusedByBuiltin finds the settings that an edit gave the built-in issuer, at ownURL, and that it would ignore.
// Those left from the issuer before are dropped in silence.
func (o OIDC) RefuseUnusedByBuiltin(before OIDC, ownURL string) error {
	var v Invalid
	for _, setting := range []struct {
		field string
		given bool
	}{
		{issuerField, o.Issuer != "" && o.Issuer != before.Issuer && strings.TrimSuffix(o.Issuer, "/") != ownURL},
		{"oidc_public_issuer", Trim(o.PublicIssuer) != "" && o.PublicIssuer != before.PublicIssuer},
		{"oidc_ca_certificate", Trim(o.CA) != "" && o.CA != before.CA},
		{"jwt_claim_with_client_id", Trim(o.ClientIDClaim) != "" && o.ClientIDClaim != before.ClientIDClaim},
		{"oidc_allow_id_token_claims", o.AllowIDTokenClaims && !before.AllowIDTokenClaims},
	} {
		if setting.given && o.Builtin() {
			v.Add(setting.field, "can't be set while oidc_issuer_type is builtin: leave it out, or choose another type")
		}
	}
	return v.Err()
}
