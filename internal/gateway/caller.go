package gateway

import (
	"cmp"
	"strings"

	"gatehouse/internal/directory"
	"gatehouse/internal/model"
)

// findCaller finds whose call this is, even if it was refused before its credentials were read or checked.
// The result only decides who may see the refusal.
func (x *exchange) findCaller() *directory.Application {
	if x.Verdict.Application != nil || x.Verdict.Reason != "" {
		return x.Verdict.Application
	}
	if !x.credentialsRead {
		_, x.Seen.Query, _ = strings.Cut(x.Request.RequestURI, "?")
		if x.program != nil {
			x.readCredentials()
		}
	}
	if x.Check.Credentials != (model.Credentials{}) {
		return x.gateway.engine.Identify(&x.Check)
	}
	return x.findMisplaced()
}

// findMisplaced looks for credentials in every location, under the service's names and the usual ones.
// If the host is unknown, they may be any service's.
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
	for _, sent := range [...]model.Credentials{
		{UserKey: find(own.userKey, "user_key").value, AppID: find(own.appID, "app_id").value, AppKey: find(own.appKey, "app_key").value},
		{UserKey: cmp.Or(user, bearer(x.Request)).value, AppID: user.value, AppKey: password.value},
	} {
		if sent == (model.Credentials{}) {
			continue
		}
		if app := x.gateway.engine.Owner(serviceID, sent); app != nil {
			x.Check.Credentials = sent // so that they are masked
			return app
		}
	}
	return nil
}
