package gateway

import (
	"encoding/base64"
	"net/http"
	"strings"

	"gatehouse/internal/authrep"
	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
	"gatehouse/internal/wire/proxy"
)

// credential is one part of a caller's credentials. An empty one still counts as sent.
type credential struct {
	value string
	sent  bool
}

// credentialName is a configured name in the spellings that it is sought by.
type credentialName struct {
	lowerCase, header string
}

func newCredentialName(configured string) credentialName {
	return credentialName{strings.ToLower(configured), http.CanonicalHeaderKey(configured)}
}

// readCredentials fills x.Check from the one location that the service names.
func (x *exchange) readCredentials() *policy.Reply {
	x.credentialsRead = true
	var complete bool
	var reply *policy.Reply
	switch x.Site.Service.AuthMode {
	case model.AuthUserKey:
		complete, reply = x.readUserKey()
	case model.AuthAppID:
		if complete, reply = x.readAppIDAndKey(); complete && reply == nil {
			reply = x.refuseRivalAppID()
		}
	case model.AuthOIDC:
		complete, reply = x.readToken()
	}
	if reply == nil && !complete {
		return &policy.Reply{ErrorReply: x.program.integration.AuthMissing, Reason: model.CredentialsMissing, Detail: x.expectedCredentials()}
	}
	return reply
}

func (x *exchange) expectedCredentials() string {
	in, mode := &x.program.integration, x.Site.Service.AuthMode
	names := in.UserKeyName
	if mode == model.AuthAppID {
		names = in.AppIDName + " and " + in.AppKeyName
	}
	switch {
	case mode == model.AuthOIDC:
		return "expected a bearer token in the Authorization header"
	case in.CredentialsLocation == model.InAuthorization:
		return "expected HTTP Basic credentials in the Authorization header"
	default:
		return "expected " + names + " in the " + string(in.CredentialsLocation)
	}
}

func (x *exchange) readUserKey() (complete bool, reply *policy.Reply) {
	var key credential
	if x.program.integration.CredentialsLocation != model.InAuthorization {
		key, reply = x.named(x.program.userKey)
	} else if key, _ = basic(x.Request); !key.sent {
		key = bearer(x.Request)
	}
	if fallback := x.DefaultCredentials; !key.sent && fallback != nil && fallback.UserKey != "" {
		key = credential{fallback.UserKey, true}
	}
	x.Check.UserKey = key.value
	return key.sent, reply
}

func (x *exchange) readAppIDAndKey() (complete bool, reply *policy.Reply) {
	var id, key credential
	if x.program.integration.CredentialsLocation == model.InAuthorization {
		id, key = basic(x.Request)
	} else if id, reply = x.named(x.program.appID); reply == nil {
		if id.sent && authrep.AppIDSuffices(x.Site.Service, id.value) {
			x.Check.AppID = id.value
			return true, nil
		}
		key, reply = x.named(x.program.appKey)
	}
	if fallback := x.DefaultCredentials; !id.sent && !key.sent && fallback != nil && fallback.AppID != "" {
		id, key = credential{fallback.AppID, true}, credential{fallback.AppKey, true}
	}
	x.Check.AppID, x.Check.AppKey, x.Check.AppKeySent = id.value, key.value, key.sent
	return id.sent && key.sent, reply
}

// named finds a credential in the headers, or in the query and then the form. The first of a repeated name wins.
func (x *exchange) named(name credentialName) (credential, *policy.Reply) {
	if x.program.integration.CredentialsLocation == model.InHeaders {
		return inHeaders(x.Request.Header, name), nil
	}
	if found := inQuery(x.Seen.Query, name); found.sent || x.BodyUnseen {
		return found, nil
	}
	reply := x.ReadForm()
	for parameter := range mapping.Parameters(x.Seen.Form) {
		if parameter.HasValue && parameter.Name == name.lowerCase {
			return credential{parameter.Value(), true}, nil
		}
	}
	return credential{}, reply
}

func inQuery(query string, name credentialName) credential {
	for parameter := range mapping.Parameters(query) {
		if parameter.HasValue && strings.EqualFold(parameter.Name, name.lowerCase) {
			return credential{credentialIn(parameter), true}
		}
	}
	return credential{}
}

func inHeaders(header http.Header, name credentialName) credential {
	values := header[name.header]
	if len(values) == 0 {
		// Of several other spellings take the first in order, since a map has none.
		var first string
		for other := range header {
			if proxy.SameHeader(other, name.header) && (first == "" || other < first) {
				first = other
			}
		}
		values = header[first]
	}
	if len(values) == 0 {
		return credential{}
	}
	return credential{values[0], true}
}

// authorization gives what follows the scheme, which is compared in any letter case.
func authorization(r *http.Request, scheme string) credential {
	sent, rest, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	rest = strings.TrimSpace(rest)
	if rest == "" || !strings.EqualFold(sent, scheme) {
		return credential{}
	}
	return credential{rest, true}
}

func bearer(r *http.Request) credential { return authorization(r, "Bearer") }

func basic(r *http.Request) (user, password credential) {
	decoded, err := base64.RawStdEncoding.DecodeString(strings.TrimRight(authorization(r, "Basic").value, "="))
	name, secret, found := strings.Cut(string(decoded), ":")
	if err != nil || !found {
		return credential{}, credential{}
	}
	return credential{name, true}, credential{secret, true}
}
