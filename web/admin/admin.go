// Package admin is the admin portal's handlers. Each parses, calls one method, and renders or redirects.
package admin

import (
	"log/slog"
	"net/http"
	"net/netip"
	"time"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/access"
	"gatehouse/internal/apply"
	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/change"
	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/consumers"
	"gatehouse/internal/gateway"
	"gatehouse/internal/model"
	"gatehouse/internal/provider"
	"gatehouse/internal/services"
	"gatehouse/internal/usage/ranking"
	"gatehouse/internal/usage/stats"
	views "gatehouse/views/admin"
	"gatehouse/web/application"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

// Deps are what the portal depends on.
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
	ReportErrors *services.ReportErrors
	Accounts     *consumers.Accounts
	Applications *consumers.Applications
	Keys         *consumers.Keys
	Users        *access.Users
	Staff        *access.Staff
	Sessions     *access.Sessions
	Passwords    *access.Passwords
	Tokens       *access.Tokens
	Fields       *provider.Fields
	Settings     *provider.Settings
	Applier      *apply.Applier
	AuditLog     *change.AuditLog
	Syncs        *outbox.Syncs

	// Shared is for the pages that the developer portal has too.
	Shared   application.Sources
	Sealer   page.Sealer
	Refusals *refusals.Log
	Gateway  *gateway.Gateway
	Health   views.HealthOf
	Reports  *stats.Reports
	Rankings *ranking.Cache
	Log      *slog.Logger
	Now      func() time.Time
	// CheckURL is the check listener's, if there is one.
	CheckURL string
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
		Realm: model.Staff, Sessions: deps.Sessions, Passwords: deps.Passwords, ClientAddr: deps.ClientAddr, Footer: views.SignInHelp(),
	}}
	site := page.Site{CookiePrefix: model.AdminCookiePrefix, IsTLS: deps.IsTLS, Log: deps.Log, Sealer: deps.Sealer, Frame: views.Frame()}
	public, g := p.sessions.Mount(e, site, p.requireSetUp)
	public.GET(setUpPath, p.setUpForm)
	public.POST(setUpPath, p.setUp)
	g = g.Group("", enforceReadOnly(g), p.enforcePermissions)
	p.insightRoutes(g)
	p.serviceRoutes(g)
	p.backendRoutes(g)
	p.documentRoutes(g)
	p.accountRoutes(g.Group("", p.Shared.WithFields))
	p.fieldRoutes(g)
	p.clientSyncRoutes(g)
	p.refusalRoutes(g)
	p.accessRoutes(g)
	p.developerPortalRoutes(g)
}
