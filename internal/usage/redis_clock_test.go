package usage_test

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"testing"
	"time"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/model"
	"gatehouse/internal/usage"
)

func TestLimitsStayExactWhileOneNodesClockIsAhead(t *testing.T) {
	url, log := backing.Redis(t).URL, &harness.Buffer{}
	start := func(clock *harness.Clock) *usage.Redis {
		options := usage.RedisOptions{URL: url, Namespace: "test", Now: clock.Now, Log: slog.New(slog.NewTextHandler(log, nil))}
		node := harness.Must(emptyStore(t).Share(t.Context(), options))(t)
		ctx, stop := context.WithCancel(t.Context())
		var running sync.WaitGroup
		running.Go(func() { node.Run(ctx, func(model.ID) bool { return true }) })
		t.Cleanup(func() {
			stop()
			running.Wait()
			node.Close()
		})
		return node
	}
	right, ahead := harness.NewClock(), harness.NewClock()
	ahead.Advance(48 * time.Hour)
	rightNode, aheadNode := start(right), start(ahead)
	harness.Eventually(t, "the difference is noticed", func() bool { return strings.Contains(log.String(), "clock is ahead") })

	limits, one := []model.Quota{{MetricID: 1, Period: model.Minute, Max: 3}}, usage.Amount{MetricID: 1, Value: 1}
	passes := func(node *usage.Redis, clock *harness.Clock) bool {
		blocking, _ := spend(t, node, clock.Now(), limits, one)
		return blocking == usage.Fits
	}
	admitted := 0
	for range 10 {
		for _, passed := range []bool{passes(aheadNode, ahead), passes(rightNode, right)} {
			if passed {
				admitted++
			}
		}
	}
	harness.Equal(t, "calls admitted", admitted, 3)

	ahead.Set(right.Now())
	harness.Eventually(t, "the limit resets once the clock is corrected", func() bool {
		right.Advance(time.Minute)
		return passes(rightNode, right)
	})
	if right.Now().Sub(ahead.Now()) > 24*time.Hour {
		t.Error("it reset only because the right clock caught up")
	}
}
