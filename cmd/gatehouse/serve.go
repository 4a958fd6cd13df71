package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"gatehouse/internal/model"
	"gatehouse/internal/server"
	"gatehouse/internal/wire/peer"
)

type serveCommand struct {
	storageFlags
	AdminListen    string        `default:"127.0.0.1:3000" placeholder:"ADDRESS" help:"Admin portal, both APIs and health checks (default: ${default})."`
	PortalListen   string        `default:"127.0.0.1:3001" placeholder:"ADDRESS" help:"Developer portal (default: ${default})."`
	GatewayListen  string        `default:"127.0.0.1:8080" placeholder:"ADDRESS" help:"API traffic, staging and production (default: ${default})."`
	CheckListen    string        `placeholder:"ADDRESS" help:"Where nginx, Caddy, Traefik or Envoy ask whether a call may pass (default: off)."`
	TrustedProxies []string      `placeholder:"CIDR" help:"The only peers whose forwarding headers are believed."`
	Demo           bool          `help:"Fill an empty database with a working example and print a curl line for it."`
	ClientTimeout  time.Duration `default:"60s" placeholder:"TIME" help:"How long a client may stall a request's body or a response (default: ${default})."`
	redisFlags
	tlsFlags
	logFlags
}

func (serveCommand) Help() string {
	return `An ADDRESS is HOST:PORT, :PORT for every interface, or a bare PORT for this machine only.

Secrets are set in the environment only:

  GATEHOUSE_ADMIN_EMAIL, GATEHOUSE_ADMIN_PASSWORD  the first admin; without them a set-up link is printed
  GATEHOUSE_ADMIN_TOKEN                            an access token with every scope, valid while it is set
  GATEHOUSE_PROVIDER_KEY                           3scale's provider_key (default: generated)
  GATEHOUSE_SECRET_KEY                             the master key, 64 hex digits (default: DIR/secret.key)`
}

func (c serveCommand) Run(ctx context.Context) error {
	ballast := newBallast()
	log := c.logger()
	proxies, err := trustedProxies(c.TrustedProxies, log)
	if err != nil {
		return fmt.Errorf("--trusted-proxies: %w", err)
	}
	if c.ClientTimeout < time.Second {
		return errors.New("--client-timeout must be at least 1s")
	}
	keyPairs, err := c.keyPairs()
	if err != nil {
		return err
	}
	// A log's reader that goes away must not take the gateway with it.
	signal.Ignore(syscall.SIGPIPE)
	var accessLog io.Writer
	if c.AccessLog == "-" {
		accessLog = os.Stdout
	} else if c.AccessLog != "" {
		file, err := os.OpenFile(c.AccessLog, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
		if err != nil {
			return fmt.Errorf("--access-log: %w", err)
		}
		defer func() { _ = file.Close() }()
		accessLog = file
	}
	running, err := server.Start(ctx, server.Config{
		Storage:        c.storage(),
		AdminListen:    c.AdminListen,
		PortalListen:   c.PortalListen,
		GatewayListen:  c.GatewayListen,
		CheckListen:    c.CheckListen,
		TrustedProxies: proxies,
		KeyPairs:       keyPairs,
		TLSListeners:   c.TLSListeners,
		ClientTimeout:  c.ClientTimeout,
		RedisURL:       model.Trim(c.Redis),
		RedisFailOpen:  c.RedisFailOpen,
		AccessLog:      accessLog,
		AccessLogJSON:  c.json(),
		Demo:           c.Demo,
		AdminEmail:     secret("GATEHOUSE_ADMIN_EMAIL"),
		AdminPassword:  secret(adminPasswordVar),
		AdminToken:     secret("GATEHOUSE_ADMIN_TOKEN"),
		ProviderKey:    secret("GATEHOUSE_PROVIDER_KEY"),
		Program:        os.Args[0],
		Out:            os.Stdout,
		Log:            log,
		Now:            time.Now,
	})
	if err != nil {
		return err
	}
	defer runtime.KeepAlive(settleHeap(ballast))
	return running.Wait(ctx)
}

// trustedProxies only warns of an entry that misleads, since earlier releases started with it.
func trustedProxies(entries []string, log *slog.Logger) (peer.Ranges, error) {
	for _, entry := range entries {
		doubt := peer.CheckRange(entry)
		if _, err := peer.ParseRanges([]string{entry}); err != nil {
			return nil, doubt
		}
		if doubt != nil {
			log.Warn("--trusted-proxies: " + doubt.Error())
		}
	}
	return peer.ParseRanges(entries)
}
