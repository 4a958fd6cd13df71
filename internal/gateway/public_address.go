package gateway

import (
	"strings"

	"golang.org/x/net/http/httpguts"

	"gatehouse/internal/gateway/location"
	"gatehouse/internal/model"
)

// publicAddress is where the caller reached the service, as far as the gateway can tell.
func (x *exchange) publicAddress() location.Public {
	r, proxies := x.Request, x.program.proxies
	scheme, host, _ := strings.Cut(model.ShortURL(x.Integration.PublicURL(x.Site.Environment)), "://")
	var forwarded string
	if proxies.Trusts(r) {
		forwarded, _, _ = strings.Cut(r.Header.Get("X-Forwarded-Host"), ",")
	}
	for _, used := range [...]string{strings.TrimSpace(forwarded), r.Host} {
		if used != "" && httpguts.ValidHostHeader(used) {
			host = used
			break
		}
	}
	return location.Public{Host: host, Secure: scheme == "https" || r.TLS != nil || proxies.Secure(r)}
}
