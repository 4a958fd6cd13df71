// Package server wires Gatehouse together, starts it and shuts it down.
package server

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gofrs/flock"

	"gatehouse/internal/authrep"
	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/clientsync"
	"gatehouse/internal/gateway"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
	"gatehouse/internal/oidc/builtin"
	"gatehouse/internal/provider/mail"
	"gatehouse/internal/server/core"
	"gatehouse/internal/server/monitor"
	"gatehouse/internal/storage/database"
	"gatehouse/internal/usage"
	"gatehouse/internal/wire/listener"
	"gatehouse/internal/wire/peer"
	"gatehouse/internal/wire/proxy"
)

// drainTimeout is how long calls in progress get to finish at shutdown.
const drainTimeout = 25 * time.Second

// Server is a running Gatehouse.
type Server struct {
	config  Config
	proxies peer.Proxies
	// A node holds lock on SQLite, and nodeLock on PostgreSQL.
	lock       *flock.Flock
	nodeLock   *database.NodeLock
	caughtUpAt atomic.Pointer[time.Time]
	// lostLock is set while another node holds the node lock, and makes changes that this one does not hear of.
	lostLock atomic.Bool
	*installation
	usage     *usage.Store
	redis     *usage.Redis
	engine    *authrep.Engine
	proxy     *proxy.Proxy
	providers *oidc.Providers
	issuers   *builtin.Issuers
	refusals  *refusals.Log
	gate      *gateway.Gateway
	mail      *mail.Sender
	monitor   *monitor.Monitor
	accessLog *monitor.AccessLog

	admin, portal, gateway, check *listener.Listener
	listeners                     []*listener.Listener
	certificates                  *listener.Certificates
	ready                         atomic.Bool
	failed                        chan error

	workers     sync.WaitGroup
	stopWorkers context.CancelFunc
}

// Start opens the data, listens, and prints the addresses. It returns once calls are being served.
func Start(ctx context.Context, config Config) (*Server, error) {
	s := &Server{config: config, proxies: peer.Proxies{Trusted: config.TrustedProxies}, stopWorkers: func() {}}
	var err error
	if config.DatabaseURL == "" {
		if s.lock, err = config.lockDataDir(); err != nil {
			return nil, err
		}
	}
	// Ports come before the data: a start that fails on one must not have used up the demo's only showing of its passwords.
	err = s.listen(ctx)
	if err == nil {
		err = s.open(ctx)
	}
	var greeting welcome
	if err == nil {
		err = s.db.WithLock(ctx, database.Starting, func() (err error) {
			greeting, err = s.firstRun(ctx)
			return err
		})
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	s.serve()
	fmt.Fprint(config.Out, greeting.text(s))
	return s, nil
}

func (s *Server) open(ctx context.Context) (err error) {
	s.providers = oidc.NewProviders(s.config.Now, s.config.Log)
	compiler := gateway.Compiler{Proxies: s.proxies, Providers: s.providers, Now: s.config.Now}
	s.mail = mail.NewSender(s.config.Log)
	s.installation, err = s.config.open(ctx, compiler, core.Options{
		Now: s.config.Now, PublicURL: s.gateway.URLOf, PortalURL: s.PortalURL(), Mailer: s.mail,
		Used: func(countersID, metricID model.ID, period model.Period) int64 {
			return s.usage.Counters.Count(countersID, metricID, period, s.config.Now())
		},
	})
	if err != nil {
		return err
	}
	installationID := s.installationID()
	if s.config.ProviderKey != "" {
		s.providerKey = s.config.ProviderKey
	}
	if s.db.Shared() {
		if s.nodeLock, err = s.db.LockAsNode(ctx, s.config.SeveralNodes || s.config.RedisURL != ""); err != nil {
			return err
		}
	} else if err := s.core.Outbox.ReleaseLeases(ctx); err != nil {
		return fmt.Errorf("resume client sync: %w", err)
	}
	if err := s.core.Load(ctx); err != nil {
		return fmt.Errorf("load services and applications: %w", err)
	}
	if s.usage, err = usage.Open(ctx, s.db); err != nil {
		return err
	}
	counters, err := s.openCounters(ctx, installationID)
	if err != nil {
		return err
	}
	s.engine = authrep.New(authrep.Options{
		Directory: s.directory, Vault: s.vault, Counters: counters, Statistics: s.usage.Statistics, Now: s.config.Now,
	})
	s.issuers = builtin.New(builtin.Options{Directory: s.directory, Engine: s.engine, Portal: s.core.Settings.Portal, Now: s.config.Now})
	s.proxy = proxy.New(s.proxies, s.config.Now)
	s.refusals = refusals.New(s.db, s.usage.Statistics, s.engine.IsKey, s.config.Now)
	s.startMonitor()
	s.gate = gateway.New(gateway.Options{
		Directory: s.directory, Engine: s.engine, Forwarder: s.proxy, Refusals: s.refusals,
		Abort: listener.Abort, Watcher: s.monitor, Log: s.config.Log,
	})
	return nil
}

func (s *Server) serve() {
	var ctx context.Context
	ctx, s.stopWorkers = context.WithCancel(context.Background())
	s.workers.Go(func() { s.gate.Run(ctx) })
	s.workers.Go(func() { s.refusals.Run(ctx, s.config.Log) })
	s.workers.Go(func() { s.providers.Run(ctx) })
	s.workers.Go(func() { s.mail.Run(ctx) })
	s.workers.Go(func() { s.applyRetention(ctx) })
	s.workers.Go(func() {
		s.usage.Run(ctx, s.config.Log, func(id model.ID) bool { return s.directory.Application(id) != nil })
	})
	s.workers.Go(func() { clientsync.Worker{Outbox: s.core.Outbox, Log: s.config.Log, Now: s.config.Now}.Run(ctx) })
	if s.nodeLock != nil {
		s.noteCaughtUp()
		s.workers.Go(func() { s.follow(ctx) })
	}
	if s.redis != nil {
		s.workers.Go(func() { s.redis.Run(ctx, func(id model.ID) bool { return s.directory.CountingOn(id) != nil }) })
	}
	if s.certificates != nil {
		s.workers.Go(func() { s.certificates.Watch(ctx, s.config.Log) })
	}
	s.serveListeners()
}

// Wait serves until ctx ends or a listener fails, then closes the server.
func (s *Server) Wait(ctx context.Context) error {
	select {
	case <-ctx.Done():
		s.config.Log.Info("shutting down once the calls in progress have ended", "at_most", drainTimeout.String())
		return s.Close()
	case err := <-s.failed:
		return errors.Join(err, s.Close())
	}
}

// Close lets calls in progress finish, writes their usage, and closes the database.
func (s *Server) Close() error {
	s.ready.Store(false)
	ctx, cancel := context.WithTimeout(context.Background(), drainTimeout)
	defer cancel()
	var draining sync.WaitGroup
	for _, l := range s.listeners {
		draining.Go(func() { l.Stop(ctx) })
	}
	draining.Wait()
	s.stopWorkers()
	s.workers.Wait()

	var errs []error
	if s.proxy != nil {
		s.proxy.Close()
	}
	if s.redis != nil {
		s.redis.Close()
	}
	if s.engine != nil {
		errs = append(errs, lastWrite(s.usage.Flush), lastWrite(s.refusals.Flush))
	}
	if s.installation != nil {
		errs = append(errs, s.db.Close())
	}
	if s.accessLog != nil {
		s.accessLog.Close()
	}
	if s.nodeLock != nil {
		s.nodeLock.Release()
	}
	if s.lock != nil {
		errs = append(errs, s.lock.Unlock())
	}
	return errors.Join(errs...)
}

// lastWrite tries again, since there is no later write: each pooled connection that has been cut fails once.
func lastWrite(flush func(context.Context) error) (err error) {
	const attempts, timeout = 6, 5 * time.Second
	ctx, cancel := context.WithTimeout(context.Background(), timeout)
	defer cancel()
	for range attempts {
		if err = flush(context.Background()); err == nil || ctx.Err() != nil {
			break
		}
	}
	return err
}

// AdminURL is the address of the admin portal and both APIs.
func (s *Server) AdminURL() string { return s.admin.URL() }

// PortalURL is the address of the developer portal.
func (s *Server) PortalURL() string { return s.portal.URL() }

// GatewayURL is the address of the gateway.
func (s *Server) GatewayURL() string { return s.gateway.URL() }

// CheckURL is where other proxies ask, or empty.
func (s *Server) CheckURL() string {
	if s.check == nil {
		return ""
	}
	return s.check.URL()
}

// Core makes changes as the portals do.
func (s *Server) Core() *core.Core { return s.core }

// Refusals lists refused calls as the portals do.
func (s *Server) Refusals() *refusals.Log { return s.refusals }

// Engine decides calls as the gateway does.
func (s *Server) Engine() *authrep.Engine { return s.engine }

// Gateway is the handler of the gateway listener.
func (s *Server) Gateway() *gateway.Gateway { return s.gate }
