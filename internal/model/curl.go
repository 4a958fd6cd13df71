package model

import (
	"net/url"
	"strings"
)

// Credentials are what a caller presents. Which of them count depends on the service's AuthMode.
type Credentials struct {
	UserKey, AppID, AppKey string
}

// Placeholders stand for the credentials of an application that does not exist yet.
func Placeholders() Credentials {
	return Credentials{UserKey: "USER_KEY", AppID: "APP_ID", AppKey: "APP_KEY"}
}

// SampleCall describes a first call to a service.
type SampleCall struct {
	Integration Integration
	Environment Environment
	AuthMode    AuthMode
	Credentials Credentials
	// ReferrerFilter is one of the application's filters, if the service checks them.
	ReferrerFilter string
}

// Curl is the call as a line for a POSIX shell.
func (c SampleCall) Curl() string {
	in := c.Integration
	target := ShortURL(in.PublicURL(c.Environment)) + in.TestPath
	var options []string
	switch {
	case c.AuthMode == AuthOIDC:
		options = append(options, `-H "Authorization: Bearer $ACCESS_TOKEN"`)
	case in.CredentialsLocation == InAuthorization && c.AuthMode == AuthUserKey:
		options = append(options, "-u "+shellQuote(c.Credentials.UserKey+":"))
	case in.CredentialsLocation == InAuthorization:
		options = append(options, "-u "+shellQuote(c.Credentials.AppID+":"+c.Credentials.AppKey))
	case in.CredentialsLocation == InHeaders:
		for _, pair := range c.namedCredentials() {
			options = append(options, "-H "+shellQuote(pair[0]+": "+pair[1]))
		}
	default:
		for _, pair := range c.namedCredentials() {
			target += querySeparator(target) + pair[0] + "=" + escapeUnlessMasked(pair[1])
		}
	}
	if c.ReferrerFilter != "" {
		options = append(options, "-e "+shellQuote(c.Referer()))
	}
	return strings.Join(append([]string{"curl", shellQuote(target)}, options...), " ")
}

// Referer is an address that the ReferrerFilter admits.
func (c SampleCall) Referer() string { return "https://" + sampleHost(c.ReferrerFilter) + "/" }

func (c SampleCall) namedCredentials() [][2]string {
	if c.AuthMode == AuthUserKey {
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
	if strings.HasSuffix(value, mask) {
		return value
	}
	return url.QueryEscape(value)
}

func shellQuote(text string) string {
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}
