// Package page is the plumbing that both portals share: security headers, CSRF protection, cookies, forms,
// rendering, and the one place where an error becomes a page.
package page

import (
	"log/slog"
	"net/http"

	"github.com/labstack/echo/v4"

	"gatehouse/static"
	"gatehouse/views/ui"
)

const contentSecurityPolicy = "default-src 'none'; style-src 'self'; script-src 'self'; img-src 'self'; " +
	"connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'"

// Site is one portal.
type Site struct {
	// CookiePrefix keeps the portals' cookies apart: browsers share cookies between the ports of a host.
	CookiePrefix string
	// IsTLS tells whether the browser reached the portal over TLS, perhaps through a proxy.
	IsTLS func(*http.Request) bool
	Log   *slog.Logger
	Frame ui.Frame
	// Sealer is needed by HandOver and OrIssued.
	Sealer Sealer
	// Dress, if set, runs first for every page, to change the Frame.
	Dress echo.MiddlewareFunc
}

// visit is the state of one request.
type visit struct {
	site  Site
	frame ui.Frame
	form  ui.FormState
	// status is what Render answers with.
	status int
	// csrfSecret is what this browser's CSRF token is derived from.
	csrfSecret string
}

const visitKey = "page.visit"

func visitOf(c echo.Context) *visit { return c.Get(visitKey).(*visit) }

// Mount serves the static assets and the not-found page, and returns the group that pages are added to. Routes outside
// that group are left as they are. The identify middleware, if any, runs for every page, the not-found page included.
func (s Site) Mount(e *echo.Echo, identify ...echo.MiddlewareFunc) *Routes {
	e.Match([]string{http.MethodGet, http.MethodHead}, static.Prefix+"*", echo.WrapHandler(static.Handler()))
	common := []echo.MiddlewareFunc{s.begin}
	if s.Dress != nil {
		common = append(common, s.Dress)
	}
	common = append(common, identify...)
	e.RouteNotFound("/*", func(echo.Context) error { return echo.ErrNotFound }, common...)
	routes := &Routes{echo: e, middleware: common, forms: map[string]bool{}, large: map[string]bool{}, searches: map[string]bool{}}
	return routes.Group("", routes.guardForm)
}

func (s Site) begin(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		c.Set(visitKey, &visit{site: s, frame: s.Frame, status: http.StatusOK})
		header := c.Response().Header()
		header.Set("Content-Security-Policy", contentSecurityPolicy)
		header.Set("Cache-Control", "no-store")
		header.Set("Cross-Origin-Opener-Policy", "same-origin")
		header.Set("Referrer-Policy", "same-origin")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("X-Frame-Options", "DENY")
		if err := next(c); err != nil {
			return renderError(c, err)
		}
		return nil
	}
}

// Frame is what surrounds this request's page. Middleware may change it.
func Frame(c echo.Context) *ui.Frame { return &visitOf(c).frame }
