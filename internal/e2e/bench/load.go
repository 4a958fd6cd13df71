package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// load is one kind of call that wrk repeats.
type load struct {
	name, url, host, bearer string
	headers                 []string
	// p99, if set, gains each round's 99th percentile of latency, in seconds.
	p99 *[]float64
	// spread, if set, is how many applications' keys a script takes in turn.
	spread int
	// refused says that every call must be refused. Otherwise none may be.
	refused bool
	// paused, if set, is a server that runs only during this load.
	paused *process
}

// spreadScript makes a new string for every call, so that it costs wrk the same for one application as for many.
// Its stride is a prime, so it reaches every application before it comes back to one.
const spreadScript = `local calls = os.time() %% 1000 * 7919
request = function()
	calls = calls + 1
	return string.format("GET /?user_key=%s HTTP/1.1\r\nHost: %s\r\nX-Call: %%09d\r\n\r\n", calls * 15485863 %% %d + 1, calls)
end`

// rate gives the calls answered per second.
func (b *bench) rate(ctx context.Context, l load, seconds int) (float64, error) {
	args := []string{"wrk", "-t1", "-c64", "--latency", "-d" + strconv.Itoa(seconds), "-H", "Host: " + l.host}
	if l.bearer != "" {
		args = append(args, "-H", "Authorization: Bearer "+l.bearer)
	}
	for _, header := range l.headers {
		args = append(args, "-H", header)
	}
	if l.spread > 0 {
		script := filepath.Join(b.scratch, "spread.lua")
		if err := os.WriteFile(script, fmt.Appendf(nil, spreadScript, keyFormat, l.host, l.spread), 0o600); err != nil {
			return 0, err
		}
		args = append(args, "-s", script)
	}
	if l.paused != nil {
		l.paused.resume()
		defer l.paused.pause()
	}
	output, err := pinned(ctx, loadCore, append(args, l.url)...).CombinedOutput()
	report := string(output)
	if err != nil {
		return 0, fmt.Errorf("wrk: %w\n%s", err, report)
	}
	calls, _ := numberIn(report, `(\d+) requests in`)
	refusals, _ := numberIn(report, `Non-2xx or 3xx responses: (\d+)`) // the line is absent if there were none
	if calls == 0 || strings.Contains(report, "Socket errors") || l.refused && refusals != calls || !l.refused && refusals > 0 {
		return 0, fmt.Errorf("%s: some calls did not get the answer they should\n%s", l.name, report)
	}
	if l.p99 != nil {
		_, after, _ := strings.Cut(report, " 99%")
		text, _, _ := strings.Cut(after, "\n")
		latency, err := time.ParseDuration(strings.TrimSpace(text))
		if err != nil {
			return 0, fmt.Errorf("wrk gave no 99th percentile\n%s", report)
		}
		*l.p99 = append(*l.p99, latency.Seconds())
	}
	rate, err := numberIn(report, `Requests/sec:\s+([\d.]+)`)
	b.detail("%-20s %7.0f calls/s", l.name, rate)
	return rate, err
}

// interleave runs the loads in turn, round after round, and gives each one's rates.
func (b *bench) interleave(ctx context.Context, loads ...load) ([][]float64, error) {
	rates := make([][]float64, len(loads))
	for range b.rounds {
		for i, l := range loads {
			rate, err := b.rate(ctx, l, b.seconds)
			if err != nil {
				return nil, err
			}
			rates[i] = append(rates[i], rate)
		}
	}
	return rates, nil
}
