package usage

import (
	"context"
	"crypto/tls"
	"errors"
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

// link is a client that is given up with its first lost connection, or when its server has become a replica.
// Whatever answers at that address afterwards may have forgotten counts, so it is used only once
// this node has caught up with the database.
type link struct {
	client rueidis.Client
	broken context.Context
	end    context.CancelCauseFunc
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

func clientOption(url string) (rueidis.ClientOption, error) {
	url = strings.TrimSpace(url)
	option, err := rueidis.ParseURL(url)
	if err != nil || !strings.HasPrefix(url, "redis://") && !strings.HasPrefix(url, "rediss://") {
		// The parser's own error would quote the password.
		return option, errors.New("the URL must look like redis://user:password@host:6379/0 or rediss://..., with special characters percent-encoded")
	}
	option.DisableRetry, option.DisableCache, option.AlwaysPipelining = true, true, true
	option.PipelineMultiplex = -1 // one connection to each server makes the longest pipelines
	option.Dialer.Timeout, option.ConnWriteTimeout = redisTimeout, 2*redisTimeout
	return option, nil
}

func (r *Redis) connect(ctx context.Context) (*link, error) {
	broken, end := context.WithCancelCause(context.WithoutCancel(ctx))
	option := r.client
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
	client, err := rueidis.NewClient(option)
	if err != nil {
		end(err)
		return nil, err
	}
	if err := r.inspect(ctx, client); err != nil {
		client.Close()
		end(err)
		return nil, err
	}
	return &link{client, broken, end}, nil
}

// inspect turns down a replica, and warns of a server that evicts. One that forbids these commands passes.
func (r *Redis) inspect(ctx context.Context, client rueidis.Client) error {
	ctx, cancel := context.WithTimeout(ctx, redisTimeout)
	defer cancel()
	// No application has this ID, so the write changes nothing.
	if err := client.Do(ctx, client.B().Del().Key(r.key("0")).Build()).Error(); fromReplica(err) {
		return err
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

func (r *Redis) keepLinked(ctx context.Context) {
	for {
		if current := r.link.Load(); current != nil {
			select {
			case <-ctx.Done():
				return
			case <-current.broken.Done():
			}
			r.link.Store(nil)
			r.logOutage(context.Cause(current.broken))
			current.client.Close()
			// By then every node has saved what it last saw.
			pause(ctx, 2*writeInterval)
		}
		if !pause(ctx, reconnectInterval) {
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
	r.options.Log.Error("Redis cannot be reached, so limited calls "+outcome, "address", r.client.InitAddress[0], "error", cause)
}
