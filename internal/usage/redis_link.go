package usage

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"
	"time"

	"github.com/redis/rueidis"
)

const (
	reconnectInterval = 200 * time.Millisecond
	// reloadTimeout is how long a database that hangs can keep a node from a Redis that is back.
	reloadTimeout = 10 * time.Second
)

// link is a client that is given up with its first lost connection, or when its server is no longer the primary.
// Whatever answers at that address afterwards may have forgotten counts, so it is used only once
// this node has caught up with the database.
type link struct {
	client  rueidis.Client
	primary string
	broken  context.Context
	end     context.CancelCauseFunc
}

// watchedConn reports the end of a connection. The client is always reading, so it does that at once.
type watchedConn struct {
	net.Conn
	ended context.CancelCauseFunc
}

func (c watchedConn) Read(p []byte) (int, error) {
	n, err := c.Conn.Read(p)
	if err != nil {
		c.ended(err)
	}
	return n, err
}

// newClient gives no client with an error, as the library does for a single server.
func newClient(option rueidis.ClientOption) (rueidis.Client, error) {
	client, err := rueidis.NewClient(option)
	if err != nil && client != nil {
		client.Close()
		client = nil
	}
	return client, err
}

func (r *Redis) connect(ctx context.Context) (*link, error) {
	option := r.target.server
	if len(r.sentinels) == 0 {
		return r.connectTo(ctx, option)
	}
	primary, err := r.sentinels.primary(ctx)
	if err != nil {
		return nil, err
	}
	option.InitAddress = []string{primary}
	next, err := r.connectTo(ctx, option)
	if err != nil {
		return nil, fmt.Errorf("the primary at %s: %w", primary, err)
	}
	return next, nil
}

func (r *Redis) connectTo(ctx context.Context, option rueidis.ClientOption) (*link, error) {
	broken, end := context.WithCancelCause(context.WithoutCancel(ctx))
	option.DialCtxFn = func(ctx context.Context, address string, dialer *net.Dialer, config *tls.Config) (net.Conn, error) {
		if broken.Err() != nil {
			return nil, errNoLink
		}
		dial := dialer.DialContext
		if config != nil {
			dial = (&tls.Dialer{NetDialer: dialer, Config: config}).DialContext
		}
		conn, err := dial(ctx, "tcp", address)
		if err != nil {
			return nil, err
		}
		return watchedConn{conn, end}, nil
	}
	client, err := newClient(option)
	if err != nil {
		end(err)
		return nil, err
	}
	if err := r.inspect(ctx, client); err != nil {
		client.Close()
		end(err)
		return nil, err
	}
	return &link{client, option.InitAddress[0], broken, end}, nil
}

// inspect turns down a replica, and warns of a server that evicts. One that forbids these commands passes.
func (r *Redis) inspect(ctx context.Context, client rueidis.Client) error {
	ctx, cancel := context.WithTimeout(ctx, redisTimeout)
	defer cancel()
	// No application has this ID, so the write changes nothing.
	if err := client.Do(ctx, client.B().Del().Key(r.key("0")).Build()).Error(); fromReplica(err) {
		return err
	}
	if server, _ := client.Do(ctx, client.B().Info().Section("server").Build()).ToString(); strings.Contains(server, "redis_mode:sentinel") {
		return errors.New("this is a sentinel, so the URL needs master_set=NAME")
	}
	memory, err := client.Do(ctx, client.B().Info().Section("memory").Build()).ToString()
	facts := strings.Fields(memory)
	if err == nil && strings.Contains(memory, "maxmemory_policy:") &&
		!slices.Contains(facts, "maxmemory:0") && !slices.Contains(facts, "maxmemory_policy:noeviction") {
		r.options.Log.Warn("Redis may evict counters, which lets calls past their limits: set its maxmemory-policy to noeviction")
	}
	return nil
}

// fromReplica recognises a primary that a failover has demoted. It keeps its connections, though the address may lead elsewhere by now.
func fromReplica(err error) bool {
	refusal, ok := rueidis.IsRedisErr(err)
	// Before Redis 7, a script's error has the code in its middle.
	return ok && (strings.Contains(refusal.Error(), "READONLY") || strings.Contains(refusal.Error(), "MASTERDOWN"))
}

// awaitEnd tells whether the link ended before ctx did.
func (r *Redis) awaitEnd(ctx context.Context, current *link) bool {
	watching, stop := context.WithCancel(ctx)
	defer stop()
	defer context.AfterFunc(current.broken, stop)()
	if len(r.sentinels) > 0 {
		r.sentinels.watch(watching, current)
	}
	<-watching.Done()
	return ctx.Err() == nil
}

func (r *Redis) keepLinked(ctx context.Context) {
	for {
		if current := r.link.Load(); current != nil {
			if !r.awaitEnd(ctx, current) {
				return
			}
			r.link.Store(nil)
			r.logOutage(context.Cause(current.broken))
			current.client.Close()
			// By then every node has saved what it last saw.
			sleep(ctx, 2*writeInterval)
		}
		if !sleep(ctx, reconnectInterval) {
			return
		}
		if next, err := r.connect(ctx); err == nil {
			r.catchUp(ctx)
			r.link.Store(next)
			r.options.Log.Info("Redis is reachable again")
		}
	}
}

func (r *Redis) catchUp(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, reloadTimeout)
	defer cancel()
	if err := r.store.Reload(ctx); err != nil {
		r.options.Log.Warn("the saved counters cannot all be read, so Redis is seeded with what this node last saw", "error", err)
	}
}

func (r *Redis) logOutage(cause error) {
	outcome := "get 503"
	if r.options.FailOpen {
		outcome = "pass unchecked"
	}
	r.options.Log.Error("Redis cannot be reached, so limited calls "+outcome, "address", r.target.addresses(), "error", explain(cause))
}
