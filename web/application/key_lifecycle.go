package application

import (
	"time"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/application"
	"gatehouse/web/page"
)

func (p Pages) updateKey(c echo.Context) error {
	form := page.ReadForm(c)
	expiry, err := readExpiry(form)
	if err == nil {
		_, err = p.Scope(c).UpdateKey(c.Request().Context(), Of(c).ID, page.ID(c, "key"), func(s *model.KeySettings) {
			s.Label = form.Text("label")
			// The form shows no seconds, so an expiry that was left alone keeps its own.
			if model.Trim(form.Text("expires_at")) != views.ExpiryText(s.ExpiresAt) {
				s.ExpiresAt = expiry
			}
		})
	}
	if err != nil {
		return page.Reject(c, err, p.showKey(views.EditKey))
	}
	return page.Done(c, URL(c), "Key saved.")
}

func readExpiry(form *page.Form) (*time.Time, error) {
	if model.Trim(form.Text("expires_at")) == "" {
		return nil, nil
	}
	at, err := model.ParseTime(form.Text("expires_at"), time.UTC)
	if err != nil {
		return nil, model.NewInvalid("expires_at", "%v", err)
	}
	return &at, nil
}

func (p Pages) rotateKey(c echo.Context) error {
	// A malformed period is zero, which the scope refuses.
	grace, _ := time.ParseDuration(page.ReadForm(c).Text("grace_period"))
	app, err := p.Scope(c).RotateKey(c.Request().Context(), Of(c).ID, page.ID(c, "key"), grace)
	if err != nil {
		return page.Reject(c, err, p.showKey(views.RotateKey))
	}
	return Issued(c, app, "Key rotated. Move your callers to the new one before the old one expires.")
}
