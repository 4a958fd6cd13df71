package application

import (
	"context"
	"net/netip"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/authrep"
	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
	"gatehouse/internal/services"
	"gatehouse/internal/usage/stats"
	"gatehouse/views/ui"
	"gatehouse/web/signin"
)

// Sources are what the pages read and change. The visitor's scope decides whose an application is, and the others get only IDs that it has found.
type Sources struct {
	ScopeOf   func(model.User) consumers.Scope
	Catalogue *services.Catalogue
	Standings Standings
	Refusals  Refusals
	Summaries Summaries
	Providers Providers
	Issuers   Issuers
	Gateway   Gateway
}

// Standings tells how much of its limits an application has used.
type Standings interface {
	Standing(ctx context.Context, applicationID model.ID) ([]authrep.Report, error)
}

// Refusals finds an application's refused calls.
type Refusals interface {
	OfApplication(ctx context.Context, applicationID model.ID, filter refusals.Filter) (model.Page[model.RefusedCall], error)
	Locate(ctx context.Context, pastedRequestID string) (applicationID model.ID, requestID string, err error)
}

// Summaries gives an application's statistics.
type Summaries interface {
	OfApplication(ctx context.Context, applicationID model.ID, span stats.Span) (stats.Summary, error)
}

// Providers knows identity providers' endpoints.
type Providers interface {
	Discovery(ctx context.Context, settings model.OIDC) (oidc.Discovery, error)
}

// Issuers are the built-in ones.
type Issuers interface {
	URL(ctx context.Context, serviceID model.ID) (string, error)
	TokenFor(ctx context.Context, serviceID model.ID, from netip.Addr, clientID, secret string) (string, error)
}

// Scope is the visitor's.
func (s Sources) Scope(c echo.Context) consumers.Scope { return s.ScopeOf(signin.User(c)) }

// WithFields is the middleware of the pages that show or ask for the provider's fields.
func (s Sources) WithFields(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		ctx := c.Request().Context()
		fields, err := s.Scope(c).Fields(ctx)
		if err != nil {
			return err
		}
		c.SetRequest(c.Request().WithContext(ui.WithFields(ctx, fields, signin.User(c).Actor())))
		return next(c)
	}
}
