package provider

import (
	"cmp"
	"context"
	"errors"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

const (
	portalSetting = "developer portal"
	logoSetting   = "logo"
)

// Portal gives the developer portal's settings.
func (s *Settings) Portal(ctx context.Context) (model.Portal, error) {
	return s.PortalIn(s.store.Read(ctx))
}

// PortalIn is Portal as a step.
func (s *Settings) PortalIn(view change.View) (model.Portal, error) {
	portal := model.Portal{PortalSettings: model.DefaultPortalSettings(), ListenerURL: s.portalURL}
	err := view.Setting(portalSetting, &portal)
	if errors.Is(err, model.ErrNotFound) {
		err = nil
	}
	return portal, err
}

// UpdatePortal edits the developer portal's settings. An SMTP password that is left empty stays as it is.
func (s *Settings) UpdatePortal(ctx context.Context, edit func(*model.PortalSettings)) error {
	return s.changePortal(ctx, "changed the settings", func(_ *change.Tx, portal *model.Portal) error {
		stored := portal.SMTP
		portal.SMTP.Password = ""
		edit(&portal.PortalSettings)
		var v model.Invalid
		return cmp.Or(v.Merge(portal.Validate()), v.Merge(portal.SMTP.KeepPassword(stored)), v.Err())
	})
}

func (s *Settings) changePortal(ctx context.Context, action string, edit func(*change.Tx, *model.Portal) error) error {
	return s.store.Write(ctx, func(tx *change.Tx) error {
		portal, err := s.PortalIn(tx.View)
		if err == nil {
			err = edit(tx, &portal)
		}
		if err != nil {
			return err
		}
		return cmp.Or(tx.PutSetting(portalSetting, portal), tx.Audit(portal.Subject(), "%s", action))
	})
}

// Logo gives the provider's logo, or model.ErrNotFound.
func (s *Settings) Logo(ctx context.Context) (logo model.Logo, err error) {
	err = s.store.Read(ctx).Setting(logoSetting, &logo)
	return logo, err
}

// SetLogo replaces the logo with an uploaded picture.
func (s *Settings) SetLogo(ctx context.Context, data []byte) error {
	logo, err := model.ParseLogo(data)
	if err != nil {
		return err
	}
	return s.changePortal(ctx, "changed the logo", func(tx *change.Tx, portal *model.Portal) error {
		portal.LogoVersion = vault.RandomHex(12)
		return tx.PutSetting(logoSetting, logo)
	})
}

// RemoveLogo brings the built-in mark back.
func (s *Settings) RemoveLogo(ctx context.Context) error {
	return s.changePortal(ctx, "removed the logo", func(tx *change.Tx, portal *model.Portal) error {
		portal.LogoVersion = ""
		return tx.DeleteSetting(logoSetting)
	})
}
