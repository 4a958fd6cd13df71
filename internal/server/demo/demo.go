// Package demo fills an empty database with a working example.
package demo

import (
	"context"
	"errors"
	"fmt"

	"gatehouse/internal/access"
	"gatehouse/internal/change"
	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
	"gatehouse/internal/server/core"
	"gatehouse/internal/storage/vault"
)

// The demo's users.
const (
	AdminEmail     = "admin@example.com"
	DeveloperEmail = "developer@example.com"
)

const (
	systemName = "echo"
	orgName    = "Example Inc."
)

// Passwords are those that Fill generated. One is empty if that user was not created.
type Passwords struct {
	Admin, Developer string
}

// Fill creates the example, and an admin if there is none. It leaves a database that has been used alone.
func Fill(ctx context.Context, c *core.Core) (Passwords, error) {
	var passwords Passwords
	empty, emptyErr := c.IsUnused(ctx)
	hasStaff, staffErr := c.Staff.Any(ctx)
	if err := errors.Join(emptyErr, staffErr); err != nil || !empty {
		return passwords, err
	}
	ctx = change.WithActor(ctx, model.Actor{Name: "Demo", Channel: model.ViaCommandLine})
	plan, err := createService(ctx, c)
	if err != nil {
		return passwords, fmt.Errorf("create the demo service: %w", err)
	}
	if err := c.Settings.UpdatePortal(ctx, func(s *model.PortalSettings) { s.SignUp = model.SignUpOpen }); err != nil {
		return passwords, fmt.Errorf("open sign-up: %w", err)
	}
	passwords.Developer = vault.RandomPassword()
	if err := createDeveloper(ctx, c, plan, passwords.Developer); err != nil {
		return passwords, fmt.Errorf("create the demo account: %w", err)
	}
	if !hasStaff {
		passwords.Admin = vault.RandomPassword()
		_, err = c.Staff.CreateFirstAdmin(ctx, AdminEmail, passwords.Admin)
	}
	return passwords, err
}

// createService puts the echo API in production, and gives its default plan.
func createService(ctx context.Context, c *core.Core) (model.Plan, error) {
	settings := model.DefaultServiceSettings()
	settings.Name, settings.Description = "Echo API", "Answers every call with the request it received."
	service, err := c.Services.Create(ctx, systemName, settings)
	if err != nil {
		return model.Plan{}, err
	}
	metrics, err := c.Metrics.List(ctx, service.ID)
	if err != nil {
		return model.Plan{}, err
	}
	hits := metrics[0]
	if _, err := c.Rules.Create(ctx, service.ID, model.RuleSettings{HTTPMethod: "POST", Pattern: "/", MetricID: hits.ID, Delta: 1}); err != nil {
		return model.Plan{}, err
	}
	rollout, err := c.Integrations.SaveAndDeploy(ctx, service.ID, func(in *model.Integration) error {
		in.PrivateURL, in.TestPath = model.EchoAPI, "/hello"
		return nil
	})
	if err != nil {
		return model.Plan{}, err
	}
	if _, err := c.Integrations.Promote(ctx, service.ID, rollout.Staging.Version); err != nil {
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

func createDeveloper(ctx context.Context, c *core.Core, plan model.Plan, password string) error {
	account, err := c.Accounts.Create(ctx, consumers.NewAccount{
		OrgName: orgName,
		User:    access.NewUser{UserSettings: model.UserSettings{Username: "developer", Email: DeveloperEmail}, Password: password, Active: true},
	})
	if err != nil {
		return err
	}
	_, err = c.Applications.Create(ctx, consumers.NewApplication{
		AccountID: account.ID, PlanID: plan.ID,
		ApplicationSettings: model.ApplicationSettings{Name: "Example app", Description: "Calls the Echo API."},
	})
	return err
}
