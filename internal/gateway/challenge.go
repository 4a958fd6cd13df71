package gateway

import (
	"strconv"

	"gatehouse/internal/model"
)

// challenge is the WWW-Authenticate of a 401. Some clients send no credentials until they have seen one.
func (x *exchange) challenge(reason model.Reason) string {
	in, mode := &x.program.integration, x.Site.Service.AuthMode
	realm := "realm=" + strconv.Quote(model.Hostname(x.Request.Host))
	inAuthorization := in.CredentialsLocation == model.InAuthorization
	switch {
	case mode == model.AuthOIDC, mode == model.AuthUserKey && inAuthorization && bearer(x.Request).sent:
		return "Bearer " + realm + bearerError(reason)
	case inAuthorization:
		return "Basic " + realm + `, charset="UTF-8"`
	}
	// No registered scheme has keys in a query or in headers of their own.
	names := in.UserKeyName
	if mode == model.AuthAppID {
		names = in.AppIDName + " " + in.AppKeyName
	}
	return "Key " + realm + ", in=" + strconv.Quote(string(in.CredentialsLocation)) + ", names=" + strconv.Quote(names)
}

// bearerError follows RFC 6750, section 3.1. It is empty if no token was sent, or if another would fare no better.
func bearerError(reason model.Reason) string {
	switch {
	case reason == model.CredentialsMissing:
		return ""
	case reason == model.TokenExpired:
		return `, error="invalid_token", error_description="The token has expired"`
	case lacksValidCredentials(reason), reason == model.ApplicationNotActive, reason == model.AccountNotActive:
		return `, error="invalid_token"`
	case reason == model.ClaimNotAllowed, reason == model.RoleNotAllowed:
		return `, error="insufficient_scope"`
	}
	return ""
}

// lacksValidCredentials tells a caller who has not proved who it is from one who has, and may not make the call.
func lacksValidCredentials(reason model.Reason) bool {
	switch reason {
	case model.CredentialsMissing, model.ApplicationUnknown, model.AppKeyMissing, model.AppKeyInvalid,
		model.TokenInvalid, model.TokenExpired, model.TokenRevoked:
		return true
	}
	return reason.KeyEnded()
}
