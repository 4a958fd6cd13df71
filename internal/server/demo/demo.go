// Package demo fills an empty database with a working example of each way to authenticate.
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

const orgName = "Example Inc."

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
	if err := c.Settings.UpdatePortal(ctx, func(s *model.PortalSettings) { s.SignUp = model.SignUpOpen }); err != nil {
		return passwords, fmt.Errorf("open sign-up: %w", err)
	}
	passwords.Developer = vault.RandomPassword()
	account, err := c.Accounts.Create(ctx, consumers.NewAccount{
		OrgName: orgName,
		User:    access.NewUser{UserSettings: model.UserSettings{Username: "developer", Email: DeveloperEmail}, Password: passwords.Developer, Active: true},
	})
	if err != nil {
		return passwords, fmt.Errorf("create the demo account: %w", err)
	}
	for _, example := range examples() {
		if err := example.create(ctx, c, account.ID); err != nil {
			return passwords, fmt.Errorf("create the demo service %s: %w", example.systemName, err)
		}
	}
	if !hasStaff {
		passwords.Admin = vault.RandomPassword()
		_, err = c.Staff.CreateFirstAdmin(ctx, AdminEmail, passwords.Admin)
	}
	return passwords, err
}
