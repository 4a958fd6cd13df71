package proxy

import (
	"net/http"
	"slices"
	"strings"

	"gatehouse/internal/model"
)

const (
	secretTokenHeader = "X-3scale-proxy-secret-token"
	realIPHeader      = "X-Real-IP"
)

// SameHeader compares names as CGI-style upstreams do, to which letter case is nothing and _ is -.
func SameHeader(a, b string) bool {
	if len(a) != len(b) {
		return false
	}
	for i := range len(a) {
		if foldHeaderByte(a[i]) != foldHeaderByte(b[i]) {
			return false
		}
	}
	return true
}

func foldHeaderByte(b byte) byte {
	switch {
	case b == '_':
		return '-'
	case 'A' <= b && b <= 'Z':
		return b + 'a' - 'A'
	}
	return b
}

// Scrub removes what concerns only the caller's connection to us, and the forwarding headers that
// cannot be believed. It runs before the policies, so a caller cannot have one of their headers dropped.
func (p *Proxy) Scrub(r *http.Request) {
	if connection := r.Header["Connection"]; len(connection) > 0 {
		delete(r.Header, "Connection")
		for name := range strings.SplitSeq(strings.Join(connection, ","), ",") {
			switch name = http.CanonicalHeaderKey(strings.TrimSpace(name)); name {
			case "Upgrade":
				r.Header["Connection"] = []string{name}
			case "Te":
			default:
				delete(r.Header, name)
			}
		}
	}
	for name := range r.Header {
		if isForwarding(name) && (strings.Contains(name, "_") || !p.proxies.Trusts(r)) {
			delete(r.Header, name)
		}
	}
	dropPortalCookies(r.Header)
}

// dropPortalCookies keeps sessions from an upstream. Cookies know no ports, so a browser sends them to a gateway on a portal's host.
func dropPortalCookies(header http.Header) {
	ours := func(text string) bool {
		return strings.Contains(text, model.AdminCookiePrefix) || strings.Contains(text, model.PortalCookiePrefix)
	}
	if !slices.ContainsFunc(header["Cookie"], ours) {
		return
	}
	kept := slices.DeleteFunc(strings.Split(strings.Join(header["Cookie"], "; "), ";"), func(cookie string) bool {
		name, _, _ := strings.Cut(cookie, "=")
		return ours(name)
	})
	if header.Del("Cookie"); len(kept) > 0 {
		header.Set("Cookie", strings.TrimSpace(strings.Join(kept, ";")))
	}
}

func isForwarding(name string) bool {
	const prefix = "X-Forwarded-"
	return len(name) > len(prefix) && SameHeader(name[:len(prefix)], prefix) || SameHeader(name, "Forwarded") || SameHeader(name, realIPHeader)
}

// isOurs tells whether a header is one that neither a caller nor a policy can send to the upstream.
func isOurs(name string) bool {
	return SameHeader(name, secretTokenHeader) || SameHeader(name, realIPHeader) || SameHeader(name, "X-3scale-Debug")
}

// hopByHop tells whether a canonical name is about one connection and not the message.
func hopByHop(name string) bool {
	switch name {
	case "Connection", "Keep-Alive", "Proxy-Connection", "Proxy-Authenticate", "Proxy-Authorization", "Te", "Transfer-Encoding", "Upgrade", "Http2-Settings":
		return true
	}
	return false
}

// dropHopByHop leaves in a response's header only what is meant for the caller.
func dropHopByHop(header http.Header) {
	for _, listed := range header["Connection"] {
		for name := range strings.SplitSeq(listed, ",") {
			if name = strings.TrimSpace(name); !strings.EqualFold(name, "keep-alive") {
				header.Del(name)
			}
		}
	}
	for name := range header {
		if hopByHop(name) {
			delete(header, name)
		}
	}
}

// eachRequestField gives the headers that the upstream gets, but for Host and Transfer-Encoding: the caller's, and then ours.
func eachRequestField(call *Call, field func(name, value string)) {
	r := call.Request
	address, proto := peerAddress(r), "http"
	if r.TLS != nil {
		proto = "https"
	}
	forwardedFor, forwardedHost := address, r.Host
	call.order.Each(r.Header, func(name, key, value string) {
		switch key {
		// Reading the body answers an Expect, and a request's trailers could forge headers.
		case "Host", "Expect", "Trailer":
		// Scrub has left these three only if a trusted proxy or a policy set them.
		case "X-Forwarded-For":
			forwardedFor = strings.TrimSuffix(forwardedFor, address) + value + ", " + address
		case "X-Forwarded-Host":
			forwardedHost = r.Header[key][0]
		case "X-Forwarded-Proto":
			proto = r.Header[key][0]
		default:
			if !hopByHop(key) && !isOurs(key) {
				field(name, value)
			}
		}
	})
	field(secretTokenHeader, call.upstream.secretToken)
	field(realIPHeader, address)
	field("X-Forwarded-For", forwardedFor)
	field("X-Forwarded-Host", forwardedHost)
	field("X-Forwarded-Proto", proto)
}

// peerAddress is RemoteAddr without its port, cut out and not parsed.
func peerAddress(r *http.Request) string {
	return strings.Trim(r.RemoteAddr[:max(strings.LastIndexByte(r.RemoteAddr, ':'), 0)], "[]")
}
