// Package curl writes the curl lines that pages and the demo offer.
package curl

import (
	"net/http"
	"net/url"
	"strings"

	"gatehouse/internal/model"
)

// Placeholders stand for the credentials of an application that does not exist yet.
func Placeholders() model.Credentials {
	return model.Credentials{UserKey: "USER_KEY", AppID: "APP_ID", AppKey: "APP_KEY"}
}

// Call describes a first call to a service.
type Call struct {
	Integration model.Integration
	Environment model.Environment
	AuthMode    model.AuthMode
	Credentials model.Credentials
	// ReferrerFilter is one of the application's filters, if the service checks them.
	ReferrerFilter string
	// TokenEndpoint, if set, is where the line gets its own token, with curl's TokenOptions. It must be a built-in issuer's.
	TokenEndpoint, TokenOptions string
}

// Line is the call as a line for a POSIX shell.
func (c Call) Line() string {
	in := c.Integration
	target := model.ShortURL(in.PublicURL(c.Environment)) + in.TestPath
	var options []string
	if in.TestMethod == http.MethodHead {
		options = append(options, "--head")
	} else if in.TestMethod != "" {
		options = append(options, "-X "+in.TestMethod)
	}
	switch {
	case c.AuthMode == model.AuthOIDC && c.TokenEndpoint != "":
		// The token comes first in the answer, so the line needs no jq.
		request := tokenRequest(c.Credentials.AppID, c.Credentials.AppKey, c.TokenEndpoint) + c.TokenOptions
		options = append(options, `-H "Authorization: Bearer $(`+request+` | cut -d'"' -f4)"`)
	case c.AuthMode == model.AuthOIDC:
		options = append(options, `-H "Authorization: Bearer $ACCESS_TOKEN"`)
	case in.CredentialsLocation == model.InAuthorization && c.AuthMode == model.AuthUserKey:
		options = append(options, "-u "+Quote(c.Credentials.UserKey+":"))
	case in.CredentialsLocation == model.InAuthorization:
		options = append(options, "-u "+Quote(c.Credentials.AppID+":"+c.Credentials.AppKey))
	case in.CredentialsLocation == model.InHeaders:
		for _, pair := range c.namedCredentials() {
			options = append(options, "-H "+Quote(pair[0]+": "+pair[1]))
		}
	default:
		for _, pair := range c.namedCredentials() {
			target += querySeparator(target) + pair[0] + "=" + escapeUnlessMasked(pair[1])
		}
	}
	if c.ReferrerFilter != "" {
		options = append(options, "-e "+Quote(c.Referer()))
	}
	return strings.Join(append([]string{"curl", Quote(target)}, options...), " ")
}

// Referer is an address that the ReferrerFilter admits.
func (c Call) Referer() string { return "https://" + sampleHost(c.ReferrerFilter) + "/" }

func (c Call) namedCredentials() [][2]string {
	if c.AuthMode == model.AuthUserKey {
		return [][2]string{{c.Integration.UserKeyName, c.Credentials.UserKey}}
	}
	pairs := [][2]string{{c.Integration.AppIDName, c.Credentials.AppID}}
	if c.Credentials.AppKey != "" {
		pairs = append(pairs, [2]string{c.Integration.AppKeyName, c.Credentials.AppKey})
	}
	return pairs
}

// sampleHost is a host that the filter admits.
func sampleHost(filter string) string {
	if strings.Trim(filter, "0123456789.*") == "" && strings.Contains(filter, ".") {
		return strings.ReplaceAll(filter, "*", "1")
	}
	return strings.ReplaceAll(filter, "*", "www")
}

func querySeparator(target string) string {
	if strings.Contains(target, "?") {
		return "&"
	}
	return "?"
}

func escapeUnlessMasked(value string) string {
	if strings.HasSuffix(value, model.Mask) {
		return value
	}
	return url.QueryEscape(value)
}

// Quote makes text one word for a POSIX shell.
func Quote(text string) string {
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

// Of is the application's first call to the environment, with key as its secret.
func Of(a model.Application, in model.Integration, env model.Environment, key string) Call {
	call := Call{
		Integration: in,
		Environment: env,
		AuthMode:    a.Service.AuthMode,
		Credentials: model.Credentials{UserKey: key, AppID: a.AppID, AppKey: key},
	}
	if a.Service.ReferrerFiltersRequired && len(a.ReferrerFilters) > 0 {
		call.ReferrerFilter = a.ReferrerFilters[0].Value
	}
	return call
}

// Token is a line for a POSIX shell that gets a token by the client credentials flow, and keeps it in the variable
// that Call.Line reads.
func Token(a model.Application, tokenEndpoint, secret string) string {
	return "ACCESS_TOKEN=$(" + tokenRequest(a.AppID, secret, tokenEndpoint) + " | jq -r .access_token)"
}

// tokenRequest form-encodes the ID and the secret, as RFC 6749 section 2.3.1 has it.
func tokenRequest(clientID, secret, endpoint string) string {
	client := escapeUnlessMasked(clientID) + ":" + escapeUnlessMasked(secret)
	return "curl -sS -u " + Quote(client) + " -d grant_type=client_credentials " + Quote(endpoint)
}

// ListServices is a first call to the Account Management API, as a line for a POSIX shell.
func ListServices(adminURL, accessToken string) string {
	return "curl " + Quote(adminURL+"/admin/api/services.json?access_token="+accessToken)
}
