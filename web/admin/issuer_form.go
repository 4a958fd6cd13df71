package admin

import (
	"cmp"
	"net/url"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
	"gatehouse/web/signin"
)

// issuerForm is the identity provider's part of the configuration form.
type issuerForm struct {
	*page.Form
	secret, initialToken string
}

// readIssuerForm takes the client secret out of what was typed, so that no page can show it. The form comes back with
// the secret sealed in a hidden field instead.
func (p *portal) readIssuerForm(c echo.Context) issuerForm {
	form, typed := issuerForm{Form: page.ReadForm(c)}, c.Request().PostForm
	if !form.Has(views.IssuerField) {
		return form
	}
	holder := "user " + signin.User(c).ID.String() + " for service " + serviceOf(c).ID.String()
	address, clientID, secret := model.SplitIssuer(form.Text(views.IssuerField))
	public, _, _ := model.SplitIssuer(form.Text("oidc_public_issuer"))
	clientID = cmp.Or(clientID, model.Trim(form.Text("oidc_client_id")))
	form.secret = cmp.Or(secret, model.Trim(form.Text("oidc_client_secret")))
	if form.secret == "" && clientID != "" {
		form.secret = p.Sealer.HeldSecret(holder, form.Text(views.HeldSecretField))
	}
	typed.Set(views.IssuerField, address)
	typed.Set("oidc_public_issuer", public)
	typed.Set("oidc_client_id", clientID)
	typed.Del("oidc_client_secret")
	typed.Del(views.HeldSecretField)
	if form.secret != "" {
		typed.Set(views.HeldSecretField, p.Sealer.HoldSecret(holder, form.secret))
	}
	form.initialToken = p.takeInitialToken(typed, holder+" to register clients at "+address)
	return form
}

// takeInitialToken does for the initial access token what readIssuerForm does for the secret. The holder names the issuer,
// so a token that was typed for one is not sent to the next.
func (p *portal) takeInitialToken(typed url.Values, holder string) string {
	token := model.Trim(typed.Get(views.InitialTokenField))
	if token == "" && !typed.Has(views.RemoveInitialTokenField) {
		token = p.Sealer.HeldSecret(holder, typed.Get(views.HeldInitialTokenField))
	}
	typed.Del(views.InitialTokenField)
	typed.Del(views.HeldInitialTokenField)
	if token != "" {
		typed.Set(views.HeldInitialTokenField, p.Sealer.HoldSecret(holder, token))
		typed.Del(views.RemoveInitialTokenField)
	}
	return token
}

// apply changes nothing if the form had no such part.
func (f issuerForm) apply(o *model.OIDC) error {
	if !f.Has(views.IssuerField) {
		return nil
	}
	o.IssuerType = model.IssuerType(f.Text("oidc_issuer_type"))
	o.PublicIssuer, o.Audience, o.CA = f.Text("oidc_public_issuer"), f.Text("oidc_audience"), f.Text("oidc_ca_certificate")
	o.AllowIDTokenClaims = f.Bool("oidc_allow_id_token_claims")
	o.ClientIDClaim, o.ClientIDClaimType = model.Trim(f.Text("jwt_claim_with_client_id")), ""
	if o.ClientIDClaim != "" {
		o.ClientIDClaimType = model.ValueType(f.Text("jwt_claim_with_client_id_type"))
	}
	if o.Builtin() {
		return nil // the other fields are hidden, and validation drops them
	}
	err := o.SetIssuerAndClient(f.Text(views.IssuerField), f.Text("oidc_client_id"), f.secret)
	if f.initialToken != "" || f.Bool(views.RemoveInitialTokenField) {
		o.InitialAccessToken = f.initialToken
	}
	return err
}
