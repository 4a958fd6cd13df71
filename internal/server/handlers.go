package server

import (
	"net/http"

	"gatehouse/internal/usage/ranking"
	"gatehouse/web"
	"gatehouse/web/accountapi"
	"gatehouse/web/admin"
	"gatehouse/web/portal"
	"gatehouse/web/serviceapi"
)

func (s *Server) adminHandler() http.Handler {
	e := web.NewRouter()
	web.MountHealth(e, s.isReady)
	web.MountMetrics(e, s.monitor.Handler())
	serviceapi.Mount(e, serviceapi.Deps{
		Directory: s.directory, Engine: s.engine, Registry: s.registry, Refusals: s.refusals, ProviderKey: s.providerKey, Log: s.config.Log,
	})
	accountapi.Mount(e, accountapi.Deps{
		Registry:    s.registry,
		Usage:       s.usage,
		AdminToken:  s.config.AdminToken,
		ProviderKey: s.providerKey,
		Log:         s.config.Log,
		Now:         s.config.Now,
		IsTLS:       s.proxies.Secure,
	})
	admin.Mount(e, admin.Deps{
		Usage:       s.usage,
		Rankings:    ranking.NewKeeper(s.directory, s.usage.Counters, s.config.Now),
		Registry:    s.registry,
		Engine:      s.engine,
		Providers:   s.providers,
		Refusals:    s.refusals,
		Gateway:     s.gate,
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
	portal.Mount(e, portal.Deps{
		Usage:      s.usage,
		Registry:   s.registry,
		Engine:     s.engine,
		Providers:  s.providers,
		Refusals:   s.refusals,
		Log:        s.config.Log,
		Now:        s.config.Now,
		IsTLS:      s.proxies.Secure,
		ClientAddr: s.proxies.Client,
	})
	return e
}
