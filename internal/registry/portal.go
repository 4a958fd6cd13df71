package registry

import (
	"context"
	"errors"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

const (
	portalSetting = "developer portal"
	logoSetting   = "logo"
)

// Portal gives the developer portal's settings.
func (r *Registry) Portal(ctx context.Context) (model.Portal, error) { return r.read(ctx).portal() }

func (s store) portal() (model.Portal, error) {
	portal := model.Portal{PortalSettings: model.DefaultPortalSettings(), ListenerURL: s.portalURL}
	err := s.setting(portalSetting, &portal)
	if errors.Is(err, model.ErrNotFound) {
		err = nil
	}
	return portal, err
}

// UpdatePortal edits the developer portal's settings. An SMTP password that is left empty stays as it is.
func (r *Registry) UpdatePortal(ctx context.Context, edit func(*model.PortalSettings)) error {
	return r.changePortal(ctx, "changed the settings", func(_ *change, portal *model.Portal) error {
		stored := portal.SMTP
		portal.SMTP.Password = ""
		edit(&portal.PortalSettings)
		var v model.Invalid
		return firstError(v.Merge(portal.Validate()), v.Merge(portal.SMTP.KeepPassword(stored)), v.Err())
	})
}

func (r *Registry) changePortal(ctx context.Context, action string, edit func(*change, *model.Portal) error) error {
	return r.change(ctx, func(c *change) error {
		portal, err := c.portal()
		if err == nil {
			err = edit(c, &portal)
		}
		if err != nil {
			return err
		}
		return firstError(c.putSetting(portalSetting, portal), c.audit(portal.Subject(), "%s", action))
	})
}

// Logo gives the provider's logo, or model.ErrNotFound.
func (r *Registry) Logo(ctx context.Context) (logo model.Logo, err error) {
	err = r.read(ctx).setting(logoSetting, &logo)
	return logo, err
}

// SetLogo replaces the logo with an uploaded picture.
func (r *Registry) SetLogo(ctx context.Context, data []byte) error {
	logo, err := model.ParseLogo(data)
	if err != nil {
		return err
	}
	return r.changePortal(ctx, "changed the logo", func(c *change, portal *model.Portal) error {
		portal.LogoVersion = vault.RandomHex(12)
		return c.putSetting(logoSetting, logo)
	})
}

// RemoveLogo brings the built-in mark back.
func (r *Registry) RemoveLogo(ctx context.Context) error {
	return r.changePortal(ctx, "removed the logo", func(c *change, portal *model.Portal) error {
		portal.LogoVersion = ""
		return c.sql.Delete(&setting{Name: logoSetting}).Error
	})
}
