// Package portal is the developer portal's handlers. The registry confines them to the signed-in user's applications.
package portal

import (
	"log/slog"
	"net/http"
	"net/netip"
	"time"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/authrep"
	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
	"gatehouse/internal/registry"
	"gatehouse/internal/usage"
	cards "gatehouse/views/application"
	views "gatehouse/views/portal"
	"gatehouse/web/application"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

// Deps are what the portal depends on.
type Deps struct {
	Registry  *registry.Registry
	Engine    *authrep.Engine
	Providers *oidc.Providers
	Usage     *usage.Store
	Refusals  *refusals.Log
	Log       *slog.Logger
	Now       func() time.Time
	// IsTLS and ClientAddr describe the browser's connection, believing trusted proxies only.
	IsTLS      func(*http.Request) bool
	ClientAddr func(*http.Request) netip.Addr
}

type portal struct {
	Deps
	applications application.Pages
}

// Mount adds the portal's pages, and the not-found page, to e.
func Mount(e *echo.Echo, deps Deps) {
	p := &portal{Deps: deps}
	p.applications = application.Pages{
		Registry: deps.Registry, Engine: deps.Engine, Providers: deps.Providers, Refusals: deps.Refusals, Now: deps.Now, Frame: views.UnderApplication,
		ListURL: func(model.Application) string { return cards.ListURL },
	}
	sessions := signin.Sessions{Realm: model.Developers, Registry: deps.Registry, ClientAddr: deps.ClientAddr, Footer: views.OtherWaysIn()}
	site := page.Site{CookiePrefix: model.PortalCookiePrefix, IsTLS: deps.IsTLS, Log: deps.Log, Frame: views.Frame(), Dress: p.brand}
	public, g := sessions.Mount(e, site)
	p.entranceRoutes(public, sessions)
	p.teamRoutes(g)
	p.applicationRoutes(public, g)
}

// account is the signed-in user's. Its ID is never zero, which a filter would take to mean any account.
func (p *portal) account(c echo.Context) (model.Account, error) {
	id := signin.User(c).AccountID
	if id == nil {
		return model.Account{}, model.ErrNotFound
	}
	return p.Registry.Account(c.Request().Context(), *id)
}
