package page

import (
	"context"
	"net/http"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
)

// Logos has the provider's logo, or gives model.ErrNotFound.
type Logos interface {
	Logo(ctx context.Context) (model.Logo, error)
}

// Logo serves the provider's logo. An SVG may hold a script, so opened on its own it is a download, and sandboxed.
func Logo(logos Logos) echo.HandlerFunc {
	return func(c echo.Context) error {
		logo, err := logos.Logo(c.Request().Context())
		if err != nil {
			return err
		}
		header := c.Response().Header()
		header.Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; img-src data:; sandbox")
		header.Set("Content-Disposition", "attachment")
		return Asset(c, logo.ContentType, logo.Data)
	}
}

// Asset answers with something that browsers may keep, because pages link to it with a query that changes when it does.
func Asset(c echo.Context, contentType string, body []byte) error {
	c.Response().Header().Set("Cache-Control", "private, max-age=86400")
	return c.Blob(http.StatusOK, contentType, body)
}
