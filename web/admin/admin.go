// Package admin is the admin portal's handlers. Each parses, calls the registry, and renders or redirects.
package admin

import (
	"log/slog"
	"net/http"
	"net/netip"
	"time"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/authrep"
	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/gateway"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
	"gatehouse/internal/registry"
	"gatehouse/internal/usage"
	"gatehouse/internal/usage/ranking"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

// Deps are what the portal depends on.
type Deps struct {
	Registry  *registry.Registry
	Engine    *authrep.Engine
	Providers *oidc.Providers
	Refusals  *refusals.Log
	Gateway   *gateway.Gateway
	Usage     *usage.Store
	Rankings  *ranking.Keeper
	Log       *slog.Logger
	Now       func() time.Time
	// ProviderKey is the one in force.
	ProviderKey string
	// IsTLS and ClientAddr describe the browser's connection, believing trusted proxies only.
	IsTLS      func(*http.Request) bool
	ClientAddr func(*http.Request) netip.Addr
}

type portal struct {
	Deps
	sessions signin.Sessions
}

// Mount adds the portal's pages, and the not-found page, to e. Other routes on e are not affected.
func Mount(e *echo.Echo, deps Deps) {
	p := &portal{Deps: deps, sessions: signin.Sessions{
		Realm: model.Staff, Registry: deps.Registry, ClientAddr: deps.ClientAddr, Footer: views.SignInHelp(),
	}}
	site := page.Site{CookiePrefix: model.AdminCookiePrefix, IsTLS: deps.IsTLS, Log: deps.Log, Frame: views.Frame()}
	public, g := p.sessions.Mount(e, site, p.requireSetUp)
	public.GET(setUpPath, p.setUpForm)
	public.POST(setUpPath, p.setUp)
	g = g.Group("", heedRole(g))
	p.insightRoutes(g)
	p.serviceRoutes(g)
	p.accountRoutes(g)
	p.clientSyncRoutes(g)
	p.refusalRoutes(g)
	p.accessRoutes(g)
	p.developerPortalRoutes(g)
}
