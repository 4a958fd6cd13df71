package model

import (
	"net/netip"
	"regexp"
	"strings"
	"unicode/utf8"

	"golang.org/x/net/idna"
)

// maxTypedHost is more than any spelling of a name that DNS can hold. Punycode takes quadratic time.
const maxTypedHost = 1024

var hostnameFormat = regexp.MustCompile(`^[a-z0-9_-]{1,63}(\.[a-z0-9_-]{1,63})*$`)

// lookupProfile is IDNA's as browsers apply it: they allow underscores, and hyphens anywhere.
var lookupProfile = idna.New(idna.MapForLookup(), idna.BidiRule(), idna.StrictDomainName(false), idna.CheckHyphens(false))

// ASCIIHost gives a typed host name or IP address as a browser would send it: in lower case and Punycode, without
// a trailing dot. It is not ok if that is no valid host.
func ASCIIHost(typed string) (host string, ok bool) {
	if address, err := netip.ParseAddr(typed); err == nil && address.Zone() == "" {
		return address.String(), true
	}
	host, ok = ASCIILabels(typed)
	host = strings.TrimSuffix(host, ".")
	return host, ok && hostnameFormat.MatchString(host)
}

// ASCIILabels is the mapping of ASCIIHost alone, for patterns: it leaves ASCII that no host has, such as *, in place.
func ASCIILabels(typed string) (labels string, ok bool) {
	if len(typed) > maxTypedHost || !utf8.ValidString(typed) {
		return typed, false
	}
	if isASCII(typed) {
		// A name that is already in Punycode is sent as it is, whatever made it.
		labels = strings.ToLower(typed)
	} else if mapped, err := lookupProfile.ToASCII(typed); err == nil {
		labels = mapped
	} else {
		return typed, false
	}
	again, err := idna.Punycode.ToASCII(labels)
	return labels, err == nil && again == labels
}

// Hostname reduces a Host header to the form that services are found by: that of ASCIIHost, without
// port or brackets.
func Hostname(host string) string {
	if strings.HasPrefix(host, "[") {
		host, _, _ = strings.Cut(host[1:], "]")
	} else {
		host, _, _ = strings.Cut(host, ":")
	}
	if !isASCII(host) {
		if mapped, ok := ASCIIHost(host); ok {
			return mapped
		}
	}
	return strings.ToLower(strings.TrimSuffix(host, "."))
}

// asciiAuthority maps the host of a URL's host[:port], and leaves one in ASCII as it is.
func asciiAuthority(authority string) string {
	typed, _, _ := strings.Cut(authority, ":")
	if isASCII(typed) {
		return authority
	}
	if host, ok := ASCIIHost(typed); ok {
		return host + authority[len(typed):]
	}
	return authority
}

func (v *Invalid) hostname(field, typed string) string {
	host, ok := ASCIIHost(typed)
	if !ok {
		v.Add(field, "needs a valid host name, such as api.example.com")
	}
	return host
}

func isASCII(text string) bool {
	for i := range len(text) {
		if text[i] >= utf8.RuneSelf {
			return false
		}
	}
	return true
}
