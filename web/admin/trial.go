package admin

import (
	"errors"
	"net/http"
	"net/netip"
	"slices"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/consumers"
	"gatehouse/internal/gateway"
	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/views/ui"
	"gatehouse/web/page"
)

// mostTrialApplications bounds the list to choose credentials from. A link can name any other.
const mostTrialApplications = 100

func (p *portal) trialForm(c echo.Context) error { return p.showTrial(c, nil, page.State(c)) }

func (p *portal) showTrial(c echo.Context, result *gateway.Trial, state ui.FormState) error {
	form := views.TrialForm{Service: serviceOf(c), ApplicationID: page.ValueID(c, "application_id"), Result: result}
	var rolloutErr, applicationsErr error
	form.Rollout, rolloutErr = p.serviceRollout(c)
	form.Applications, applicationsErr = p.trialApplications(c, form.ApplicationID)
	if err := errors.Join(rolloutErr, applicationsErr); err != nil {
		return err
	}
	return page.Render(c, views.TryRequest(form, state))
}

// trialApplications are the service's newest, and the chosen one. A token cannot be filled in.
func (p *portal) trialApplications(c echo.Context, chosen model.ID) ([]model.Application, error) {
	ctx, service := c.Request().Context(), serviceOf(c)
	if page.Frame(c).ReadOnly || service.AuthMode == model.AuthOIDC {
		return nil, nil
	}
	newest, err := p.Applications.List(ctx, consumers.ApplicationFilter{
		ServiceID: service.ID, NewestFirst: true, Paging: model.Paging{Number: 1, Size: mostTrialApplications},
	})
	if err != nil || chosen == 0 || slices.ContainsFunc(newest.Items, func(app model.Application) bool { return app.ID == chosen }) {
		return newest.Items, err
	}
	older, err := p.Applications.List(ctx, consumers.ApplicationFilter{ServiceID: service.ID, ID: chosen})
	return append(older.Items, newest.Items...), err
}

// tryRequest reads only a posted form, since what is typed may hold keys.
func (p *portal) tryRequest(c echo.Context) error {
	if c.Request().Method != http.MethodPost {
		return p.trialForm(c)
	}
	form := page.ReadForm(c)
	request, err := p.readTrial(c, form)
	var trial gateway.Trial
	if err == nil {
		trial, err = p.Gateway.Try(c.Request().Context(), serviceOf(c).ID, model.Environment(form.Text("environment")), request)
	}
	if err != nil {
		return page.Reject(c, err, p.trialForm)
	}
	return p.showTrial(c, &trial, ui.FormState{Typed: c.Request().PostForm})
}

func (p *portal) readTrial(c echo.Context, form *page.Form) (request gateway.TrialRequest, err error) {
	request = gateway.TrialRequest{Method: form.Text("method"), Target: form.Text("target"), Headers: form.Text("headers"), Body: form.Text("body")}
	if known := model.Environments(); !slices.Contains(known[:], model.Environment(form.Text("environment"))) {
		return request, model.NewInvalid("environment", "must be staging or production")
	}
	if from := model.Trim(form.Text("from")); from != "" {
		if request.From, err = netip.ParseAddr(from); err != nil {
			return request, model.NewInvalid("from", "is not an IP address")
		}
	}
	id := form.ID("application_id")
	if id == 0 {
		return request, nil
	}
	credentials, err := p.Keys.TrialCredentials(c.Request().Context(), serviceOf(c).ID, id)
	request.Credentials = &credentials
	return request, err
}
