package harness

import (
	"cmp"

	"gatehouse/internal/access"
	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
)

// ServiceSpec describes a service for a test. Every field is optional.
type ServiceSpec struct {
	Name string
	// Upstream is the private base URL; the default is the built-in echo API.
	Upstream    string
	Settings    func(*model.ServiceSettings)
	Integration func(*model.Integration)
	// Limits are on hits.
	Limits map[model.Period]int64
}

// Service is a service in production, with a plan and an account to make applications for.
type Service struct {
	model.Service
	Hits    model.Metric
	Plan    model.Plan
	Account model.Account
	// Host and StagingHost are its names at the gateway.
	Host, StagingHost string
	Token             string
	g                 *Gatehouse
}

// Application is an application with the value of its newest key.
type Application struct {
	model.Application
	Key string
}

// NewService creates a service that maps every method to hits, and promotes it.
func (g *Gatehouse) NewService(spec ServiceSpec) *Service {
	t, ctx, r := g.t, g.t.Context(), g.Core()
	t.Helper()
	settings := model.DefaultServiceSettings()
	settings.Name = cmp.Or(spec.Name, "Orders")
	if spec.Settings != nil {
		spec.Settings(&settings)
	}
	s := &Service{g: g, Service: Must(r.Services.Create(ctx, "", settings))(t)}
	s.Hits = Must(r.Metrics.List(ctx, model.OfService(s.ID)))(t)[0]
	s.Token = Must(r.Integrations.ServiceToken(ctx, s.ID))(t)
	s.Plan = Must(r.Plans.Create(ctx, s.ID, "", model.PlanSettings{Name: "Basic", Published: true}))(t)
	for period, value := range spec.Limits {
		Must(r.Limits.Create(ctx, s.Plan.ID, s.Hits.ID, model.LimitSettings{Period: period, Value: value}))(t)
	}
	rule := Must(r.Rules.List(ctx, model.OfService(s.ID)))(t)[0]
	Must(r.Rules.Update(ctx, model.OfService(s.ID), rule.ID, func(rule *model.RuleSettings) { rule.HTTPMethod = model.AnyMethod }))(t)
	s.Account = g.NewAccount(s.Name+" customer", "")
	s.Configure(func(in *model.Integration) {
		in.PrivateURL = cmp.Or(spec.Upstream, model.EchoAPI)
		if spec.Integration != nil {
			spec.Integration(in)
		}
	})
	return s
}

// Configure edits the draft, deploys it and promotes it.
func (s *Service) Configure(edit func(*model.Integration)) {
	t, ctx, r := s.g.t, s.g.t.Context(), s.g.Core()
	t.Helper()
	rollout := Must(r.Integrations.SaveAndDeploy(ctx, s.ID, func(in *model.Integration) error {
		edit(in)
		return nil
	}))(t)
	if rollout.CanPromote() {
		Must(r.Integrations.Promote(ctx, s.ID, rollout.Staging.Version))(t)
	}
	s.Host, s.StagingHost = model.HostnameOf(rollout.Draft.ProductionURL), model.HostnameOf(rollout.Draft.StagingURL)
}

// NewAccount creates an approved account. Its one user has the password, if that is not empty.
func (g *Gatehouse) NewAccount(orgName, password string) model.Account {
	g.t.Helper()
	username := "dev-" + vault.RandomHex(8)
	user := access.NewUser{UserSettings: model.UserSettings{Username: username, Email: username + "@example.test"}, Password: password, Active: true}
	return Must(g.Core().Accounts.Create(g.t.Context(), consumers.NewAccount{OrgName: orgName, User: user}))(g.t)
}

// NewApplication creates an application, by default of the service's account and on its plan.
func (s *Service) NewApplication(input consumers.NewApplication) Application {
	t, r := s.g.t, s.g.Core()
	t.Helper()
	input.AccountID, input.PlanID, input.Name = cmp.Or(input.AccountID, s.Account.ID), cmp.Or(input.PlanID, s.Plan.ID), cmp.Or(input.Name, "App")
	return s.g.WithKey(Must(r.Applications.Create(t.Context(), input))(t))
}

// WithKey opens an application's newest key.
func (g *Gatehouse) WithKey(app model.Application) Application {
	g.t.Helper()
	opened := Application{Application: app}
	if key, ok := app.CurrentKey(); ok {
		opened.Key = Must(g.Core().Keys.Value(key))(g.t)
	}
	return opened
}

// Used is an application's count of hits for eternity. The plan needs such a limit.
func (s *Service) Used(applicationID model.ID) int64 {
	t := s.g.t
	t.Helper()
	for _, report := range Must(s.g.Engine().Standing(t.Context(), applicationID))(t) {
		if report.Period == model.Eternity {
			return report.Current
		}
	}
	t.Fatal("the plan has no limit for eternity")
	return 0
}

// AppIDMode is a ServiceSpec's Settings for app IDs and keys.
func AppIDMode(s *model.ServiceSettings) { s.AuthMode = model.AuthAppID }
