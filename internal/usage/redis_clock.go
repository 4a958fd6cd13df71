package usage

import (
	"context"
	"strconv"
	"time"

	"github.com/redis/rueidis"
)

// While one node's clock runs ahead, the others must leave counters where it put them: moved back and forth, they would
// reopen their windows with every call. So the nodes share the latest minute that any of them believes in.
const (
	clockInterval = 250 * time.Millisecond
	// clockMemory is how long that minute is believed after its node was last heard.
	clockMemory = 3 * time.Second
	clockScript = `local latest = tonumber(redis.call('GET', KEYS[1])) or 0
if latest > tonumber(ARGV[1]) then return latest end
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
return tonumber(ARGV[1])`
)

func (r *Redis) shareClock(ctx context.Context) {
	script, memory := rueidis.NewLuaScript(clockScript), strconv.FormatInt(clockMemory.Milliseconds(), 10)
	for warned := false; ; {
		if link := r.link.Load(); link != nil {
			own := minuteOf(r.options.Now())
			limited, cancel := context.WithTimeout(ctx, redisTimeout)
			latest, err := script.Exec(limited, link.client, []string{r.key("clock")}, []string{strconv.FormatInt(own, 10), memory}).AsInt64()
			cancel()
			// Calls report a Redis that fails, and until it answers the last minute stands.
			if err == nil {
				r.latestMinute.Store(latest)
				behind := latest > own+clockTolerance
				if behind && !warned {
					r.options.Log.Warn("another node's clock is ahead of this one's, and limits go by it", "by", (time.Duration(latest-own) * time.Second).String())
				}
				warned = behind
			}
		}
		if !sleep(ctx, clockInterval) {
			return
		}
	}
}
