package policy

import (
	"cmp"
	"net"
	"net/url"
	"strconv"
	"strings"

	"gatehouse/internal/model"
	"gatehouse/internal/wire/proxy"
)

// The URLs are secrets, since they may hold a password.
type httpProxyConfig struct {
	All   string `json:"all_proxy" label:"Proxy for all upstreams" is:"secret" hint:"Such as http://user:password@proxy.example.com:3128."`
	HTTP  string `json:"http_proxy" label:"Proxy for http upstreams" is:"secret" hint:"Takes the place of the one for all."`
	HTTPS string `json:"https_proxy" label:"Proxy for https upstreams" is:"secret" hint:"Takes the place of the one for all. It too starts with http://."`
}

type httpProxy struct {
	Passive
	plain, secure proxy.Via
}

func httpProxyKind() Kind {
	return configured(Kind{
		Name: "http_proxy", Label: "HTTP proxy",
		Summary: "Reaches the upstreams through a forward proxy.",
	}, func(config httpProxyConfig, _ Setting) (Policy, error) {
		all, allErr := parseVia("all_proxy", config.All)
		plain, plainErr := parseVia("http_proxy", config.HTTP)
		secure, secureErr := parseVia("https_proxy", config.HTTPS)
		return &httpProxy{plain: cmp.Or(plain, all), secure: cmp.Or(secure, all)}, cmp.Or(allErr, plainErr, secureErr)
	})
}

func (c httpProxyConfig) review(r review) {
	if model.Trim(c.All+c.HTTP+c.HTTPS) == "" && !r.disabled {
		r.doubt("all_proxy", "can't be blank unless http_proxy or https_proxy is set")
	}
}

// parseVia never quotes the URL in an error.
func parseVia(field, typed string) (proxy.Via, error) {
	if typed = model.Trim(typed); typed == "" {
		return proxy.Via{}, nil
	}
	if !strings.HasPrefix(strings.ToLower(typed), "http://") {
		return proxy.Via{}, invalid(field, "must start with http://, even for https upstreams, whose calls stay encrypted through the proxy")
	}
	malformed := invalid(field, "must be a URL without a path, such as http://user:password@proxy.example.com:3128 (escape signs in a password, as in %%2F)")
	parsed, err := url.Parse(typed)
	if err != nil || parsed.Hostname() == "" || strings.Trim(parsed.Path, "/") != "" || strings.ContainsAny(typed, "?#") {
		return proxy.Via{}, malformed
	}
	port := cmp.Or(parsed.Port(), "80")
	if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		return proxy.Via{}, invalid(field, "needs a port from 1 to 65535")
	}
	return proxy.NewVia(net.JoinHostPort(parsed.Hostname(), port), parsed.User), nil
}

func (p *httpProxy) Connect(settings *proxy.Settings) {
	settings.HTTPVia, settings.HTTPSVia = p.plain, p.secure
}

func (p *httpProxy) Describe(*Call, string) string {
	way := func(via proxy.Via) string {
		if via == (proxy.Via{}) {
			return "directly"
		}
		return "through " + via.String()
	}
	return "reaches http upstreams " + way(p.plain) + ", and https upstreams " + way(p.secure)
}
