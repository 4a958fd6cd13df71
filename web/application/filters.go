package application

import (
	"slices"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/application"
	"gatehouse/web/page"
)

// addFilter comes back to show, because its form is on the application's page.
func (p Pages) addFilter(show echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if _, err := p.Scope(c).AddReferrerFilter(c.Request().Context(), Of(c).ID, page.ReadForm(c).Text(views.FilterField)); err != nil {
			return page.Reject(c, err, show)
		}
		return page.Done(c, URL(c), "Referrer filter added.")
	}
}

func (p Pages) deleteFilterForm(c echo.Context) error {
	app := Of(c)
	i := slices.IndexFunc(app.ReferrerFilters, func(filter model.ReferrerFilter) bool { return filter.ID == page.ID(c, "filter") })
	if i < 0 {
		return model.ErrNotFound
	}
	return page.Render(c, views.DeleteFilter(p.subpage(c, app), app.ReferrerFilters[i]))
}

func (p Pages) deleteFilter(c echo.Context) error {
	if _, err := p.Scope(c).DeleteReferrerFilter(c.Request().Context(), Of(c).ID, page.ID(c, "filter")); err != nil {
		return page.Failed(c, err, URL(c))
	}
	return page.Done(c, URL(c), "Referrer filter deleted.")
}
