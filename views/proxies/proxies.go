// Package proxies writes the configuration with which another proxy asks Gatehouse about each call.
package proxies

import (
	"cmp"
	"embed"
	"encoding/json"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"text/template"

	"gatehouse/internal/model"
)

//go:embed templates
var templates embed.FS

// Setup is what the configurations are filled in with. Nothing in it needs quoting.
type Setup struct {
	// Host is the service's public one. Each configuration names it, so that a caller cannot be judged by another service.
	Host string
	// Check is the check listener's URL.
	Check *url.URL
	// Upstream is the API's host and port.
	Upstream string
	// Statuses are those besides 403 that a refusal can have.
	Statuses []int
	// Underscores is set if a credential comes in a header whose name has one.
	Underscores bool
}

// For is the Setup of what an environment serves.
func For(mode model.AuthMode, config model.Config, env model.Environment, check *url.URL) Setup {
	statuses := []int{
		http.StatusBadRequest, http.StatusUnauthorized, http.StatusNotFound, http.StatusTooManyRequests, http.StatusServiceUnavailable,
		config.AuthFailed.Status, config.AuthMissing.Status, config.NoMatch.Status, config.LimitsExceeded.Status,
	}
	for _, policy := range config.Policies {
		var maintenance struct{ Status int }
		if policy.Name == "maintenance_mode" && json.Unmarshal(policy.Configuration, &maintenance) == nil {
			statuses = append(statuses, maintenance.Status)
		}
	}
	slices.Sort(statuses)
	statuses = slices.DeleteFunc(slices.Compact(statuses), func(status int) bool { return status < http.StatusBadRequest || status == http.StatusForbidden })
	names := map[model.AuthMode]string{model.AuthUserKey: config.UserKeyName, model.AuthAppID: config.AppIDName + config.AppKeyName}[mode]
	return Setup{
		Host: cmp.Or(model.HostnameOf(config.PublicURL(env)), "api.example.com"), Check: check, Upstream: "127.0.0.1:8000", Statuses: statuses,
		Underscores: config.CredentialsLocation == model.InHeaders && strings.Contains(names, "_"),
	}
}

// Configuration is one proxy's.
type Configuration struct{ Proxy, Where, Text string }

// All fills in each proxy's.
func (s Setup) All() ([]Configuration, error) {
	parsed, err := template.ParseFS(templates, "templates/*")
	all := []Configuration{
		{Proxy: "nginx", Where: "In the server block."},
		{Proxy: "Caddy", Where: "In the site block of the Caddyfile."},
		{Proxy: "Traefik", Where: "In the dynamic configuration."},
		{Proxy: "Envoy", Where: "Before the router filter, with a cluster named gatehouse. Set use_remote_address, and let the virtual host have only the public host as its domain."},
	}
	for i := 0; i < len(all) && err == nil; i++ {
		var text strings.Builder
		err = parsed.ExecuteTemplate(&text, strings.ToLower(all[i].Proxy)+".txt", s)
		all[i].Text = strings.TrimSpace(text.String())
	}
	return all, err
}
