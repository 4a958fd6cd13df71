package admin

import (
	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

const maxTokenDays = 3650

func (p *portal) accessRoutes(g *page.Routes) {
	access := g.Group(views.AccessURL)
	access.GET("", page.OrIssued(p.listAccessTokens, p.showAccessToken))
	access.Form("/tokens/new", newAccessTokenForm, p.createAccessToken)
	access.Form("/tokens/:token/delete", p.deleteAccessTokenForm, p.deleteAccessToken)
	access.POST("/provider-key", p.revealProviderKey)
}

func (p *portal) listAccessTokens(c echo.Context) error {
	tokens, err := p.Tokens.List(c.Request().Context())
	if err != nil {
		return err
	}
	return page.Render(c, views.APIAccess(tokens, p.Now()))
}

func newAccessTokenForm(c echo.Context) error {
	return page.Render(c, views.NewAccessToken(page.State(c)))
}

func (p *portal) createAccessToken(c echo.Context) error {
	settings, err := p.readAccessToken(page.ReadForm(c))
	if err != nil {
		return page.Reject(c, err, newAccessTokenForm)
	}
	token, value, err := p.Tokens.Create(c.Request().Context(), signin.User(c), settings)
	if err != nil {
		return page.Reject(c, err, newAccessTokenForm)
	}
	page.HandOver(c, views.AccessURL, page.Issued{Subject: token.ID.String(), Secret: value})
	return page.Redirect(c, views.AccessURL)
}

func (p *portal) showAccessToken(c echo.Context, issued page.Issued) error {
	token, err := p.Tokens.Find(c.Request().Context(), issued.SubjectID())
	if err != nil {
		return err
	}
	return page.Render(c, views.AccessTokenCreated(token, issued.Secret, p.origin(c)))
}

func (p *portal) readAccessToken(form *page.Form) (model.AccessTokenSettings, error) {
	settings := model.AccessTokenSettings{Name: form.Text("name"), ReadOnly: form.Bool("read_only")}
	for _, scope := range model.Scopes() {
		if form.Bool(views.ScopeField(scope)) {
			settings.Scopes = append(settings.Scopes, scope)
		}
	}
	if form.Text("expires_at") == views.NeverExpires {
		return settings, form.Err()
	}
	days := form.Int("expires_at")
	if days < 1 || days > maxTokenDays {
		return settings, model.NewInvalid("expires_at", "must be from 1 to %d days away", maxTokenDays)
	}
	settings.ExpiresAt = new(p.Now().UTC().AddDate(0, 0, int(days)))
	return settings, form.Err()
}

func (p *portal) deleteAccessTokenForm(c echo.Context) error {
	token, err := p.Tokens.Find(c.Request().Context(), page.ID(c, "token"))
	if err != nil {
		return err
	}
	return page.Render(c, views.DeleteAccessToken(token))
}

func (p *portal) deleteAccessToken(c echo.Context) error {
	if err := p.Tokens.Delete(c.Request().Context(), page.ID(c, "token")); err != nil {
		return err
	}
	return page.Done(c, views.AccessURL, "Access token deleted.")
}

func (p *portal) revealProviderKey(c echo.Context) error {
	if err := p.Settings.RecordKeyReveal(c.Request().Context()); err != nil {
		return err
	}
	return page.Reveal(c, "Provider key", p.ProviderKey, views.AccessURL)
}
