package proxy

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/netip"
	"net/url"
	"strings"
	"sync/atomic"

	"gatehouse/internal/model"
	"gatehouse/internal/wire/peer"
)

// origin is all that decides whether two upstreams can share connections.
type origin struct {
	scheme, address, ca string
	// serverName is what TLS asks for.
	serverName string
}

// Upstream is a service's private API, as one version describes it.
type Upstream struct {
	origin
	// tls is nil for plain HTTP.
	tls *tls.Config
	// host is the Host header.
	host        string
	basePath    string
	secretToken string
	echo        bool
	// pool is looked up on the first call.
	pool atomic.Pointer[pool]
}

// NewUpstream reads the integration's private base URL.
func NewUpstream(in model.Integration) (*Upstream, error) {
	base, err := url.Parse(in.PrivateURL)
	if err != nil {
		return nil, fmt.Errorf("private base URL: %w", err)
	}
	short, err := url.Parse(model.ShortURL(in.PrivateURL))
	if err != nil {
		return nil, fmt.Errorf("private base URL: %w", err)
	}
	u := &Upstream{
		origin:      origin{scheme: strings.Replace(base.Scheme, "ws", "http", 1), address: base.Host, ca: in.UpstreamCA},
		host:        cmp.Or(in.HostRewrite, short.Host),
		basePath:    base.EscapedPath(),
		secretToken: in.SecretToken,
		echo:        base.Hostname() == model.HostnameOf(model.EchoAPI),
	}
	if u.scheme == "https" {
		return u, u.configureTLS(base.Hostname(), model.Hostname(in.HostRewrite))
	}
	return u, nil
}

func (u *Upstream) configureTLS(hostname, rewritten string) (err error) {
	if u.tls, err = peer.ClientTLS(u.ca); err != nil {
		return err
	}
	u.serverName = hostname
	if _, err := netip.ParseAddr(hostname); err == nil && rewritten != "" {
		// An address can't be asked for by name. The certificate may be for either, which only a check of our own allows.
		u.serverName = strings.Trim(rewritten, "[]")
		u.tls.InsecureSkipVerify, u.tls.VerifyConnection = true, verifyForEither(u.tls.RootCAs, u.serverName, hostname)
	}
	u.tls.ServerName, u.tls.ClientSessionCache = u.serverName, tls.NewLRUClientSessionCache(4)
	// IIS does so to ask for a client certificate, even one that is optional.
	u.tls.Renegotiation = tls.RenegotiateOnceAsClient
	return nil
}

func verifyForEither(roots *x509.CertPool, name, address string) func(tls.ConnectionState) error {
	return func(state tls.ConnectionState) error {
		leaf, options := state.PeerCertificates[0], x509.VerifyOptions{Roots: roots, Intermediates: x509.NewCertPool(), DNSName: name}
		for _, certificate := range state.PeerCertificates[1:] {
			options.Intermediates.AddCert(certificate)
		}
		if leaf.VerifyHostname(address) == nil {
			options.DNSName = address
		}
		_, err := leaf.Verify(options)
		return err
	}
}

// path puts the base path before the caller's. The root gives the base path as it was written.
func (u *Upstream) path(raw string) string {
	if raw == "/" && u.basePath != "" {
		return u.basePath
	}
	return strings.TrimSuffix(u.basePath, "/") + raw
}

// URL is where a call with this path goes.
func (u *Upstream) URL(rawPath string) string {
	return model.ShortURL(u.scheme+"://"+u.address) + u.path(rawPath)
}
