// Package portal is the developer portal's handlers. They reach applications only through the signed-in user's scope.
package portal

import (
	"context"
	"log/slog"
	"net/http"
	"net/netip"
	"time"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/access"
	"gatehouse/internal/model"
	cards "gatehouse/views/application"
	views "gatehouse/views/portal"
	"gatehouse/web/application"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

// Brand is the provider's settings, to be read.
type Brand interface {
	page.Logos
	Portal(ctx context.Context) (model.Portal, error)
}

// Deps are what the portal depends on. Nothing that only an admin may do belongs here.
type Deps struct {
	application.Sources
	Brand     Brand
	Sessions  *access.Sessions
	Passwords *access.Passwords
	SignUps   *access.SignUps
	Teams     *access.Teams
	Sealer    page.Sealer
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
		Sources: deps.Sources, Now: deps.Now, Frame: views.UnderApplication,
		ListURL: func(model.Application) string { return cards.ListURL },
	}
	sessions := signin.Sessions{
		Realm: model.Developers, Sessions: deps.Sessions, Passwords: deps.Passwords, ClientAddr: deps.ClientAddr, Footer: views.OtherWaysIn(),
	}
	site := page.Site{CookiePrefix: model.PortalCookiePrefix, IsTLS: deps.IsTLS, Log: deps.Log, Sealer: deps.Sealer, Frame: views.Frame(), Dress: p.brand}
	public, g := sessions.Mount(e, site)
	p.entranceRoutes(public, sessions)
	p.teamRoutes(g)
	g = g.Group("", p.WithFields)
	p.accountRoutes(g)
	p.applicationRoutes(public, g)
	p.apiRoutes(public, g)
}
