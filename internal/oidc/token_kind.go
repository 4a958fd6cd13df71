package oidc

import (
	"cmp"
	"slices"
	"strings"
)

// Providers sign ID, refresh and logout tokens with the key and the issuer of their access tokens. No specification says
// how an access token must look, so a token is refused only for showing that it is something else.

const idToken = "an ID token"

// declaredKind reads the marks by which a token says what it is. other names a kind that is no access token.
func declaredKind(claims Claims, headerType string) (other string, access bool) {
	marks := []string{strings.TrimPrefix(strings.ToLower(headerType), "application/")}
	// These are Keycloak's, Cognito's, ForgeRock's, and that of several smaller libraries.
	for _, name := range []string{"typ", "token_use", "tokenName", "token_type"} {
		marks = append(marks, strings.ToLower(claims.text(name)))
	}
	for _, mark := range marks {
		switch mark {
		case "at+jwt", "bearer", "access", "access_token":
			access = true
		case "id", "id_token", "id+jwt", "id_token+jwt":
			return idToken, false
		case "refresh", "refresh_token", "offline", "rt+jwt":
			return "a refresh token", false
		case "logout", "logout+jwt":
			return "a logout token", false
		case "dpop":
			return "a token bound to a DPoP proof", false
		case "serialized-id", "initialaccesstoken", "registrationaccesstoken", "verify-email", "reset-credentials", "execute-actions":
			return "a token of the type " + quoted(mark), false
		default:
			// RFC 8725 section 3.11 has each new use of JWTs name itself so.
			if strings.HasSuffix(mark, "+jwt") {
				return "a token of the type " + quoted(mark), false
			}
		}
	}
	if len(claims.Texts("events", "http://schemas.openid.net/event/backchannel-logout")) > 0 {
		return "a logout token", false
	}
	return "", access
}

// idTokenSign says what makes a token that declares no kind look like an ID token, or is empty.
func idTokenSign(token *Token, headerType string) string {
	claims := token.Claims
	if name := claims.firstOf("at_hash", "c_hash"); name != "" {
		return "it has " + name
	}
	// cid is Okta's, and appid Entra ID's.
	if claims.firstOf("scope", "scp", "client_id", "cid", "appid") != "" {
		return ""
	}
	if claims["nonce"] != nil {
		return "it has nonce and no scope"
	}
	// An ID token is always addressed to its client.
	if !slices.Contains(claims.Texts("aud"), cmp.Or(claims.text("azp"), token.ClientID)) {
		return ""
	}
	if name := claims.firstOf("auth_time", "sid"); name != "" {
		return "it has " + name + " and no scope"
	}
	// The barest ID token, such as oidc-provider's, has no type in its header.
	if headerType == "" && claims.firstOf("azp", "jti") == "" {
		return "it names its client only in aud"
	}
	return ""
}

func (c Claims) firstOf(names ...string) string {
	for _, name := range names {
		if c[name] != nil {
			return name
		}
	}
	return ""
}

func (v *Verifier) checkKind(token *Token, headerType string) *Rejection {
	other, access := declaredKind(token.Claims, headerType)
	if other != "" {
		return reject("this is %s, not an access token", other)
	}
	if sign := idTokenSign(token, headerType); sign != "" && !access && !v.settings.AllowIDTokenClaims {
		return reject("this looks like an ID token, not an access token: %s. If the provider's access tokens are like this, "+
			`an admin can turn on "Allow ID token claims" (oidc_allow_id_token_claims)`, sign)
	}
	return nil
}
