package importing_test

import (
	"fmt"
	"testing"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/issuer"
	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/views/wording"
)

func TestASecondGatehouseCanBeTheSource(t *testing.T) {
	t.Parallel()
	ctx, source, upstream := t.Context(), harness.Start(t, harness.WithDemo), harness.NewUpstream(t)
	m := &move{Gatehouse: harness.Start(t), t: t, from: source.AdminURL(), token: harness.AdminToken}
	r, tokens := source.Core(), issuer.Start(t, m.Clock.Now)

	pairs := source.NewService(harness.ServiceSpec{Name: "Pairs", Upstream: upstream.URL, Limits: map[model.Period]int64{model.Day: 1},
		Settings: func(s *model.ServiceSettings) { s.AuthMode, s.ReferrerFiltersRequired = model.AuthAppID, true }})
	pair := pairs.NewApplication(consumers.NewApplication{AppKeys: []string{"first", "second"}})
	harness.Must(r.Applications.AddReferrerFilter(ctx, pair.ID, "example.test"))(t)
	harness.Must(r.Integrations.SaveAndDeploy(ctx, pairs.ID, func(in *model.Integration) error {
		in.CredentialsLocation = model.InHeaders
		return nil
	}))(t)
	clients := source.NewService(harness.ServiceSpec{Name: "Clients", Settings: func(s *model.ServiceSettings) { s.AuthMode = model.AuthOIDC },
		Integration: func(in *model.Integration) { in.OIDC.Issuer, in.OIDC.Audience = tokens.URL, "orders" }})
	client := clients.NewApplication(consumers.NewApplication{})
	once := source.NewService(harness.ServiceSpec{Name: "Once", Settings: func(s *model.ServiceSettings) {
		s.AuthMode, s.MandatoryAppKey, s.ShowKeysOnce = model.AuthAppID, false, true
	}})
	hidden := once.NewApplication(consumers.NewApplication{AppKeys: []string{"unreadable"}})

	m.run()
	for _, service := range harness.Must(r.Services.List(ctx, services.Filter{}))(t).Items {
		there, here := harness.Must(r.Integrations.Rollout(ctx, service.ID))(t), m.rollout(int(service.ID))
		for _, configs := range [][2]model.Config{{there.Draft, here.Draft}, {there.Staging.Config, here.Staging.Config}, {there.Production.Config, here.Production.Config}} {
			harness.Equal(t, "differences in "+service.Name, fmt.Sprint(wording.Differences(configs[0], configs[1])), "[]")
		}
		harness.Equal(t, "the token of "+service.Name, harness.Must(m.Core().Integrations.ServiceToken(ctx, service.ID))(t), harness.Must(r.Integrations.ServiceToken(ctx, service.ID))(t))
	}
	applications := harness.Must(r.Applications.List(ctx, consumers.ApplicationFilter{}))(t)
	harness.Equal(t, "applications", m.report.Result.Applications, imported.Count{Added: applications.Total})
	demo := source.WithKey(applications.Items[0])
	m.gets(200, model.HostnameOf(m.rollout(int(demo.ServiceID)).Draft.ProductionURL), "/?user_key="+demo.Key)
	m.gets(403, pairs.Host, "/?app_key=second&app_id="+pair.AppID)
	m.gets(200, pairs.Host, "/?app_key=second&app_id="+pair.AppID, "Referer", "https://example.test/")
	m.gets(429, pairs.StagingHost, "/", "App-Id", pair.AppID, "App-Key", "first", "Referer", "https://example.test/")
	m.gets(200, clients.Host, "/", "Authorization", "Bearer "+tokens.Token(client.AppID, issuer.Claims{"aud": "orders"}))
	m.gets(403, clients.Host, "/", "Authorization", "Bearer "+tokens.Token(client.AppID, issuer.Claims{"aud": "other"}))
	m.gets(403, once.Host, "/?app_id="+hidden.AppID)
	m.reports("App", "does not show its key")

	m.run()
	harness.Equal(t, "a second run", m.report.Result.Applications, imported.Count{Unchanged: applications.Total})
}

func TestKeepingLocationsArrivesInALaterRun(t *testing.T) {
	t.Parallel()
	source := harness.Start(t)
	m := &move{Gatehouse: harness.Start(t), t: t, from: source.AdminURL(), token: harness.AdminToken}
	s := source.NewService(harness.ServiceSpec{})
	for _, keep := range []bool{false, true, false} {
		s.Configure(func(in *model.Integration) { in.KeepLocations = keep })
		m.run()
		here := m.rollout(int(s.ID))
		harness.Equal(t, "draft and production", [2]bool{here.Draft.KeepLocations, here.Production.Config.KeepLocations}, [2]bool{keep, keep})
	}
}
