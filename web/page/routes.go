package page

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/labstack/echo/v4"
)

// Routes adds pages under a prefix. Unlike an echo.Group it claims no unknown paths, so those get the not-found page
// rather than a request to sign in.
type Routes struct {
	echo       *echo.Echo
	prefix     string
	middleware []echo.MiddlewareFunc
	// These hold the routes added by Form, LargeForm and Search, and are shared by all of a site's groups.
	forms, large, searches map[string]bool
}

// Group extends the prefix and the middleware.
func (r *Routes) Group(prefix string, middleware ...echo.MiddlewareFunc) *Routes {
	group := *r
	group.prefix, group.middleware = r.prefix+prefix, slices.Concat(r.middleware, middleware)
	return &group
}

// GET adds a page, which also answers HEAD.
func (r *Routes) GET(path string, handler echo.HandlerFunc) {
	r.echo.Match([]string{http.MethodGet, http.MethodHead}, r.prefix+path, handler, r.middleware...)
}

// POST adds the target of a form.
func (r *Routes) POST(path string, handler echo.HandlerFunc) {
	r.echo.POST(r.prefix+path, handler, r.middleware...)
}

// Form adds a page and the target of its form at one address, so that a rejected form can be reloaded.
func (r *Routes) Form(path string, show, submit echo.HandlerFunc) {
	r.forms[r.prefix+path] = true
	r.PageWithForm(path, show, submit)
}

// LargeForm is a Form in which an admin can send a whole document.
func (r *Routes) LargeForm(path string, show, submit echo.HandlerFunc) {
	r.large[r.prefix+path] = true
	r.Form(path, show, submit)
}

// PageWithForm is Form for a page that is worth seeing even by someone who may not send its form.
func (r *Routes) PageWithForm(path string, show, submit echo.HandlerFunc) {
	r.GET(path, show)
	r.POST(path, submit)
}

// Search adds a list whose search is posted, to keep keys out of addresses. It must change nothing.
func (r *Routes) Search(path string, list echo.HandlerFunc) {
	r.searches[r.prefix+path] = true
	r.PageWithForm(path, list, list)
}

// IsSearch tells whether the request is for a list that was added by Search.
func (r *Routes) IsSearch(c echo.Context) bool { return r.searches[c.Path()] }

// IsForm tells whether an address on this site leads to a page that was added by Form.
func (r *Routes) IsForm(address string) bool {
	target, err := url.Parse(address)
	if err != nil {
		return false
	}
	found := r.echo.NewContext(nil, nil)
	r.echo.Router().Find(http.MethodGet, target.Path, found)
	return r.forms[found.Path()]
}
