package application

import (
	"slices"

	"github.com/a-h/templ"
	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/application"
	"gatehouse/views/ui"
	"gatehouse/web/page"
)

// Issued ends a change that made a key. One that is not kept is handed to the next page, since no later one can show it.
func Issued(c echo.Context, app model.Application, message string) error {
	target := views.At(app.ID).Page()
	if app.Waiting() {
		return page.Done(c, target, "%s is waiting for its client ID and secret.", app.Title())
	}
	if i := slices.IndexFunc(app.Keys, func(key model.Key) bool { return key.Value != "" && !key.Kept() }); i >= 0 {
		page.HandOver(c, target, page.Issued{Secret: app.Keys[i].Value})
	}
	return page.Done(c, target, "%s", message)
}

func (p Pages) showIssuedKey(c echo.Context, issued page.Issued) error {
	key, err := p.Scope(c).KeyWithValue(Of(c), issued.Secret)
	if err != nil {
		return page.Flash(c, URL(c), ui.Warning, "The new key was deleted or replaced before it could be shown.")
	}
	key.Value = issued.Secret
	// The key must be shown even if its curl lines cannot be.
	deployments, _ := p.Catalogue.Deployments(c.Request().Context(), Of(c).ServiceID)
	return page.Render(c, views.IssuedKey(p.subpage(c, Of(c)), key, deployments))
}

// showKey renders a page about the key in the path.
func (p Pages) showKey(view func(views.Subpage, model.Key) templ.Component) echo.HandlerFunc {
	return func(c echo.Context) error {
		key, err := keyOf(c)
		if err != nil {
			return err
		}
		return page.Render(c, view(p.subpage(c, Of(c)), key))
	}
}

func keyOf(c echo.Context) (model.Key, error) {
	keys := Of(c).Keys
	if i := slices.IndexFunc(keys, func(key model.Key) bool { return key.ID == page.ID(c, "key") }); i >= 0 {
		return keys[i], nil
	}
	return model.Key{}, model.ErrNotFound
}

func (p Pages) regenerateKey(c echo.Context) error {
	app, err := p.Scope(c).RegenerateKey(c.Request().Context(), Of(c).ID)
	if err != nil {
		return page.Reject(c, err, p.Show(views.RegenerateKey))
	}
	if len(Of(c).Keys) == 0 {
		return Issued(c, app, "Generated the "+views.KeyName(app.Service.AuthMode)+".")
	}
	return keyReplaced(c, app, "Key regenerated. The old one no longer works.")
}

// keyReplaced promises less of a client secret, where an outside provider checks that.
func keyReplaced(c echo.Context, app model.Application, message string) error {
	if app.Service.AuthMode == model.AuthOIDC && len(Of(c).Keys) > 0 {
		message = "Secret replaced. The old one works until the provider has the new one."
		if app.Service.OnlyBuiltinIssuer {
			message = "Secret replaced. The old one and its tokens no longer work."
		}
	}
	return Issued(c, app, message)
}

const keyAdded = "Key added. It works now."

func (p Pages) addKey(c echo.Context) error {
	app, err := p.Scope(c).AddKey(c.Request().Context(), Of(c).ID)
	if err != nil {
		return page.Failed(c, err, URL(c))
	}
	return Issued(c, app, keyAdded)
}

func (p Pages) deleteKey(c echo.Context) error {
	if _, err := p.Scope(c).DeleteKey(c.Request().Context(), Of(c).ID, page.ID(c, "key")); err != nil {
		return page.Reject(c, err, p.showKey(views.DeleteKey))
	}
	if key, _ := keyOf(c); key.ReplacedAt != nil {
		return page.Done(c, URL(c), "Grace period ended. The old key no longer works.")
	}
	return page.Done(c, URL(c), "Key deleted.")
}
