// Package peer decides whom to trust on the network: whose forwarding headers, and whose certificates.
package peer

import (
	"fmt"
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// Ranges is a set of addresses.
type Ranges []netip.Prefix

// ParseRanges reads addresses and CIDR ranges, IPv4 or IPv6. Blank entries are skipped.
func ParseRanges(entries []string) (Ranges, error) {
	var ranges Ranges
	for _, entry := range entries {
		if entry = strings.TrimSpace(entry); entry == "" {
			continue
		}
		prefix, err := netip.ParsePrefix(entry)
		if address, addressErr := netip.ParseAddr(entry); addressErr == nil {
			prefix, err = address.Prefix(address.BitLen())
		}
		if err != nil {
			return nil, fmt.Errorf("%q is neither an address nor a CIDR range", entry)
		}
		if mappedBits := prefix.Bits() - 96; prefix.Addr().Is4In6() && mappedBits >= 0 {
			prefix = netip.PrefixFrom(prefix.Addr().Unmap(), mappedBits)
		}
		ranges = append(ranges, prefix)
	}
	return ranges, nil
}

// Contains tells whether any range holds the address.
func (r Ranges) Contains(address netip.Addr) bool {
	return slices.ContainsFunc(r, func(prefix netip.Prefix) bool { return prefix.Contains(address) })
}

// ParseAddress reads an address with or without a port. The result is invalid if the text is neither.
func ParseAddress(text string) netip.Addr {
	text = strings.TrimSpace(text)
	withPort, err := netip.ParseAddrPort(text)
	address := withPort.Addr()
	if err != nil {
		address, _ = netip.ParseAddr(strings.Trim(text, "[]"))
	}
	return address.Unmap().WithZone("")
}

// Proxies are the peers whose forwarding headers are believed.
type Proxies struct {
	Trusted Ranges
}

// Trusts tells whether the request came straight from a trusted proxy.
func (p Proxies) Trusts(r *http.Request) bool {
	return len(p.Trusted) > 0 && p.Trusted.Contains(ParseAddress(r.RemoteAddr))
}

// ForwardedFor is the last address in X-Forwarded-For that is not a trusted proxy's: whatever stands
// before it was written by the client. sent is false if there is no header to believe; the address is
// invalid if the entry is malformed.
func (p Proxies) ForwardedFor(r *http.Request) (address netip.Addr, sent bool) {
	list := strings.Join(r.Header["X-Forwarded-For"], ",")
	if list == "" || !p.Trusts(r) {
		return netip.Addr{}, false
	}
	for _, entry := range slices.Backward(strings.Split(list, ",")) {
		if address = ParseAddress(entry); !p.Trusted.Contains(address) {
			break
		}
	}
	return address, true
}

// Client is the caller's address, as far as it can be believed.
func (p Proxies) Client(r *http.Request) netip.Addr {
	if address, _ := p.ForwardedFor(r); address.IsValid() {
		return address
	}
	return ParseAddress(r.RemoteAddr)
}

// Secure tells whether the caller used TLS, to us or to a trusted proxy.
func (p Proxies) Secure(r *http.Request) bool {
	if proto := r.Header.Get("X-Forwarded-Proto"); proto != "" && p.Trusts(r) {
		first, _, _ := strings.Cut(proto, ",")
		return strings.EqualFold(strings.TrimSpace(first), "https")
	}
	return r.TLS != nil
}
