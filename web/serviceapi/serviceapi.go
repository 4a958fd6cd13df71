// Package serviceapi is 3scale's Service Management API, by which plugins and other gateways
// ask the engine whether a call may pass.
package serviceapi

import (
	"io"
	"log/slog"
	"net/http"
	"sync"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/authrep"
	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/directory"
	"gatehouse/internal/services"
)

// backendVersion is the release of 3scale's backend whose behaviour this follows.
const backendVersion = "3.4.3"

// Deps are what the API depends on.
type Deps struct {
	Directory    *directory.Directory
	Engine       *authrep.Engine
	ReportErrors *services.ReportErrors
	Refusals     *refusals.Log
	ProviderKey  string
	Log          *slog.Logger
}

type api struct {
	Deps
	// Header values that every answer shares, so that none is allocated per call.
	contentType, anyOrigin, exposedHeaders []string
	dates                                  dates
	// checks are zeroed.
	checks sync.Pool
}

// Mount adds the API's routes to e.
func Mount(e *echo.Echo, deps Deps) {
	a := &api{
		Deps:           deps,
		contentType:    []string{"application/vnd.3scale-v2.0+xml"},
		anyOrigin:      []string{"*"},
		exposedHeaders: []string{"ETag, Link, 3scale-rejection-reason"},
	}
	for path, endpoint := range map[string]endpoint{
		"/transactions/authorize.xml":       {},
		"/transactions/authrep.xml":         {counts: true},
		"/transactions/oauth_authorize.xml": {oauth: true},
		"/transactions/oauth_authrep.xml":   {oauth: true, counts: true},
	} {
		e.Any(path, a.only(http.MethodGet, func(c echo.Context) { a.authorize(c, endpoint) }))
	}
	e.Any("/transactions.xml", a.only(http.MethodPost, a.report))
	e.Any("/transactions*", a.only("", nil))
	e.Any("/status", a.only(http.MethodGet, constant("application/json", `{"status":"ok","version":{"backend":"`+backendVersion+`"}}`)))
	e.Any("/check.txt", a.only(http.MethodGet, constant("text/plain", "ok")))
}

func constant(contentType, body string) func(echo.Context) {
	return func(c echo.Context) {
		c.Response().Header().Set("Content-Type", contentType)
		_, _ = io.WriteString(c.Response(), body) // a caller who has gone needs no answer
	}
}

// only answers other methods as 3scale does: OPTIONS with 204, HEAD as GET, and the rest with 404.
func (a *api) only(method string, handle func(echo.Context)) echo.HandlerFunc {
	return func(c echo.Context) error {
		header := c.Response().Header()
		header["Content-Type"] = a.contentType
		header["Access-Control-Allow-Origin"] = a.anyOrigin
		header["Access-Control-Expose-Headers"] = a.exposedHeaders
		switch sent := c.Request().Method; {
		case sent == http.MethodOptions:
			header.Set("Access-Control-Allow-Methods", "GET, HEAD, POST")
			header.Set("Access-Control-Allow-Headers", "Content-Type, 3scale-options")
			return c.NoContent(http.StatusNoContent)
		case sent == method || sent == http.MethodHead && method == http.MethodGet:
			handle(c)
			return nil
		default:
			return c.NoContent(http.StatusNotFound)
		}
	}
}
