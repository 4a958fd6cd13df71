package policy

import (
	"cmp"
	"crypto/rand"
	"encoding/hex"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
	"gatehouse/internal/wire/peer"
)

// variable gives the value of one of everyVariable, as APIcast would. What a call does not have is nil.
func (v value) variable(name string, call *Call) any {
	r := call.Request
	switch name {
	case "uri", "path":
		return call.Seen.Path
	case "query":
		return call.Seen.Query
	case "host":
		return model.Hostname(r.Host)
	case "scheme":
		if r.TLS != nil {
			return "https"
		}
		return "http"
	case "http_method":
		return r.Method
	case "remote_addr":
		return addressOf(r.RemoteAddr)
	case "remote_port":
		return portOf(r.RemoteAddr)
	case "server_addr":
		return addressOf(localAddress(r))
	case "server_port":
		return portOf(localAddress(r))
	case "request_id":
		return call.requestID()
	case "headers":
		return v.headers(r.Header, r.Host)
	case "original_request":
		return v.originalRequest(call)
	default:
		return ofAuthorization(name, call)
	}
}

// ofAuthorization gives the variables that come from the service and from what apicast has read.
func ofAuthorization(name string, call *Call) any {
	switch check := &call.Check; {
	case name == "service":
		return serviceVariable(call)
	case name == "upstream":
		target, err := url.Parse(cmp.Or(call.PrivateURL, call.Integration.PrivateURL))
		if err != nil {
			return nil
		}
		return present(map[string]string{"scheme": target.Scheme, "host": target.Hostname(), "port": target.Port(), "path": target.Path})
	case name == "jwt" && call.Token != nil:
		return template.Variables(call.claims())
	case name == "credentials" && check.Credentials != model.Credentials{}:
		return present(map[string]string{"user_key": check.UserKey, "app_id": check.AppID, "app_key": check.AppKey})
	case name == "usage" && len(check.Usage) > 0:
		deltas, metrics := map[string]int64{}, []any{}
		for _, usage := range check.Usage {
			if deltas[usage.Metric] == 0 {
				metrics = append(metrics, usage.Metric)
			}
			deltas[usage.Metric] += usage.Value
		}
		return template.Variables{"deltas": deltas, "metrics": metrics}
	}
	return nil
}

// serviceVariable leaves out the secrets that APIcast's has.
func serviceVariable(call *Call) template.Variables {
	service, in := call.Site.Service, call.Integration
	variables := present(map[string]string{
		"id": service.ID.String(), "system_name": service.SystemName,
		"backend_version": string(service.AuthMode), "authentication_method": string(service.AuthMode),
		"api_backend": in.PrivateURL, "hostname_rewrite": in.HostRewrite,
	})
	variables["hosts"] = []any{model.HostnameOf(in.ProductionURL), model.HostnameOf(in.StagingURL)}
	variables["credentials"] = template.Variables{
		"location": string(in.CredentialsLocation), "user_key": strings.ToLower(in.UserKeyName),
		"app_id": strings.ToLower(in.AppIDName), "app_key": strings.ToLower(in.AppKeyName),
	}
	variables["serializable"] = template.Variables{
		"id": int64(service.ID), "name": service.Name, "system_name": service.SystemName,
		"description": service.Description, "backend_version": string(service.AuthMode),
	}
	return variables
}

// originalRequest has the path as it was sent, and the uri decoded.
func (v value) originalRequest(call *Call) template.Variables {
	r, header := call.Request, call.sentHeader
	if header == nil {
		header = r.Header
	}
	path, query, hasQuery := strings.Cut(r.RequestURI, "?")
	if _, rest, absolute := strings.Cut(path, "://"); absolute && path[0] != '/' {
		_, path, _ = strings.Cut(rest, "/")
		path = "/" + path
	}
	uri, _ := mapping.Normalise(path) // empty in the refusal of a malformed one
	variables := template.Variables{
		"path": path, "uri": uri, "host": model.Hostname(r.Host),
		"headers": v.headers(header, r.Host), "server_addr": addressOf(localAddress(r)),
	}
	if hasQuery {
		variables["query"] = query
	}
	return variables
}

// headers are under their names in lower case, and as the template spells them. A repeated one is a list.
func (v value) headers(header http.Header, host string) template.Variables {
	headers := make(template.Variables, len(header)+1)
	for name, values := range header {
		if name = strings.ToLower(name); len(values) == 1 {
			headers[name] = values[0]
		} else {
			headers[name] = values
		}
	}
	headers["host"] = host
	for _, word := range v.words {
		// With - first, or a caller's X_Role would stand in for the X-Role that a policy set.
		name := strings.ToLower(word)
		if found, ok := headers[strings.ReplaceAll(name, "_", "-")]; ok {
			headers[word] = found
		} else if found, ok := headers[name]; ok {
			headers[word] = found
		}
	}
	return headers
}

// present leaves out the empty texts, which Liquid would take for true.
func present(texts map[string]string) template.Variables {
	variables := template.Variables{}
	for name, text := range texts {
		if text != "" {
			variables[name] = text
		}
	}
	return variables
}

func localAddress(r *http.Request) string {
	if address, ok := r.Context().Value(http.LocalAddrContextKey).(net.Addr); ok {
		return address.String()
	}
	return ""
}

func addressOf(endpoint string) any {
	if address := peer.ParseAddress(endpoint); address.IsValid() {
		return address.String()
	}
	return nil
}

// portOf gives a text, as all of nginx's variables are.
func portOf(endpoint string) any {
	if parsed, err := netip.ParseAddrPort(endpoint); err == nil {
		return strconv.Itoa(int(parsed.Port()))
	}
	return nil
}

// requestID is 32 hexadecimal digits, the same for all of a call's templates.
func (c *Call) requestID() string {
	if c.id == "" {
		var random [16]byte
		_, _ = rand.Read(random[:]) // never fails
		c.id = hex.EncodeToString(random[:])
	}
	return c.id
}
