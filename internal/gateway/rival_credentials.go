package gateway

import (
	"iter"
	"net/url"
	"slices"
	"strings"

	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/wire/proxy"
)

// An upstream may read another occurrence of a name than the gateway checked. That lets a caller pose as someone else
// wherever the value takes no secret to write: an app ID, or a token that nobody verifies.

// valuesOf gives each value of a name, in any spelling, in the headers, the query, and the form if that has been read.
func (x *exchange) valuesOf(name credentialName) iter.Seq[string] {
	return func(yield func(string) bool) {
		for sent, values := range x.Request.Header {
			if proxy.SameHeader(sent, name.header) && slices.ContainsFunc(values, func(value string) bool { return !yield(value) }) {
				return
			}
		}
		for _, encoded := range [...]string{x.Seen.Query, x.Seen.Form} {
			for parameter := range mapping.Parameters(encoded) {
				if parameter.HasValue && strings.EqualFold(parameter.Name, name.lowerCase) && !yield(credentialIn(parameter)) {
					return
				}
			}
		}
	}
}

// credentialIn decodes a parameter's value. No key holds a space, so a + is a +, whether or not the client escaped it.
func credentialIn(parameter mapping.Parameter) string {
	if value, err := url.PathUnescape(parameter.RawValue); err == nil {
		return value
	}
	return parameter.RawValue
}

// refuseRivalAppID refuses a call that also names another of the service's applications.
func (x *exchange) refuseRivalAppID() *policy.Reply {
	for value := range x.valuesOf(x.program.appID) {
		if value != x.Check.AppID && x.Site.Service.ByAppID(strings.TrimSpace(value)) != nil {
			return policy.Malformed("the call has more than one " + x.program.integration.AppIDName)
		}
	}
	return nil
}

// refuseRivalToken refuses a call with a JWT as access_token beside the token that was verified.
func (x *exchange) refuseRivalToken(verified string) *policy.Reply {
	for value := range x.valuesOf(accessTokenName()) {
		if value != verified && strings.Count(value, ".") == 2 {
			return secondToken()
		}
	}
	return nil
}

func secondToken() *policy.Reply {
	return policy.Malformed("the call has a second access token, which has not been verified")
}
