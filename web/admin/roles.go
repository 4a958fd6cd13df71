package admin

import (
	"net/http"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/change"
	"gatehouse/web/page"
)

// enforceReadOnly fits pages to a read-only visitor, and refuses their forms unread. The store would refuse any change, but
// some forms act without it, such as a connection test.
func enforceReadOnly(g *page.Routes) echo.MiddlewareFunc {
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			if refusal := change.Permit(c.Request().Context()); refusal != nil {
				frame := page.Frame(c)
				frame.ReadOnly, frame.IsForm = true, g.IsForm
				if c.Request().Method == http.MethodPost && !g.IsSearch(c) {
					return refusal
				}
			}
			return next(c)
		}
	}
}
