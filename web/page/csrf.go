package page

import (
	"cmp"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"net/http"

	"github.com/labstack/echo/v4"

	"gatehouse/views/ui"
)

// guardForm reads a form's body, and lets it through only if it was sent by one of this site's own pages.
func (r *Routes) guardForm(next echo.HandlerFunc) echo.HandlerFunc {
	origins := http.NewCrossOriginProtection()
	return func(c echo.Context) error {
		request := c.Request()
		if request.Method == http.MethodGet || request.Method == http.MethodHead {
			return next(c)
		}
		if origins.Check(request) != nil {
			return echo.NewHTTPError(http.StatusForbidden, "This form was sent from another site, so nothing was changed.")
		}
		if err := parseForm(c, r.formLimit(c)); err != nil {
			return err
		}
		if !hmac.Equal([]byte(request.PostForm.Get(ui.CSRFField)), []byte(csrfToken(c))) {
			return echo.NewHTTPError(http.StatusForbidden,
				"This form is out of date, so nothing was changed. Go back, reload the page and send it again. Cookies must be allowed.")
		}
		return next(c)
	}
}

// csrfToken is bound to the session or, before sign-in, to a cookie made for the purpose.
func csrfToken(c echo.Context) string {
	v := visitOf(c)
	if v.csrfSecret = cmp.Or(v.csrfSecret, SessionToken(c), cookie(c, visitorCookie)); v.csrfSecret == "" {
		v.csrfSecret = rand.Text()
		setCookie(c, visitorCookie, v.csrfSecret)
	}
	mac := hmac.New(sha256.New, []byte(v.csrfSecret))
	mac.Write([]byte(v.site.CookiePrefix + ui.CSRFField))
	return base64.RawURLEncoding.EncodeToString(mac.Sum(nil))
}
