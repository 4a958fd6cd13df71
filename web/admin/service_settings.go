package admin

import (
	"errors"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	cards "gatehouse/views/application"
	"gatehouse/web/page"
)

func (p *portal) serviceSettingsForm(c echo.Context) error {
	rollout, rolloutErr := p.serviceRollout(c)
	applications, applicationsErr := p.serviceApplicationCount(c)
	if err := errors.Join(rolloutErr, applicationsErr); err != nil {
		return err
	}
	return page.Render(c, views.ServiceSettings(serviceOf(c), rollout, applications, page.State(c)))
}

func (p *portal) updateServiceSettings(c echo.Context) error {
	form, service := page.ReadForm(c), serviceOf(c)
	applications, err := p.serviceApplicationCount(c)
	if err != nil {
		return err
	}
	wanted := service.ServiceSettings
	if readServiceSettings(form, &wanted); form.Err() != nil {
		return page.Reject(c, form.Err(), p.serviceSettingsForm)
	}
	if service.KeepsKeys() && !wanted.KeepsKeys() && applications > 0 && !form.Bool(views.DiscardKeysField) {
		return page.Render(c, views.DiscardKeys(service, applications, c.Request().PostForm))
	}
	_, err = p.Services.Update(c.Request().Context(), service.ID, func(s *model.ServiceSettings) { readServiceSettings(form, s) })
	if err != nil {
		return page.Reject(c, err, p.serviceSettingsForm)
	}
	return page.Done(c, serviceAt(c).Settings(), "Settings saved.")
}

func readServiceSettings(form *page.Form, s *model.ServiceSettings) {
	readAuthMode(form, s)
	s.MandatoryAppKey = form.Bool("mandatory_app_key")
	s.ReferrerFiltersRequired = form.Bool("referrer_filters_required")
	s.ShowKeysOnce = form.Bool("show_keys_once")
	s.BuyersManageApps = form.Bool("buyers_manage_apps")
	s.BuyersManageKeys = form.Bool("buyers_manage_keys")
	s.BuyerKeyRegenerateEnabled = form.Bool("buyer_key_regenerate_enabled")
}

// readAuthMode leaves the mode alone if the form had it locked, and the flows unless they are in use.
func readAuthMode(form *page.Form, settings *model.ServiceSettings) {
	if form.Has("backend_version") {
		settings.AuthMode = model.AuthMode(form.Text("backend_version"))
	}
	if settings.AuthMode == model.AuthOIDC {
		for _, flow := range cards.Flows(&settings.Flows) {
			*flow.Enabled = form.Bool(flow.Field)
		}
	}
}
