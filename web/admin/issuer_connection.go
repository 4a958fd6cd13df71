package admin

import (
	"context"
	"errors"
	"sync"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/clientsync"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
	views "gatehouse/views/admin"
	"gatehouse/views/ui"
	"gatehouse/web/page"
)

// testTypedIssuer saves nothing, and brings the form back as it was typed.
func (p *portal) testTypedIssuer(c echo.Context, form issuerForm) error {
	rollout, err := p.serviceRollout(c)
	if err != nil {
		return err
	}
	var invalid model.Invalid
	settings := rollout.Draft.OIDC
	if err := errors.Join(invalid.Merge(form.apply(&settings)), invalid.Merge(settings.ValidateForTest()), invalid.Err()); err != nil {
		return page.Reject(c, err, p.mendConfigurationForm)
	}
	edit := configurationEdit(rollout, sentRevision(c))
	edit.Test = testConnection(c.Request().Context(), settings)
	return page.Render(c, views.EditConfiguration(serviceOf(c), edit, ui.FormState{Typed: c.Request().PostForm}))
}

func testConnection(ctx context.Context, settings model.OIDC) *views.ConnectionTest {
	test := &views.ConnectionTest{Settings: settings}
	var checks sync.WaitGroup
	checks.Go(func() { test.Findings = oidc.Probe(ctx, settings) })
	if settings.CanSync() {
		checks.Go(func() { test.RightsErr = clientsync.CheckRights(ctx, settings) })
	}
	checks.Wait()
	return test
}
