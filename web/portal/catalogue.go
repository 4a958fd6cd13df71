package portal

import (
	"github.com/labstack/echo/v4"

	cards "gatehouse/views/application"
	views "gatehouse/views/portal"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

// home leads to the visitor's applications, or to the catalogue while there are none.
func (p *portal) home(c echo.Context) error {
	if signin.User(c).ID == 0 {
		return page.Redirect(c, views.CatalogueURL)
	}
	hasAny, err := p.Scope(c).Any(c.Request().Context())
	if err != nil {
		return err
	}
	if !hasAny {
		return page.Redirect(c, views.CatalogueURL)
	}
	return page.Redirect(c, cards.ListURL)
}

func (p *portal) showCatalogue(c echo.Context) error {
	offers, err := p.Catalogue.Offers(c.Request().Context(), c.QueryParam("q"), page.Paging(c))
	if err != nil {
		return err
	}
	return page.Render(c, views.Catalogue(offers, c.QueryParam("q"), views.EntranceOf(c.Request().Context()).Actions()))
}
