package gateway

import (
	"cmp"
	"strings"

	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
)

// readToken verifies the caller's access token, whose client is then the application.
func (x *exchange) readToken() (complete bool, reply *policy.Reply) {
	authorizations := len(x.Request.Header["Authorization"])
	token, reply := x.findToken()
	if !token.sent {
		return false, reply
	}
	verified, rejection := x.verify(token.value)
	if rejection != nil {
		x.Check.AppID = rejection.ClientID
		return true, &policy.Reply{ErrorReply: x.program.integration.AuthFailed, Reason: rejection.Reason, Detail: rejection.Detail}
	}
	x.Token, x.Check.AppID, x.Check.SecretStamp = verified, verified.ClientID, verified.SecretStamp
	// Another proxy would forward the header that has been dropped here.
	if x.onlyChecks && len(x.Request.Header["Authorization"]) != authorizations {
		return true, secondToken()
	}
	return true, x.refuseRivalToken(token.value)
}

func (x *exchange) verify(token string) (*oidc.Token, *oidc.Rejection) {
	switch p := x.program; {
	case p.verifier != nil:
		return p.verifier.Verify(x.Request.Context(), token)
	case p.integration.OIDC.Builtin():
		return p.providers.VerifyBuiltin(x.Site.Service.Issuer.Keys, token)
	default:
		return nil, &oidc.Rejection{Reason: model.IssuerUnavailable, Detail: "the deployed version has no issuer"}
	}
}

func accessTokenName() credentialName { return credentialName{"access_token", "Access_token"} }

// findToken takes an access_token from the service's location, or else the Authorization header.
func (x *exchange) findToken() (token credential, reply *policy.Reply) {
	// The guide's example has a colon after the scheme.
	inHeader := cmp.Or(bearer(x.Request), authorization(x.Request, "Bearer:"))
	name := accessTokenName()
	switch location := x.program.integration.CredentialsLocation; {
	case location == model.InAuthorization:
	case location == model.InQuery && inHeader.sent:
		// With a token at hand, the body is left to stream.
		token = inQuery(x.Seen.Query, name)
	default:
		token, reply = x.named(name)
	}
	token = cmp.Or(token, inHeader)

	// An upstream that trusts the gateway reads the bearer token unchecked, so only the verified one may reach it.
	// Some split the header at any white space, so whatever begins like a bearer token counts as one.
	sent := x.Request.Header["Authorization"]
	if len(sent) > 0 && inHeader != token && strings.HasPrefix(strings.ToLower(sent[0]), "bearer") {
		delete(x.Request.Header, "Authorization")
	} else if len(sent) > 1 {
		x.Request.Header["Authorization"] = sent[:1]
	}
	return token, reply
}
