package usage

import (
	"context"
	_ "embed" // the script
	"errors"
	"fmt"
	"log/slog"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/redis/rueidis"

	"gatehouse/internal/lib/idtable"
	"gatehouse/internal/lib/outage"
	"gatehouse/internal/model"
)

// redisTimeout is the longest that a call waits for a Redis that has gone silent.
const redisTimeout = time.Second

//go:embed redis.lua
var chargeScript string

// ErrUnreachable means that the shared counters could not be asked. The counts given with it are the last that this node saw.
var ErrUnreachable = errors.New("the counters in Redis cannot be reached")

var errNoLink = errors.New("no connection")

// RedisOptions say how to share counters.
type RedisOptions struct {
	URL string
	// Namespace keeps installations that use one Redis apart.
	Namespace string
	// FailOpen admits charges unchecked while Redis is down, and counts them when it is back.
	FailOpen bool
	Now      func() time.Time
	Log      *slog.Logger
}

// Redis is the Counters of several processes. The Store's Memory holds what this one last saw of them:
// that is what is written to the database, surveyed, and sent with each charge in case Redis has fallen behind it.
type Redis struct {
	options   RedisOptions
	target    redisTarget
	sentinels sentinels
	script    *rueidis.Lua
	store     *Store
	gathered  *idtable.Locked[gathered]
	link      atomic.Pointer[link]
	seeding   *outage.Reporter
	// latestMinute is the furthest that any node's clock has come.
	latestMinute atomic.Int64
}

// Share keeps the store's counters in Redis, which need not be up yet. The caller must Run and Close the result.
func (s *Store) Share(ctx context.Context, options RedisOptions) (*Redis, error) {
	target, err := parseRedisURL(options.URL)
	if err != nil {
		return nil, err
	}
	r := &Redis{options: options, target: target, script: rueidis.NewLuaScript(chargeScript), store: s, gathered: idtable.NewLocked(func(*gathered) {})}
	r.sentinels = newSentinels(&r.target)
	if target.hasUnknownOptions {
		options.Log.Warn("the Redis URL has an option that is ignored", "known", redisOptionNames)
	}
	r.seeding = outage.New(options.Log, slog.LevelWarn,
		"saved counters cannot be read, so those that Redis lacks start from what this node last saw", "saved counters are being read again")
	options.Log.Info("counting usage in Redis", "keys", r.key("*"))
	if first, err := r.connect(ctx); err != nil {
		r.logOutage(err)
	} else {
		r.link.Store(first)
	}
	return r, nil
}

// Run reconnects, sends gathered usage and learns what other nodes have counted, until ctx ends.
func (r *Redis) Run(ctx context.Context, countersInUse func(model.ID) bool) {
	var workers sync.WaitGroup
	defer workers.Wait()
	workers.Go(func() { r.keepLinked(ctx) })
	workers.Go(func() { r.followDatabase(ctx) })
	workers.Go(func() { r.shareClock(ctx) })
	workers.Go(func() {
		for sleep(ctx, tidyInterval) {
			r.gathered.KeepOnly(countersInUse)
		}
	})
	repeat(ctx, r.options.Log, writeInterval, "usage bound for Redis", r.sendGathered)
}

// Close sends the last gathered usage and disconnects. The Store is to be flushed afterwards.
func (r *Redis) Close() {
	ctx, cancel := context.WithTimeout(context.Background(), 5*redisTimeout)
	defer cancel()
	if err := r.sendGathered(ctx); err != nil {
		r.options.Log.Error("some usage is in the statistics but not in the counters", "error", err)
	}
	if last := r.link.Swap(nil); last != nil {
		last.client.Close()
	}
	r.sentinels.close()
}

// Apply makes one round trip, or none if no count is needed. Only a counter that Redis lacks takes a second.
func (r *Redis) Apply(ctx context.Context, charge Charge, current []int64) (int, error) {
	clear(current)
	if !charge.needsCounts() {
		r.gather(&charge, true)
		return Fits, nil
	}
	counters, err := r.exchange(ctx, &charge)
	if err != nil {
		return r.applyAlone(&charge, current, err)
	}
	// The script has done the same to the same counters.
	blocking := counters.apply(&charge, current)
	r.store.Counters.adopt(charge.countersID(), counters)
	return blocking, nil
}

// needsCounts is true also of a set, whose statistics are the difference that it makes.
func (c *Charge) needsCounts() bool {
	if slices.ContainsFunc(c.Amounts, func(amount Amount) bool { return amount.Set }) {
		return true
	}
	if c.Brief {
		return Limited(c.Limits, c.Amounts)
	}
	return len(c.Limits) > 0 || c.Action == Record
}

// applyAlone answers without Redis. What no count could make fit is refused as ever.
func (r *Redis) applyAlone(charge *Charge, zeros []int64, cause error) (int, error) {
	blocking := Fits
	if charge.Action != Record {
		blocking = charge.blocking(zeros)
	}
	seen := r.store.Counters.copyOf(charge, nil)
	seen.read(charge.Limits, charge.present(), zeros)
	switch {
	case blocking != Fits:
		return blocking, nil
	case r.options.FailOpen:
		r.gather(charge, neverRan(cause))
		return Fits, nil
	}
	return Fits, fmt.Errorf("%w: %w", ErrUnreachable, cause)
}

// exchange runs the script, with the application's gathered usage ahead of the charge. It gives the counters between the two.
func (r *Redis) exchange(ctx context.Context, charge *Charge) (counterSet, error) {
	charge.latestMinute = r.latestMinute.Load()
	link := r.link.Load()
	if link == nil || link.broken.Err() != nil {
		return nil, errNoLink
	}
	// A caller that hangs up must not leave it unknown whether the gathered usage was counted.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), redisTimeout)
	defer cancel()
	id := charge.countersID()
	key, earlier := []string{r.key(id.String())}, r.takeGathered(id)
	for seeded := false; ; seeded = true {
		counters := r.store.Counters.copyOf(charge, earlier)
		if len(counters) == 0 {
			return nil, nil
		}
		packed, err := r.script.Exec(ctx, link.client, key, scriptArguments(charge, counters, earlier, seeded)).AsStrSlice()
		switch {
		case err != nil:
			if neverRan(err) {
				r.putBack(id, earlier)
			}
			if fromReplica(err) {
				link.end(err)
			}
			return nil, err
		case len(packed) == len(counters):
			for i := range counters {
				err = errors.Join(err, counters[i].unpack([]byte(packed[i])))
				counters[i].unsaved = len(earlier) > 0
			}
			return counters, err
		case seeded:
			return nil, errors.New("the script gave no counters")
		}
		r.reloadApplication(ctx, id)
	}
}

// key names an application's hash.
func (r *Redis) key(id string) string { return "gatehouse:" + r.options.Namespace + ":{" + id + "}" }

// neverRan tells whether a script that failed has surely counted nothing. If in doubt, its usage is not sent again.
func neverRan(err error) bool {
	_, refused := rueidis.IsRedisErr(err)
	network, ok := errors.AsType[*net.OpError](err)
	return refused || errors.Is(err, errNoLink) || ok && network.Op == "dial"
}
