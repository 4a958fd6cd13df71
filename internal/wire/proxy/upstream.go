package proxy

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"net/url"
	"strings"
	"sync/atomic"

	"gatehouse/internal/model"
	"gatehouse/internal/wire/peer"
)

// origin is all that decides whether two upstreams can share connections.
type origin struct {
	scheme, address, ca string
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
		origin:      origin{strings.Replace(base.Scheme, "ws", "http", 1), base.Host, in.UpstreamCA},
		host:        cmp.Or(in.HostRewrite, short.Host),
		basePath:    base.EscapedPath(),
		secretToken: in.SecretToken,
		echo:        base.Hostname() == model.HostnameOf(model.EchoAPI),
	}
	if u.scheme == "https" {
		if u.tls, err = peer.ClientTLS(in.UpstreamCA); err != nil {
			return nil, err
		}
		u.tls.ServerName, u.tls.ClientSessionCache = base.Hostname(), tls.NewLRUClientSessionCache(4)
	}
	return u, nil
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
