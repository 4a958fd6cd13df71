package admin

import (
	"errors"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	"gatehouse/internal/services"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

func (p *portal) showConfiguration(c echo.Context) error {
	status, err := p.serviceStatus(c)
	if err != nil {
		return err
	}
	return page.Render(c, views.Configuration(status, page.State(c)))
}

func (p *portal) setPrivateURL(c echo.Context) error {
	form := page.ReadForm(c)
	rollout, err := p.Integrations.SaveAndDeploy(c.Request().Context(), serviceOf(c).ID, func(in *model.Integration) error {
		if form.Bool("echo") {
			in.PrivateURL = model.EchoAPI
			return nil
		}
		in.PrivateURL = form.Required("api_backend")
		return form.Err()
	})
	if err != nil {
		return page.Reject(c, err, p.showConfiguration)
	}
	return reportStaging(c, rollout)
}

func configurationEdit(rollout model.Rollout, revision int) views.ConfigurationEdit {
	return views.ConfigurationEdit{Integration: rollout.Draft.Integration, HasBackends: len(rollout.Draft.Routes) > 0, Revision: revision}
}

func (p *portal) configurationForm(c echo.Context) error {
	rollout, err := p.serviceRollout(c)
	if err != nil {
		return err
	}
	return page.Render(c, views.EditConfiguration(serviceOf(c), configurationEdit(rollout, rollout.Revision), page.State(c)))
}

// mendConfigurationForm keeps the revision that the form was opened at, so that a typing error hides no conflict.
func (p *portal) mendConfigurationForm(c echo.Context) error {
	rollout, err := p.serviceRollout(c)
	if err != nil {
		return err
	}
	return page.Render(c, views.EditConfiguration(serviceOf(c), configurationEdit(rollout, sentRevision(c)), page.State(c)))
}

func (p *portal) updateConfiguration(c echo.Context) error {
	form, issuer, save := page.ReadForm(c), p.readIssuerForm(c), p.Integrations.SaveDraftFrom
	if form.Bool("test") {
		return p.testTypedIssuer(c, issuer)
	}
	if form.Bool("deploy") {
		save = p.Integrations.SaveAndDeployFrom
	}
	if form.Bool("deploy") && form.Has("api_backend") {
		form.Required("api_backend")
	}
	rollout, err := save(c.Request().Context(), serviceOf(c).ID, sentRevision(c), func(in *model.Integration) error {
		var invalid model.Invalid
		return errors.Join(invalid.Merge(issuer.apply(&in.OIDC)), invalid.Merge(readIntegration(form, in)), invalid.Err())
	})
	if errors.Is(err, services.ErrDraftChanged) {
		return page.Reject(c, err, p.configurationForm)
	}
	if err != nil {
		return page.Reject(c, err, p.mendConfigurationForm)
	}
	if form.Bool("deploy") {
		return reportStaging(c, rollout)
	}
	return page.Done(c, serviceAt(c).Configuration(), "Draft saved.")
}

// readIntegration sets what the form sent. It has the credential names of the service's mode only.
func readIntegration(form *page.Form, in *model.Integration) error {
	for name, setting := range map[string]*string{
		"api_backend":                &in.PrivateURL,
		model.Staging.URLField():     &in.StagingURL,
		model.Production.URLField():  &in.ProductionURL,
		"api_test_path":              &in.TestPath,
		"api_test_method":            &in.TestMethod,
		"credentials_location":       (*string)(&in.CredentialsLocation),
		"auth_user_key":              &in.UserKeyName,
		"auth_app_id":                &in.AppIDName,
		"auth_app_key":               &in.AppKeyName,
		"api_backend_ca_certificate": &in.UpstreamCA,
		"hostname_rewrite":           &in.HostRewrite,
	} {
		if form.Has(name) {
			*setting = form.Text(name)
		}
	}
	in.KeepLocations = form.Bool("keep_upstream_locations")
	if token := model.Trim(form.Text("secret_token")); token != "" {
		in.SecretToken = token
	}
	for _, reply := range in.ErrorReplies() {
		reply.Status = int(form.Int("error_status_" + reply.Name))
		reply.ContentType, reply.Body = form.Text("error_headers_"+reply.Name), form.Text("error_"+reply.Name)
	}
	return form.Err()
}

func (p *portal) revealSecretToken(c echo.Context) error {
	token, err := p.Integrations.RevealSecretToken(c.Request().Context(), serviceOf(c).ID)
	if err != nil {
		return err
	}
	return page.Reveal(c, "Secret token", token, serviceAt(c).Configuration())
}
