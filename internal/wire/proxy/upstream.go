package proxy

import (
	"bytes"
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

// Settings are how one version of a service reaches its backends.
type Settings struct {
	HostRewrite, SecretToken string
	// CA holds PEM certificates that are trusted beside the system's, or with OnlyCA in their place.
	CA     string
	OnlyCA bool
	// Certificate, unless nil, is shown to an upstream that asks for one.
	Certificate *tls.Certificate
	// HTTPVia is for plain upstreams, and HTTPSVia for those with TLS.
	HTTPVia, HTTPSVia Via
}

// origin is all that decides whether two upstreams can share connections.
type origin struct {
	scheme, address, ca string
	// serverName is what TLS asks for, and certificates are the client's.
	serverName, certificates string
	via                      Via
	// absolute says that requests are addressed to the proxy, and not sent through a tunnel.
	onlyCA, absolute bool
}

// Upstream is one address of a backend, as one version describes it.
type Upstream struct {
	origin
	// tls is nil for plain HTTP.
	tls *tls.Config
	// host is the Host header.
	host        string
	basePath    string
	secretToken string
	echo        bool
	// tunnelled is set if absolute is. It takes the WebSockets, which proxies do not pass otherwise.
	tunnelled *Upstream
	// These are looked up on the first call.
	pool   atomic.Pointer[pool]
	health atomic.Pointer[health]
}

func newUpstream(privateURL string, settings Settings) (*Upstream, error) {
	base, err := url.Parse(privateURL)
	if err != nil {
		return nil, fmt.Errorf("private base URL: %w", err)
	}
	short, err := url.Parse(model.ShortURL(privateURL))
	if err != nil {
		return nil, fmt.Errorf("private base URL: %w", err)
	}
	describe := func(via Via) *Upstream {
		return &Upstream{
			origin:      origin{scheme: strings.Replace(base.Scheme, "ws", "http", 1), address: base.Host, via: via},
			host:        cmp.Or(settings.HostRewrite, short.Host),
			basePath:    base.EscapedPath(),
			secretToken: settings.SecretToken,
			echo:        base.Hostname() == model.HostnameOf(model.EchoAPI),
		}
	}
	u := describe(settings.HTTPVia)
	if u.scheme == "https" {
		u.via = settings.HTTPSVia
		return u, u.configureTLS(base.Hostname(), settings)
	}
	if u.via != (Via{}) {
		u.absolute, u.tunnelled = true, describe(u.via)
	}
	return u, nil
}

func (u *Upstream) configureTLS(hostname string, settings Settings) (err error) {
	u.ca, u.onlyCA, u.serverName = settings.CA, settings.OnlyCA, hostname
	if u.tls, err = peer.ClientTLS(u.ca); err != nil {
		return err
	}
	if u.onlyCA {
		u.tls.RootCAs = x509.NewCertPool()
		u.tls.RootCAs.AppendCertsFromPEM([]byte(u.ca))
	}
	if certificate := settings.Certificate; certificate != nil {
		u.certificates = string(bytes.Join(certificate.Certificate, nil))
		// Listed in Certificates, it would be held back from a server that names other CAs, and the refusal would say less.
		u.tls.GetClientCertificate = func(*tls.CertificateRequestInfo) (*tls.Certificate, error) { return certificate, nil }
	}
	if _, err := netip.ParseAddr(hostname); err == nil && settings.HostRewrite != "" {
		// An address can't be asked for by name. The certificate may be for either, which only a check of our own allows.
		u.serverName = strings.Trim(model.Hostname(settings.HostRewrite), "[]")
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

// path puts the base path before the caller's. An empty one gives the base path as it was written.
func (u *Upstream) path(raw string) string {
	if raw == "" {
		return cmp.Or(u.basePath, "/")
	}
	return strings.TrimSuffix(u.basePath, "/") + raw
}

// HostAndPort is where the upstream listens.
func (u *Upstream) HostAndPort() string { return u.address }

// URL is where a call with this path goes.
func (u *Upstream) URL(rawPath string) string {
	return model.ShortURL(u.scheme+"://"+u.address) + u.path(rawPath)
}
