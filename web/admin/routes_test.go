package admin_test

import (
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/e2e/harness"
	"gatehouse/web/admin"
)

// Every route is tried, so that a new one cannot be added outside the guards unnoticed.
func TestEveryRouteNeedsASessionAndEveryFormItsToken(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	e := echo.New()
	admin.Mount(e, admin.Deps{Sessions: g.Core().Sessions, Staff: g.Core().Staff, Log: slog.New(slog.DiscardHandler), IsTLS: func(*http.Request) bool { return false }})
	stranger := harness.Visit(t, g.AdminURL())
	send := func(method, path string, v *harness.Visitor, token string) *httptest.ResponseRecorder {
		r := httptest.NewRequest(method, path, strings.NewReader(url.Values{"csrf_token": {token}}.Encode()))
		r.Header.Set("Content-Type", "application/x-www-form-urlencoded")
		for _, cookie := range v.Client.Jar.Cookies(v.URL) {
			r.AddCookie(cookie)
		}
		w := httptest.NewRecorder()
		e.ServeHTTP(w, r)
		return w
	}
	signedIn, parameter := g.SignedInAdmin(), regexp.MustCompile(`:\w+`)
	for _, route := range e.Routes() {
		path := parameter.ReplaceAllString(route.Path, "1")
		if route.Method == http.MethodPost {
			if w := send(route.Method, path, signedIn, stranger.Value("csrf_token")); w.Code != http.StatusForbidden {
				t.Errorf("POST %s with another browser's token: %d", path, w.Code)
			}
		}
		if slices.Contains([]string{"/*", "/static/*", "/sign-in", "/setup", "/set-password"}, path) {
			continue
		}
		w := send(route.Method, path, stranger, stranger.Value("csrf_token"))
		if !strings.HasPrefix(w.Header().Get("Location"), "/sign-in") || w.Header().Get("Content-Security-Policy") == "" {
			t.Errorf("%s %s without a session: %d, %v", route.Method, path, w.Code, w.Header())
		}
	}
}

func TestUnknownAddressesGetTheNotFoundPage(t *testing.T) {
	g := harness.Start(t, harness.WithAdmin)
	g.NewService(harness.ServiceSpec{})
	g.NewService(harness.ServiceSpec{Name: "Other"})
	v := g.SignedInAdmin()
	for _, path := range []string{
		"/nowhere", "/services/99", "/services/x", "/services/1/nowhere", "/services/1/configuration/versions/0",
		"/services/1/plans/2", "/services/1/metrics/2", "/services/1/mapping-rules/2", "/services/1/plans/1/limits/1",
	} {
		v.Open(path).Gets(http.StatusNotFound, "Page not found", "Sign out")
	}
}
