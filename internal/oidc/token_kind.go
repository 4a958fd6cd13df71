package oidc

import (
	"cmp"
	"slices"
	"strings"
)

// Providers sign ID, refresh and logout tokens with the key and the issuer of their access tokens. No specification says
// how an access token must look, so a token is refused only for showing that it is something else.

const (
	idToken    = "an ID token"
	boundToken = "a token that is good only with a DPoP proof"
)

// declaredKind reads the marks by which a token says what it is. other names a kind that is no access token.
func declaredKind(claims Claims, headerType string) (other string, access bool) {
	marks := []string{strings.TrimPrefix(strings.ToLower(headerType), "application/")}
	// These are Keycloak's, Cognito's, ForgeRock's, Casdoor's, FusionAuth's, and those of smaller libraries.
	for _, name := range []string{"typ", "token_use", "tokenName", "tokenType", "tty", "token_type", "type"} {
		marks = append(marks, strings.ToLower(claims.text(name)))
	}
	for _, mark := range marks {
		switch mark {
		case "at+jwt", "bearer", "at", "access", "access_token", "access-token":
			access = true
		case "id", "idt", "id_token", "id-token", "id+jwt", "id_token+jwt":
			return idToken, false
		case "refresh", "refresh_token", "refresh-token", "offline", "rt+jwt":
			return "a refresh token", false
		case "logout", "logout+jwt":
			return "a logout token", false
		case "dpop":
			return boundToken, false
		case "serialized-id", "initialaccesstoken", "registrationaccesstoken", "verify-email", "reset-credentials", "execute-actions":
			return "a token of the type " + quoted(mark), false
		default:
			// RFC 8725 section 3.11 has each new use of JWTs name itself so.
			if strings.HasSuffix(mark, "+jwt") {
				return "a token of the type " + quoted(mark), false
			}
		}
	}
	if _, reportsEvents := claims["events"].(map[string]any); reportsEvents {
		return "a logout or security event token", false
	}
	if len(claims.Texts("cnf", "jkt")) > 0 {
		return boundToken, false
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
	if claims["scope"] != nil || claims.firstOf("scp", "client_id", "cid", "appid") != "" {
		return ""
	}
	if claims.firstOf("nonce") != "" {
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
		if c[name] != nil && c[name] != "" {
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
