package page

import (
	"bytes"
	"fmt"
	"net/http"

	"github.com/a-h/templ"
	"github.com/labstack/echo/v4"

	"gatehouse/views/ui"
)

// Render answers with a page: status 200, unless Reject is bringing a form back.
func Render(c echo.Context, view templ.Component) error {
	return RenderStatus(c, visitOf(c).status, view)
}

// RenderStatus answers with a page and the given status.
func RenderStatus(c echo.Context, status int, view templ.Component) error {
	ctx := ui.WithVisit(c.Request().Context(), ui.Visit{
		URL:       *c.Request().URL,
		CSRFToken: csrfToken(c),
		Flash:     takeFlash(c),
		Frame:     *Frame(c),
	})
	// Buffered, so that a failure cannot leave half a page.
	var html bytes.Buffer
	if err := view.Render(ctx, &html); err != nil {
		return fmt.Errorf("render page: %w", err)
	}
	return c.HTMLBlob(status, html.Bytes())
}

// Reveal answers the form of a ui.Secret: with the bare secret for its script, else with a page that leads back.
func Reveal(c echo.Context, title, secret, backURL string) error {
	if c.Request().Header.Get(echo.HeaderAccept) == echo.MIMETextPlain {
		return c.String(http.StatusOK, secret)
	}
	return Render(c, ui.RevealPage(title, secret, backURL))
}

// Download answers with a file to save. Its name must need no quoting.
func Download(c echo.Context, name, contentType string, content []byte) error {
	c.Response().Header().Set(echo.HeaderContentDisposition, `attachment; filename="`+name+`"`)
	return c.Blob(http.StatusOK, contentType, content)
}
