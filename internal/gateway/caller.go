package gateway

import (
	"cmp"
	"slices"
	"strings"

	"gatehouse/internal/directory"
	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/model"
)

const (
	// mostSearched is how many of a refused call's headers, and how many of its parameters, are searched for a key.
	mostSearched = 50
	longestKey   = 256
	// shortestUnnamedKey keeps a value such as "test" from passing for a key, unless its name says that it is one.
	shortestUnnamedKey = 12
)

// findCaller finds whose call this is, even if it was refused before its credentials were read or checked.
// The result only decides who may see the refusal, and may be another service's application.
func (x *exchange) findCaller() *directory.Application {
	if x.Verdict.Application != nil {
		return x.Verdict.Application
	}
	if !x.credentialsRead {
		_, x.Seen.Query, _ = strings.Cut(x.Request.RequestURI, "?")
		if x.program != nil {
			x.readCredentials()
		}
	}
	if x.Verdict.Reason == "" && x.Check.Credentials != (model.Credentials{}) {
		if app := x.gateway.engine.Identify(&x.Check); app != nil {
			return app
		}
	}
	return x.findMisplaced()
}

// isStray tells whether the call went to the host of another service than the application's.
func (x *exchange) isStray(app *directory.Application) bool {
	return x.Site != nil && x.Site.Service.ID != app.ServiceID
}

// findMisplaced looks for credentials in every location, under the service's names and the usual ones.
// Failing that, it looks for any service's key under any name.
func (x *exchange) findMisplaced() *directory.Application {
	var serviceID model.ID
	if x.Site != nil {
		serviceID = x.Site.Service.ID
	}
	own := cmp.Or(x.program, &program{})
	find := func(configured credentialName, usual string) (found credential) {
		for _, name := range [...]credentialName{configured, newCredentialName(usual)} {
			found = cmp.Or(found, inQuery(x.Seen.Query, name), inHeaders(x.Request.Header, name))
		}
		return found
	}
	user, password := basic(x.Request)
	named := [...]model.Credentials{
		x.Check.Credentials,
		{UserKey: find(own.userKey, "user_key").value, AppID: find(own.appID, "app_id").value, AppKey: find(own.appKey, "app_key").value},
		{UserKey: cmp.Or(user, bearer(x.Request)).value, AppID: user.value, AppKey: password.value},
	}
	for _, sent := range named[1:] {
		if sent == (model.Credentials{}) {
			continue
		}
		if app := x.gateway.engine.Owner(serviceID, sent); app != nil {
			x.Check.Credentials = cmp.Or(x.Check.Credentials, sent) // so that they are masked
			return app
		}
	}
	for _, sent := range named {
		if app := cmp.Or(x.gateway.engine.Holder(serviceID, "", sent.UserKey), x.gateway.engine.Holder(serviceID, sent.AppID, sent.AppKey)); app != nil {
			return app
		}
	}
	return x.findUnderAnyName(serviceID)
}

func (x *exchange) findUnderAnyName(serviceID model.ID) *directory.Application {
	holder := func(name, value string) *directory.Application {
		// What precedes a space is a scheme, as in "ApiKey 123".
		value = value[strings.LastIndexByte(value, ' ')+1:]
		if len(value) > longestKey || len(value) < shortestUnnamedKey && !namesASecret(name) {
			return nil
		}
		return x.gateway.engine.Holder(serviceID, "", value)
	}
	searched := 0
	for parameter := range mapping.Parameters(x.Seen.Query) {
		if app := holder(parameter.Name, credentialIn(parameter)); app != nil {
			return app
		}
		if searched++; searched == mostSearched {
			break
		}
	}
	searched = 0
	for name, values := range x.Request.Header {
		if len(values) > 0 {
			if app := holder(name, values[0]); app != nil {
				return app
			}
		}
		if searched++; searched == mostSearched {
			break
		}
	}
	return nil
}

func namesASecret(name string) bool {
	name = strings.ToLower(name)
	return slices.ContainsFunc([]string{"key", "token", "auth", "secret"}, func(word string) bool { return strings.Contains(name, word) })
}
