// Package core wires the packages that read and change what is stored around their one store.
package core

import (
	"cmp"
	"context"
	"time"

	"gatehouse/internal/access"
	"gatehouse/internal/apply"
	"gatehouse/internal/change"
	"gatehouse/internal/clientsync/outbox"
	"gatehouse/internal/consumers"
	"gatehouse/internal/directory"
	"gatehouse/internal/importer/writer"
	"gatehouse/internal/model"
	"gatehouse/internal/provider"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/database"
	"gatehouse/internal/storage/vault"
)

// Options are what a Core depends on.
type Options struct {
	DB        *database.DB
	Vault     *vault.Vault
	Directory *directory.Directory
	Grammar   services.Grammar
	Now       func() time.Time
	// PublicURL gives the address at which the gateway serves a host, for a new service's settings.
	PublicURL func(host string) string
	// PortalURL is the developer portal's listener.
	PortalURL string
	Mailer    provider.Mailer
	// Used is needed to create, accept and move applications.
	Used consumers.Used
}

// Core is for the server, which hands each handler package its share.
type Core struct {
	Store    *change.Store
	AuditLog *change.AuditLog
	Settings *provider.Settings
	Fields   *provider.Fields

	Services     *services.Services
	Integrations *services.Integrations
	Backends     *services.Backends
	Mounts       *services.Mounts
	Documents    *services.Documents
	Rules        *services.Rules
	Metrics      *services.Metrics
	Plans        *services.Plans
	Limits       *services.Limits
	Features     *services.Features
	PricingRules *services.PricingRules
	Catalogue    *services.Catalogue
	ReportErrors *services.ReportErrors
	SigningKeys  *services.SigningKeys

	Accounts     *consumers.Accounts
	Applications *consumers.Applications
	Keys         *consumers.Keys

	Users     *access.Users
	Staff     *access.Staff
	Sessions  *access.Sessions
	Passwords *access.Passwords
	SignUps   *access.SignUps
	Teams     *access.Teams
	Tokens    *access.Tokens
	// DeveloperSessions cannot sign in one of the staff.
	DeveloperSessions *access.Sessions

	Outbox   *outbox.Outbox
	Syncs    *outbox.Syncs
	Importer *writer.Writer
	Applier  *apply.Applier
}

// New wires a Core.
func New(options Options) *Core {
	store := change.NewStore(change.Options{
		DB: options.DB, Vault: options.Vault, Directory: options.Directory, Now: options.Now,
		Records: change.Records{Service: services.DirectoryRecord, Accounts: consumers.AccountRecords, Applications: consumers.ApplicationRecords},
	})
	settings := provider.NewSettings(store, options.PortalURL, options.Mailer)
	integrations := services.NewIntegrations(store, options.Grammar, options.PublicURL)
	c := &Core{
		Store:    store,
		AuditLog: change.NewAuditLog(store),
		Settings: settings,
		Fields:   provider.NewFields(store),

		Services:     services.NewServices(store, integrations, consumers.OfService{}),
		Integrations: integrations,
		Backends:     services.NewBackends(store),
		Documents:    services.NewDocuments(store),
		Mounts:       services.NewMounts(store),
		Rules:        services.NewRules(store, options.Grammar),
		Metrics:      services.NewMetrics(store),
		Plans:        services.NewPlans(store),
		Limits:       services.NewLimits(store),
		Features:     services.NewFeatures(store),
		PricingRules: services.NewPricingRules(store),
		Catalogue:    services.NewCatalogue(store),
		ReportErrors: services.NewReportErrors(store),
		SigningKeys:  services.NewSigningKeys(store),

		Accounts:     consumers.NewAccounts(store, settings),
		Applications: consumers.NewApplications(store, options.Used),
		Keys:         consumers.NewKeys(store),

		Users:             access.NewUsers(store),
		Staff:             access.NewStaff(store),
		Sessions:          access.NewSessions(store, model.Staff, model.Developers),
		DeveloperSessions: access.NewSessions(store, model.Developers),
		Passwords:         access.NewPasswords(store, settings),
		SignUps:           access.NewSignUps(store, settings, consumers.OpenAccount),
		Teams:             access.NewTeams(store, settings),
		Tokens:            access.NewTokens(store),

		Outbox: outbox.New(store),
		Syncs:  outbox.NewSyncs(store),
	}
	c.Importer = writer.New(store, c.Services, integrations)
	c.Applier = apply.New(store, c.Services, integrations, options.Grammar)
	store.AddOutbox(c.Outbox)
	return c
}

// Load brings what an earlier version stored up to date where that takes the vault, and fills the directory.
func (c *Core) Load(ctx context.Context) error {
	if err := c.Integrations.AdoptPrivateURLs(ctx); err != nil {
		return err
	}
	return c.Store.LoadDirectory(ctx)
}

// IsUnused tells whether no service or account has ever been made.
func (c *Core) IsUnused(ctx context.Context) (bool, error) {
	first := model.Paging{Size: 1}
	// The audit log remembers what was deleted, but forgets what is old.
	audited, auditErr := c.AuditLog.Mentions(ctx, "service", "account")
	offered, servicesErr := c.Services.List(ctx, services.Filter{Paging: first})
	accounts, accountsErr := c.Accounts.List(ctx, consumers.AccountFilter{Paging: first})
	return !audited && offered.Total+accounts.Total == 0, cmp.Or(auditErr, servicesErr, accountsErr)
}
