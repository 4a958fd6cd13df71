package portal

import (
	"net/url"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/portal"
	"gatehouse/web/page"
	"gatehouse/web/portal/internal/accent"
)

const (
	logoPath   = "/brand/logo"
	accentPath = "/brand/accent.css"
)

// brand dresses every page in the provider's name, logo and colour.
func (p *portal) brand(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		ctx := c.Request().Context()
		settings, err := p.Brand.Portal(ctx)
		if err != nil {
			return err
		}
		frame := page.Frame(c)
		frame.Product, frame.LogoURL = settings.Name, versioned(logoPath, settings.LogoVersion)
		frame.AccentURL = versioned(accentPath, settings.Accent)
		c.SetRequest(c.Request().WithContext(views.WithEntrance(ctx, views.Entrance{
			Provider: settings.Name, SignUp: settings.SignUp, Mail: settings.SMTP.On(),
		})))
		return next(c)
	}
}

func versioned(path, version string) string {
	if version == "" {
		return ""
	}
	return path + "?v=" + url.QueryEscape(version)
}

func (p *portal) accentStylesheet(c echo.Context) error {
	settings, err := p.Brand.Portal(c.Request().Context())
	if err != nil {
		return err
	}
	if settings.Accent == "" {
		return model.ErrNotFound
	}
	return page.Asset(c, "text/css; charset=utf-8", []byte(accent.Stylesheet(settings.Accent)))
}
