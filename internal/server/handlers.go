package server

import (
	"net/http"

	"gatehouse/internal/usage/ranking"
	"gatehouse/web"
	"gatehouse/web/accountapi"
	"gatehouse/web/admin"
	"gatehouse/web/application"
	"gatehouse/web/oauth"
	"gatehouse/web/portal"
	"gatehouse/web/serviceapi"
)

func (s *Server) adminHandler() http.Handler {
	e := web.NewRouter()
	web.MountHealth(e, s.isReady)
	web.MountMetrics(e, s.monitor.Handler())
	serviceapi.Mount(e, serviceapi.Deps{
		Directory: s.directory, Engine: s.engine, ReportErrors: s.core.ReportErrors, Refusals: s.refusals,
		ProviderKey: s.providerKey, Log: s.config.Log,
	})
	accountapi.Mount(e, accountapi.Deps{
		Services:     s.core.Services,
		Integrations: s.core.Integrations,
		SigningKeys:  s.core.SigningKeys,
		Backends:     s.core.Backends,
		Mounts:       s.core.Mounts,
		Documents:    s.core.Documents,
		Rules:        s.core.Rules,
		Metrics:      s.core.Metrics,
		Plans:        s.core.Plans,
		Limits:       s.core.Limits,
		Features:     s.core.Features,
		PricingRules: s.core.PricingRules,
		Accounts:     s.core.Accounts,
		Applications: s.core.Applications,
		Keys:         s.core.Keys,
		Users:        s.core.Users,
		Staff:        s.core.Staff,
		Tokens:       s.core.Tokens,
		Fields:       s.core.Fields,
		Settings:     s.core.Settings,
		Applier:      s.core.Applier,

		Reports:     s.usage.Reports,
		AdminToken:  s.config.AdminToken,
		ProviderKey: s.providerKey,
		Log:         s.config.Log,
		Now:         s.config.Now,
		IsTLS:       s.proxies.Secure,
	})
	admin.Mount(e, admin.Deps{
		Services:     s.core.Services,
		Integrations: s.core.Integrations,
		SigningKeys:  s.core.SigningKeys,
		Backends:     s.core.Backends,
		Mounts:       s.core.Mounts,
		Documents:    s.core.Documents,
		Rules:        s.core.Rules,
		Metrics:      s.core.Metrics,
		Plans:        s.core.Plans,
		Limits:       s.core.Limits,
		Features:     s.core.Features,
		PricingRules: s.core.PricingRules,
		ReportErrors: s.core.ReportErrors,
		Accounts:     s.core.Accounts,
		Applications: s.core.Applications,
		Keys:         s.core.Keys,
		Users:        s.core.Users,
		Staff:        s.core.Staff,
		Sessions:     s.core.Sessions,
		Passwords:    s.core.Passwords,
		Tokens:       s.core.Tokens,
		Fields:       s.core.Fields,
		Settings:     s.core.Settings,
		Applier:      s.core.Applier,
		AuditLog:     s.core.AuditLog,
		Syncs:        s.core.Syncs,

		Shared:      s.applicationSources(),
		Sealer:      s.vault,
		Reports:     s.usage.Reports,
		Rankings:    ranking.NewCache(s.directory, s.usage.Counters, s.config.Now),
		Refusals:    s.refusals,
		Gateway:     s.gate,
		Health:      s.proxy.Health,
		CheckURL:    s.CheckURL(),
		Log:         s.config.Log,
		Now:         s.config.Now,
		IsTLS:       s.proxies.Secure,
		ClientAddr:  s.proxies.Client,
		ProviderKey: s.providerKey,
	})
	return e
}

func (s *Server) portalHandler() http.Handler {
	e := web.NewRouter()
	oauth.Mount(e, oauth.Deps{Issuers: s.issuers, Refusals: s.refusals, Log: s.config.Log, ClientAddr: s.proxies.Client})
	portal.Mount(e, portal.Deps{
		Sources:    s.applicationSources(),
		Brand:      s.core.Settings,
		Sessions:   s.core.DeveloperSessions,
		Passwords:  s.core.Passwords,
		SignUps:    s.core.SignUps,
		Teams:      s.core.Teams,
		Sealer:     s.vault,
		Log:        s.config.Log,
		Now:        s.config.Now,
		IsTLS:      s.proxies.Secure,
		ClientAddr: s.proxies.Client,
	})
	return e
}

func (s *Server) applicationSources() application.Sources {
	return application.Sources{
		ScopeOf: s.core.Applications.ScopeOf, Catalogue: s.core.Catalogue,
		Standings: s.engine, Refusals: s.refusals, Summaries: s.usage.Reports, Providers: s.providers, Issuers: s.issuers, Gateway: s.gate,
	}
}
