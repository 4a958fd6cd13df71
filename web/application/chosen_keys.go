package application

import (
	"github.com/labstack/echo/v4"

	"gatehouse/internal/consumers"
	views "gatehouse/views/application"
	"gatehouse/web/page"
)

// chosenKeys serves the forms in which an admin types a key.
type chosenKeys struct {
	Pages
	keys *consumers.Keys
}

// MountChosenKeys adds to Mount's group the forms in which an admin types a key.
func (p Pages) MountChosenKeys(one *page.Routes, keys *consumers.Keys) {
	chosen := chosenKeys{p, keys}
	one.Form("/set-key", p.Show(views.SetKey), chosen.set)
	one.Form("/keys/new", p.Show(views.NewKey), chosen.add)
}

func (p chosenKeys) set(c echo.Context) error {
	app, form := Of(c), page.ReadForm(c)
	chosen, err := form.Required(views.ChosenKeyField(app.Service.AuthMode)), form.Err()
	if err == nil {
		app, err = p.keys.Regenerate(c.Request().Context(), app.ID, chosen)
	}
	if err != nil {
		return page.Reject(c, err, p.Show(views.SetKey))
	}
	return keyReplaced(c, app, "Key set. No other works from now on.")
}

func (p chosenKeys) add(c echo.Context) error {
	app, form := Of(c), page.ReadForm(c)
	chosen, err := form.Required("key"), form.Err()
	if err == nil {
		app, err = p.keys.Add(c.Request().Context(), app.ID, chosen)
	}
	if err != nil {
		return page.Reject(c, err, p.Show(views.NewKey))
	}
	return Issued(c, app, keyAdded)
}
