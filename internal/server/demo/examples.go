package demo

import (
	"context"
	"errors"

	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
	"gatehouse/internal/server/core"
)

// example is a service with one application.
type example struct {
	systemName, service, description string
	mode                             model.AuthMode
	application, referrerFilter      string
	// heading stands above its call.
	heading string
}

// examples are in the order of their applications' IDs.
func examples() []example {
	return []example{
		{
			systemName: "echo", service: "Echo API", description: "Answers every call with the request it received.",
			mode: model.AuthUserKey, application: "Example app", heading: "Call the demo API through the gateway",
		},
		{
			systemName: "maps", service: "Maps API", description: "An echo behind an app ID, its keys and a referrer filter.",
			mode: model.AuthAppID, application: "Website", referrerFilter: "*.example.com",
			heading: "With an app ID, one of its two keys, and a referrer that its filter allows",
		},
		{
			systemName: "reports", service: "Reports API", description: "An echo behind OpenID Connect, with the built-in issuer.",
			mode: model.AuthOIDC, application: "Nightly job", heading: "With an OpenID Connect token from the built-in issuer",
		},
	}
}

func (e example) create(ctx context.Context, c *core.Core, accountID model.ID) error {
	plan, err := e.createService(ctx, c)
	if err != nil {
		return err
	}
	app, err := c.Applications.Create(ctx, consumers.NewApplication{
		AccountID: accountID, PlanID: plan.ID,
		ApplicationSettings: model.ApplicationSettings{Name: e.application, Description: "Calls the " + e.service + "."},
	})
	for err == nil && e.mode == model.AuthAppID && len(app.Keys) < 2 {
		app, err = c.Keys.Add(ctx, app.ID, "")
	}
	if err == nil && e.referrerFilter != "" {
		_, err = c.Applications.AddReferrerFilter(ctx, app.ID, e.referrerFilter)
	}
	return err
}

// createService puts the echo API in production, and gives its default plan.
func (e example) createService(ctx context.Context, c *core.Core) (model.Plan, error) {
	settings := model.DefaultServiceSettings()
	settings.Name, settings.Description = e.service, e.description
	settings.AuthMode, settings.ReferrerFiltersRequired = e.mode, e.referrerFilter != ""
	if e.mode == model.AuthOIDC {
		settings.Flows = model.Flows{ServiceAccountsEnabled: true}
	}
	service, err := c.Services.Create(ctx, e.systemName, settings)
	if err != nil {
		return model.Plan{}, err
	}
	metrics, err := c.Metrics.List(ctx, model.OfService(service.ID))
	if err != nil {
		return model.Plan{}, err
	}
	hits := metrics[0]
	if _, err := c.Rules.Create(ctx, model.OfService(service.ID), model.RuleSettings{HTTPMethod: "POST", Pattern: "/", MetricID: hits.ID, Delta: 1}); err != nil {
		return model.Plan{}, err
	}
	rollout, err := c.Integrations.SaveAndDeploy(ctx, service.ID, func(in *model.Integration) error {
		in.PrivateURL, in.TestPath = model.EchoAPI, "/hello"
		if e.mode == model.AuthOIDC {
			in.OIDC.IssuerType = model.IssuerBuiltin
		}
		return nil
	})
	if err != nil {
		return model.Plan{}, err
	}
	if _, err := c.Integrations.Promote(ctx, service.ID, rollout.Staging.Version); err != nil {
		return model.Plan{}, err
	}
	if err := e.createDocument(ctx, c, service.ID); err != nil {
		return model.Plan{}, err
	}
	free, freeErr := createPlan(ctx, c, hits, model.PlanSettings{Name: "Free", Published: true},
		model.LimitSettings{Period: model.Minute, Value: 60}, model.LimitSettings{Period: model.Day, Value: 1_000})
	_, partnerErr := createPlan(ctx, c, hits, model.PlanSettings{Name: "Partner", Published: true, ApprovalRequired: true},
		model.LimitSettings{Period: model.Month, Value: 1_000_000})
	if err := errors.Join(freeErr, partnerErr); err != nil {
		return free, err
	}
	return c.Plans.SetDefault(ctx, service.ID, free.ID, true)
}

func createPlan(ctx context.Context, c *core.Core, hits model.Metric, settings model.PlanSettings, limits ...model.LimitSettings) (model.Plan, error) {
	plan, err := c.Plans.Create(ctx, hits.ServiceID, "", settings)
	for _, limit := range limits {
		if err == nil {
			_, err = c.Limits.Create(ctx, plan.ID, hits.ID, limit)
		}
	}
	return plan, err
}
