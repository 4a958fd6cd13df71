package admin

import (
	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

func (p *portal) developerPortalRoutes(g *page.Routes) {
	g.PageWithForm(views.PortalURL, p.portalForm, p.updatePortal)
	g.Form(views.LogoURL, p.logoForm, p.setLogo)
	g.GET(views.LogoImageURL, page.Logo(p.Settings))
	g.POST(views.RemoveLogoURL, p.removeLogo)
}

func (p *portal) portalForm(c echo.Context) error {
	settings, err := p.Settings.Portal(c.Request().Context())
	if err != nil {
		return err
	}
	return page.Render(c, views.DeveloperPortal(settings, page.State(c)))
}

func (p *portal) savePortal(c echo.Context) error {
	form := page.ReadForm(c)
	return p.Settings.UpdatePortal(c.Request().Context(), func(s *model.PortalSettings) {
		s.Name, s.Accent, s.PublicURL = form.Text("name"), form.Text("accent"), form.Text("public_url")
		s.SignUp = model.SignUpMode(form.Text("sign_up"))
		s.SMTP = model.SMTP{
			Host: form.Text("smtp_host"), Port: form.Text("smtp_port"), Security: model.SMTPSecurity(form.Text("smtp_security")),
			User: form.Text("smtp_user"), Password: form.Text("smtp_password"), From: form.Text("smtp_from"),
		}
	})
}

func (p *portal) updatePortal(c echo.Context) error {
	if err := p.savePortal(c); err != nil {
		return page.Reject(c, err, p.portalForm)
	}
	if !page.ReadForm(c).Bool("test_mail") {
		return page.Done(c, views.PortalURL, "Saved. The developer portal has these settings now.")
	}
	to := signin.User(c).Email
	if err := p.Settings.SendTestMail(c.Request().Context(), to); err != nil {
		return page.Failed(c, err, views.PortalURL)
	}
	return page.Done(c, views.PortalURL, "Saved. The mail server has accepted a test mail to %s.", to)
}

func (p *portal) logoForm(c echo.Context) error {
	settings, err := p.Settings.Portal(c.Request().Context())
	if err != nil {
		return err
	}
	return page.Render(c, views.Logo(settings, page.State(c)))
}

func (p *portal) setLogo(c echo.Context) error {
	data, err := page.Upload(c, "logo")
	if err == nil {
		err = p.Settings.SetLogo(c.Request().Context(), data)
	}
	if err != nil {
		return page.Reject(c, err, p.logoForm)
	}
	return page.Done(c, views.PortalURL, "Logo changed.")
}

func (p *portal) removeLogo(c echo.Context) error {
	if err := p.Settings.RemoveLogo(c.Request().Context()); err != nil {
		return err
	}
	return page.Done(c, views.PortalURL, "Logo removed.")
}

// makePasswordLink shows a link once, for the admin to pass on to a developer.
func (p *portal) makePasswordLink(c echo.Context) error {
	ctx := c.Request().Context()
	user, err := p.Users.Find(ctx, accountOf(c).ID, page.ID(c, "user"))
	if err != nil {
		return err
	}
	settings, err := p.Settings.Portal(ctx)
	if err != nil {
		return err
	}
	token, err := p.Users.NewPasswordLink(ctx, user.ID)
	if err != nil {
		return page.Failed(c, err, accountURL(c))
	}
	page.HandOver(c, accountURL(c), page.Issued{Subject: user.Title(), Secret: model.LinkURL(settings.URL(), model.SetPasswordPath, token, "")})
	return page.Redirect(c, accountURL(c))
}

func showPasswordLink(c echo.Context, issued page.Issued) error {
	return page.Render(c, views.DeveloperPasswordLink(accountOf(c), issued.Subject, issued.Secret))
}
