// Package accountapi is 3scale's Account Management API, through which scripts set up services and applications
// and other gateways download their configuration.
//
// The route table names each call's handler, the structs that it takes and the one that it gives. Reading parameters,
// writing JSON and XML, and the OpenAPI document all follow from those structs' wire tags.
package accountapi

import (
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/access"
	"gatehouse/internal/apply"
	"gatehouse/internal/consumers"
	"gatehouse/internal/provider"
	"gatehouse/internal/services"
	"gatehouse/internal/usage/stats"
)

const (
	prefix = "/admin/api"
	// OpenAPIPath is where the API describes itself. It needs no credential.
	OpenAPIPath = prefix + "/openapi.json"
)

// Deps are what the API depends on.
type Deps struct {
	Services     *services.Services
	Integrations *services.Integrations
	SigningKeys  *services.SigningKeys
	Backends     *services.Backends
	Mounts       *services.Mounts
	Documents    *services.Documents
	Rules        *services.Rules
	Metrics      *services.Metrics
	Plans        *services.Plans
	Limits       *services.Limits
	Features     *services.Features
	PricingRules *services.PricingRules
	Accounts     *consumers.Accounts
	Applications *consumers.Applications
	Keys         *consumers.Keys
	Users        *access.Users
	Staff        *access.Staff
	Tokens       *access.Tokens
	Fields       *provider.Fields
	Settings     *provider.Settings
	Applier      *apply.Applier

	Reports *stats.Reports
	// AdminToken and ProviderKey allow everything. An empty one allows nothing.
	AdminToken, ProviderKey string
	Log                     *slog.Logger
	Now                     func() time.Time
	// IsTLS describes the caller's connection, believing trusted proxies only.
	IsTLS func(*http.Request) bool
}

// Mount adds the API's routes to e.
func Mount(e *echo.Echo, deps Deps) {
	table := routes()
	for _, r := range table {
		e.Match(r.methods, r.path, deps.handler(r))
		// Where a path ends in a parameter, that takes the suffix in.
		if !strings.HasPrefix(lastSegment(r.path), ":") && !r.givesYAML() {
			e.Match(r.methods, r.path+".:format", deps.handler(r))
		}
	}
	e.GET(OpenAPIPath, func(c echo.Context) error { return c.JSON(http.StatusOK, describe(table)) })
	unknown := func(e echo.Context) error {
		c := deps.newCall(e, route{})
		return c.fail(absenceOf(e.Request().URL.Path))
	}
	for _, below := range []string{prefix, "/stats", "/master/api", "/api"} {
		e.RouteNotFound(below+"/*", unknown)
	}
}

func (d *Deps) handler(r route) echo.HandlerFunc {
	return func(e echo.Context) error {
		c := d.newCall(e, r)
		if err := c.prepare(); err != nil {
			return c.fail(err)
		}
		answer, err := r.handle(c)
		if err == nil {
			err = c.disclose()
		}
		if err != nil {
			return c.fail(err)
		}
		return c.succeed(answer)
	}
}

func lastSegment(path string) string { return path[strings.LastIndex(path, "/")+1:] }
