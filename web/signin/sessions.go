// Package signin gives a portal its sessions: signing in and out, changing a password, and knowing who is there.
package signin

import (
	"errors"
	"net/http"
	"net/netip"
	"net/url"
	"strings"

	"github.com/a-h/templ"
	"github.com/labstack/echo/v4"

	"gatehouse/internal/access"
	"gatehouse/internal/change"
	"gatehouse/internal/model"
	views "gatehouse/views/signin"
	"gatehouse/views/ui"
	"gatehouse/web/page"
)

// Sessions are those of one realm.
type Sessions struct {
	Realm     model.Realm
	Sessions  *access.Sessions
	Passwords *access.Passwords
	// ClientAddr is the address that sign-ins are throttled by.
	ClientAddr func(*http.Request) netip.Addr
	// Footer, if set, stands under the sign-in form.
	Footer templ.Component
}

const userKey = "signin.user"

// Mount sets the site up on e with the pages of this package. It returns the routes open to anyone, and those that
// need a user. The gate middleware stands before the sign-in page.
func (s Sessions) Mount(e *echo.Echo, site page.Site, gate ...echo.MiddlewareFunc) (public, private *page.Routes) {
	public = site.Mount(e, s.identify)
	private = public.Group("", requireUser)
	gated := public.Group("", gate...)
	gated.GET(views.SignInURL, s.signInForm)
	gated.POST(views.SignInURL, s.signIn)
	public.Form(model.SetPasswordPath, s.setPasswordForm, s.setPassword)
	public.POST(views.SignOutURL, s.signOut)
	private.GET(views.PasswordURL, passwordForm)
	private.POST(views.PasswordURL, s.changePassword)
	return public, private
}

// User is who is signed in. On routes that need a user there always is one; elsewhere its ID may be zero.
func User(c echo.Context) model.User {
	user, _ := c.Get(userKey).(model.User)
	return user
}

// Start signs in a user who has just proved themselves another way. Follow it with a redirect.
func (s Sessions) Start(c echo.Context, user model.User) error {
	token, err := s.Sessions.Start(c.Request().Context(), user)
	if err != nil {
		return err
	}
	return s.replaceSession(c, token)
}

func (s Sessions) replaceSession(c echo.Context, token string) error {
	if User(c).ID != 0 {
		if err := s.Sessions.SignOut(c.Request().Context(), page.SessionToken(c)); err != nil {
			return err
		}
	}
	page.SetSessionToken(c, token)
	return nil
}

// identify makes the session's user the actor of this request's changes.
func (s Sessions) identify(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		token, ctx := page.SessionToken(c), c.Request().Context()
		if token == "" {
			return next(c)
		}
		user, err := s.Sessions.User(ctx, s.Realm, token)
		if errors.Is(err, model.ErrNotFound) {
			return next(c)
		}
		if err != nil {
			return err
		}
		c.Set(userKey, user)
		c.SetRequest(c.Request().WithContext(change.WithActor(ctx, user.Actor())))
		frame := page.Frame(c)
		frame.User, frame.PasswordURL, frame.SignOutURL = user.Title(), views.PasswordURL, views.SignOutURL
		return next(c)
	}
}

func requireUser(next echo.HandlerFunc) echo.HandlerFunc {
	return func(c echo.Context) error {
		if User(c).ID != 0 {
			return next(c)
		}
		target := views.SignInURL
		if back := wayBack(c.Request()); back != "/" {
			target += "?" + url.Values{"next": {back}}.Encode()
		}
		if page.SessionToken(c) == "" {
			return page.Redirect(c, target)
		}
		return page.Flash(c, target, ui.Info, "Your session has ended. Sign in to carry on.")
	}
}

// wayBack is the page to return to after signing in: the one asked for, or the one that a form was on.
func wayBack(r *http.Request) string {
	back := *r.URL
	if r.Method == http.MethodPost {
		referer, err := url.Parse(r.Referer())
		if err != nil {
			return "/"
		}
		back = *referer
	}
	// A search may be for a key, which must not be copied into another address.
	if query := back.Query(); query.Has("q") {
		query.Del("q")
		back.RawQuery = query.Encode()
	}
	return localPath(back.RequestURI())
}

// localPath is target if no browser could read it as another site, else the front page.
func localPath(target string) string {
	if _, err := url.Parse(target); err != nil || !strings.HasPrefix(target, "/") || strings.HasPrefix(target, "//") || strings.Contains(target, `\`) {
		return "/"
	}
	return target
}
