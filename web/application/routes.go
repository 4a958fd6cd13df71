package application

import (
	"github.com/a-h/templ"
	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/application"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

// Mount adds the pages that both portals have, with show as the application's own. It returns the group of one
// application's pages, in which Of works.
func (p Pages) Mount(g *page.Routes, show echo.HandlerFunc) *page.Routes {
	one := g.Group(views.ListURL+"/:application", p.load)
	one.GET("", page.OrIssued(show, p.showIssuedKey))
	one.POST("/keys/:key/reveal", p.revealKey)
	one.POST("/curl/:environment", p.revealCurl)
	one.POST("/token-curl/:environment", p.revealTokenCurl)

	managed := one.Group("", needs(model.ManageApplications))
	managed.Form("/edit", p.Show(views.Edit), p.update)
	managed.Form("/delete", p.deleteForm, p.delete)
	managed.Form("/filters", show, p.addFilter(show))
	managed.Form("/filters/:filter/delete", p.deleteFilterForm, p.deleteFilter)

	keys := one.Group("", needs(model.ManageKeys))
	keys.Form("/regenerate", p.Show(views.RegenerateKey), p.regenerateKey)
	keys.POST("/keys", p.addKey)
	keys.Form("/keys/:key/delete", p.showKey(views.DeleteKey), p.deleteKey)
	keys.Form("/keys/:key/edit", p.showKey(views.EditKey), p.updateKey)
	keys.Form("/keys/:key/rotate", p.showKey(views.RotateKey), p.rotateKey)
	return one
}

// needs spares the visitor a form that the scope would refuse.
func needs(right model.Right) echo.MiddlewareFunc {
	return func(next echo.HandlerFunc) echo.HandlerFunc {
		return func(c echo.Context) error {
			if err := signin.User(c).Actor().Check(right, Of(c).Service); err != nil {
				return err
			}
			return next(c)
		}
	}
}

// Show renders a page below the application in the path.
func (p Pages) Show(view func(views.Subpage) templ.Component) echo.HandlerFunc {
	return func(c echo.Context) error { return page.Render(c, view(p.subpage(c, Of(c)))) }
}

func (p Pages) subpage(c echo.Context, app model.Application) views.Subpage {
	return views.Subpage{Application: app, Visitor: signin.User(c).Actor(), Frame: p.Frame, Form: page.State(c), Now: p.Now()}
}

// load finds the application in the path among those of the visitor's scope.
func (p Pages) load(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error { return inPath.Load(p.Scope(c).Find)(next)(c) }
}
