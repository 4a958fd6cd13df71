package page

import (
	"net/http"

	"github.com/labstack/echo/v4"
)

const (
	sessionCookie = "session"
	visitorCookie = "visitor"
	flashCookie   = "flash"
	issuedCookie  = "issued"
)

// SessionToken is the token in the browser's session cookie, or empty.
func SessionToken(c echo.Context) string { return cookie(c, sessionCookie) }

// SetSessionToken gives the browser its session cookie. An empty token removes it.
func SetSessionToken(c echo.Context, token string) { setCookie(c, sessionCookie, token) }

func cookie(c echo.Context, name string) string {
	found, err := c.Cookie(visitOf(c).site.CookiePrefix + name)
	if err != nil {
		return ""
	}
	return found.Value
}

func setCookie(c echo.Context, name, value string) {
	site := visitOf(c).site
	made := &http.Cookie{
		Name:     site.CookiePrefix + name,
		Value:    value,
		Path:     "/",
		HttpOnly: true,
		Secure:   site.IsTLS(c.Request()),
		SameSite: http.SameSiteLaxMode,
	}
	if value == "" {
		made.MaxAge = -1
	}
	c.SetCookie(made)
}
