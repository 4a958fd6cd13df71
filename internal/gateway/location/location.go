// Package location turns the addresses in an upstream's response headers into those that its callers can reach.
// It cuts text and does not parse URLs, so that whatever it keeps is spelt as it was.
package location

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"gatehouse/internal/model"
)

// Public is where the caller reaches the service.
type Public struct {
	// Host may have a port.
	Host   string
	Secure bool
}

// Private is what an upstream may take for its own address.
type Private struct {
	secure      bool
	authorities []authority
	// base holds the base path's segments, decoded.
	base []string
	// mount is the public path, escaped and without a closing slash.
	mount string
}

// authority has no port where that is the scheme's default.
type authority struct{ host, port string }

func authorityOf(hostAndPort string, secure bool) authority {
	_, port, _ := strings.Cut(hostAndPort[strings.IndexByte(hostAndPort, ']')+1:], ":")
	if secure && port == "443" || !secure && port == "80" {
		port = ""
	}
	return authority{model.Hostname(hostAndPort), port}
}

// NewPrivate reads the integration's private base URL and Host rewrite.
func NewPrivate(in model.Integration) (*Private, error) {
	base, err := url.Parse(in.PrivateURL)
	if err != nil {
		return nil, fmt.Errorf("private base URL: %w", err)
	}
	p := &Private{secure: base.Scheme == "https" || base.Scheme == "wss"}
	own := authorityOf(base.Host, p.secure)
	p.authorities = []authority{own}
	if in.HostRewrite != "" {
		// Some servers, such as nginx, put the port that they listen on after the name that they were sent.
		rewrite := authorityOf(in.HostRewrite, p.secure)
		p.authorities = append(p.authorities, rewrite, authority{rewrite.host, own.port})
	}
	for _, segment := range strings.Split(strings.TrimSuffix(base.EscapedPath(), "/"), "/")[1:] {
		p.base = append(p.base, decoded(segment))
	}
	return p, nil
}

// At is the same upstream, mounted on a path.
func (p *Private) At(mount string) *Private {
	mounted := *p
	mounted.mount = (&url.URL{Path: strings.TrimSuffix(mount, "/")}).EscapedPath()
	return &mounted
}

// MostSpecificFirst orders upstreams for Rewrite.
func MostSpecificFirst(a, b *Private) int { return len(b.base) - len(a.base) }

// In tells whether a response has a header that Rewrite looks at.
func In(header http.Header) bool {
	return header["Location"] != nil || header["Content-Location"] != nil || header["Refresh"] != nil
}

// Rewrite changes the addresses that lie under the private URL, or else under that of one of the service's other upstreams.
func (p *Private) Rewrite(header http.Header, public Public, others ...*Private) {
	for _, values := range [...][]string{header["Location"], header["Content-Location"]} {
		for i, value := range values {
			values[i] = p.publicReference(value, public, others)
		}
	}
	for i, value := range header["Refresh"] {
		header["Refresh"][i] = p.publicRefresh(value, public, others)
	}
}

// refreshDelay is all that browsers allow before a Refresh's address.
var refreshDelay = regexp.MustCompile(`(?i)^[\d.]+\s*[;,\s]\s*(?:url\s*=\s*)?(['"]?)`)

func (p *Private) publicRefresh(value string, public Public, others []*Private) string {
	found := refreshDelay.FindStringSubmatch(value)
	if found == nil {
		return value
	}
	delay, quote := found[0], found[1]
	reference, after := cutBefore(value[len(delay):], quote)
	return delay + p.publicReference(reference, public, others) + after
}

func (p *Private) publicReference(reference string, public Public, others []*Private) string {
	address, queryAndFragment := cutBefore(reference, "?#")
	rewritten, under := p.publicAddress(address, public, p)
	for i := 0; !under && i < len(others); i++ {
		rewritten, under = others[i].publicAddress(address, public, p)
	}
	if !under {
		return reference
	}
	return rewritten + queryAndFragment
}

// publicAddress is for an address that sender gave. under is false unless it lies under p.
func (p *Private) publicAddress(address string, public Public, sender *Private) (rewritten string, under bool) {
	// All of a service's upstreams get the same Host rewrite, so in an address it means the sender's own host.
	onSendersHost := p.authorities[0] == sender.authorities[0] && p.secure == sender.secure
	scheme, rest, hasHost := strings.Cut(address, "//")
	if !hasHost || strings.Contains(scheme, "/") {
		if !onSendersHost || !strings.HasPrefix(address, "/") {
			return "", false
		}
		inner, under := p.publicPath(address)
		// Left bare, what begins with two slashes would name another host. Browsers read \ as /, and skip tabs.
		if inner != address && len(inner) > 1 && strings.IndexByte("/\\\t", inner[1]) >= 0 {
			inner = public.origin("http") + inner
		}
		return inner, under
	}
	protocol, secure := "http", sender.secure
	switch scheme = strings.ToLower(scheme); scheme {
	case "":
	case "http:", "https:":
		secure = scheme == "https:"
	case "ws:", "wss:":
		protocol, secure = "ws", scheme == "wss:"
	default:
		return "", false
	}
	host, rawPath := cutBefore(rest, "/")
	inner, under := p.publicPath("/" + strings.TrimPrefix(rawPath, "/"))
	// An upstream that sends a plain call to TLS would do so again and again if the gateway undid that.
	toTLS := secure && !p.secure && !public.Secure
	named := slices.Index(p.authorities, authorityOf(host, secure))
	return public.origin(protocol) + inner, under && !toTLS && (named == 0 || named > 0 && onSendersHost)
}

// publicPath puts the mount in the place of the base path, by whole segments. under is false for a path that no call can reach.
func (p *Private) publicPath(rawPath string) (inner string, under bool) {
	inner = rawPath
	for _, want := range p.base {
		rest, rooted := strings.CutPrefix(inner, "/")
		var segment string
		if segment, inner = cutBefore(rest, "/"); !rooted || decoded(segment) != want {
			return "", false
		}
	}
	if inner == "" {
		return cmp.Or(p.mount, "/"), true
	}
	climbsOut := (len(p.base) > 0 || p.mount != "") && strings.HasPrefix(path.Clean("."+decoded(inner))+"/", "../")
	return p.mount + inner, !climbsOut
}

func (p Public) origin(protocol string) string {
	if p.Secure {
		protocol += "s"
	}
	return protocol + "://" + p.Host
}

// cutBefore splits a text at the first of the characters, which stays with the second part.
func cutBefore(text, characters string) (before, from string) {
	if i := strings.IndexAny(text, characters); i >= 0 {
		return text[:i], text[i:]
	}
	return text, ""
}

func decoded(raw string) string {
	if text, err := url.PathUnescape(raw); err == nil {
		return text
	}
	return raw
}
