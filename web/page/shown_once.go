package page

import (
	"net/http"
	"strings"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
)

// Sealer makes a secret unreadable to all but the server, and opens it for the same holder only.
type Sealer interface {
	HoldSecret(holder, secret string) string
	HeldSecret(holder, held string) string
}

// Issued is a secret that was just made, and that the server will not be able to show again.
type Issued struct {
	// Subject says in one line what the secret belongs to, if the page's address does not.
	Subject string
	Secret  string
}

// SubjectID reads a Subject that is an ID.
func (i Issued) SubjectID() model.ID { return optionalID(i.Subject) }

// HandOver gives a secret to the next view of target, a page made with OrIssued. Follow it with a redirect there, so
// that a reload cannot send the form again. The secret travels in a cookie, sealed for this session and that page.
func HandOver(c echo.Context, target string, issued Issued) {
	setCookie(c, issuedCookie, visitOf(c).site.Sealer.HoldSecret(recipient(c, target), issued.Subject+"\n"+issued.Secret))
}

// OrIssued is the usual page, except for the one view after HandOver.
func OrIssued(usual echo.HandlerFunc, once func(echo.Context, Issued) error) echo.HandlerFunc {
	return func(c echo.Context) error {
		held := cookie(c, issuedCookie)
		if held == "" || c.Request().Method != http.MethodGet {
			return usual(c)
		}
		subject, secret, opened := strings.Cut(visitOf(c).site.Sealer.HeldSecret(recipient(c, c.Request().URL.Path), held), "\n")
		if !opened {
			return usual(c)
		}
		// If this view fails, the cookie stays and a reload tries again.
		c.Response().Before(func() {
			if c.Response().Status < http.StatusInternalServerError {
				setCookie(c, issuedCookie, "")
			}
		})
		return once(c, Issued{Subject: subject, Secret: secret})
	}
}

func recipient(c echo.Context, path string) string {
	return "session " + SessionToken(c) + " at " + path
}
