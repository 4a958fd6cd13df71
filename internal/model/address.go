package model

import (
	"cmp"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// EchoAPI is the private base URL of the API built into the gateway, which answers with the request it got.
const EchoAPI = "http://echo.gatehouse.internal:80"

// HostnameOf is the Hostname of a base URL, or empty if there is none.
func HostnameOf(baseURL string) string {
	parsed, err := url.Parse(baseURL)
	if err != nil {
		return ""
	}
	return Hostname(parsed.Host)
}

// ShortURL leaves out a stored URL's port where it is the scheme's default, and has its host in ASCII.
func ShortURL(stored string) string {
	parsed, err := url.Parse(stored)
	if err != nil {
		return stored
	}
	parsed.Host = strings.TrimSuffix(asciiAuthority(parsed.Host), ":"+defaultPort(parsed.Scheme))
	return parsed.String()
}

func defaultPort(scheme string) string {
	if scheme == "https" || scheme == "wss" {
		return "443"
	}
	return "80"
}

func (v *Invalid) publicURL(field string, value *string) {
	parsed := v.baseURL(field, value, "http", "https")
	if parsed == nil {
		return
	}
	if parsed.Path != "" {
		v.Add(field, "can't have a path: the gateway tells services apart by host")
	}
}

// baseURL checks an optional URL and stores it with a lower-case host and an explicit port.
func (v *Invalid) baseURL(field string, value *string, schemes ...string) *url.URL {
	if v.line(field, value); *value == "" || v.Has(field) {
		return nil
	}
	parsed, err := url.Parse(*value)
	switch {
	case !strings.Contains(*value, "://") || err == nil && !slices.Contains(schemes, parsed.Scheme):
		v.Add(field, "must start with http:// or https://")
	case err != nil:
		v.Add(field, "is not a valid URL")
	case parsed.User != nil:
		v.Add(field, "can't hold a user name or password")
	case strings.ContainsAny(*value, "?#"):
		v.Add(field, "can't have a query or a fragment")
	default:
		parsed.Host = net.JoinHostPort(v.hostname(field, parsed.Hostname()), v.port(field, cmp.Or(parsed.Port(), defaultPort(parsed.Scheme))))
	}
	if v.Has(field) {
		return nil
	}
	if parsed.Path == "/" {
		parsed.Path = ""
	}
	// Punycode and escapes make it longer, and what is stored must pass when it is saved again.
	stored := parsed.String()
	if v.line(field, &stored); v.Has(field) {
		return nil
	}
	*value = stored
	return parsed
}

func (v *Invalid) port(field, typed string) string {
	number, err := strconv.ParseUint(typed, 10, 16)
	if err != nil || number == 0 {
		v.Add(field, "needs a port from 1 to 65535")
	}
	return strconv.FormatUint(number, 10)
}

// hostAndPort checks an optional host[:port].
func (v *Invalid) hostAndPort(field string, value *string) {
	if v.line(field, value); *value == "" {
		return
	}
	parsed, err := url.Parse("//" + *value)
	if err != nil || parsed.Host != *value {
		v.Add(field, "must be a host with an optional port, such as api.example.com:8443")
		return
	}
	host := v.hostname(field, parsed.Hostname())
	if strings.Contains(host, ":") {
		host = "[" + host + "]"
	}
	if parsed.Port() != "" {
		host += ":" + v.port(field, parsed.Port())
	}
	if v.line(field, &host); !v.Has(field) {
		*value = host
	}
}

// Network names a caller for throttling. One IPv6 subscriber has a whole /64.
func Network(address netip.Addr) string {
	if address = address.Unmap(); address.Is6() {
		return netip.PrefixFrom(address, 64).Masked().String()
	}
	return address.String()
}
