package main

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"strconv"
	"strings"
)

func (b *bench) credentials(ctx context.Context) error {
	const clientID = "bench-client"
	upstream, err := b.startUpstream(ctx)
	if err != nil {
		return err
	}
	defer upstream.stop()
	issuer, token, err := startIssuer(clientID)
	if err != nil {
		return err
	}
	defer issuer.Close()
	g, keys, err := b.startProvisioned(ctx, upstream)
	if err != nil {
		return err
	}
	defer g.stop()
	tokens, err := g.provision(ctx, serviceSpec{
		name: "tokens", backendVersion: "oidc",
		proxy: []string{"oidc_issuer_endpoint", issuer.URL}, application: []string{"application_id", clientID},
	}, upstream)
	if err != nil {
		return err
	}

	rates, err := b.interleave(ctx,
		load{name: "API key", url: g.gateway + keyTarget(1), host: keys.host},
		load{name: "cached JWT", url: g.gateway + "/", host: tokens.host, bearer: token},
		load{name: "wrong key", url: g.gateway + keyTarget(0), host: keys.host, refused: true})
	if err != nil {
		return err
	}
	b.note("API key, calls a second", plain, median(rates[0]))
	b.atLeast("Cached JWT, share of the API-key rate", medianRatio(rates[1], rates[0]), 0.9)
	b.atLeast("Wrong key, share of the API-key rate", medianRatio(rates[2], rates[0]), 0.9)
	return nil
}

// engine runs the Go benchmark in internal/authrep.
func (b *bench) engine(ctx context.Context) error {
	output, err := exec.CommandContext(ctx, "go", "test", "-run=^$", "-bench=^BenchmarkAllowedCall$", "-cpu=1",
		"-count="+strconv.Itoa(b.rounds), "gatehouse/internal/authrep").CombinedOutput()
	if err != nil {
		return fmt.Errorf("go test: %w\n%s", err, output)
	}
	var durations []float64
	var allocations float64
	for line := range strings.Lines(string(output)) {
		if !strings.HasPrefix(line, "Benchmark") {
			continue
		}
		duration, durationErr := numberIn(line, `([\d.]+) ns/op`)
		allocated, allocatedErr := numberIn(line, `(\d+) allocs/op`)
		if err := errors.Join(durationErr, allocatedErr); err != nil {
			return err
		}
		durations, allocations = append(durations, duration), max(allocations, allocated)
	}
	if len(durations) == 0 {
		return fmt.Errorf("no benchmark ran:\n%s", output)
	}
	b.under("The engine's decision", nanoseconds, median(durations), 1000)
	b.atMost("  allocations", plain, allocations, 2)
	return nil
}
