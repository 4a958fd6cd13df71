package usage_test

import (
	"context"
	"math"
	"testing"
	"time"

	"pgregory.net/rapid"

	"gatehouse/internal/model"
	"gatehouse/internal/usage"
)

func unlimitedEveryPeriod() []model.Quota {
	var limits []model.Quota
	for _, period := range model.Periods() {
		limits = append(limits, model.Quota{MetricID: 1, Period: period, Max: math.MaxInt64})
	}
	return limits
}

func TestCounters(t *testing.T) {
	for name, start := range map[string]func(*testing.T) newCounters{"in memory": inMemory, "in Redis": inRedis} {
		t.Run(name, func(t *testing.T) {
			fresh := start(t)
			t.Run("equal the sum of the usage in their window", func(t *testing.T) { equalTheSumInTheirWindow(t, fresh) })
			t.Run("count on all metrics or none", func(t *testing.T) { countOnAllMetricsOrNone(t, fresh()) })
			t.Run("reopen no window when the clock steps back", func(t *testing.T) { reopenNoWindow(t, fresh()) })
			t.Run("recover from a clock that ran ahead", func(t *testing.T) { recoverFromAClockAhead(t, fresh) })
			t.Run("cannot be wrapped by huge usage", func(t *testing.T) { cannotBeWrapped(t, fresh()) })
		})
	}
}

// newCounters makes counters that stand at zero.
type newCounters func() usage.Counters

func inMemory(*testing.T) newCounters { return func() usage.Counters { return usage.NewMemory() } }

func equalTheSumInTheirWindow(t *testing.T, fresh newCounters) {
	type use struct {
		at    time.Time
		value int64
	}
	rapid.Check(t, func(t *rapid.T) {
		counters, limits := fresh(), unlimitedEveryPeriod()
		now := time.Date(2028, 12, 31, 23, 30, 0, 0, time.UTC) // every window ends within the hour
		var history []use
		for range 40 {
			now = now.Add(time.Duration(rapid.SampledFrom([]int{0, 1, 50, 600, 3000, 90000}).Draw(t, "seconds")) * time.Second)
			offset := time.Duration(rapid.SampledFrom([]int{0, 0, -70, -4000, -86000, 30, 70, 3500}).Draw(t, "offset")) * time.Second
			latest := use{now.Add(offset), rapid.Int64Range(1, 9).Draw(t, "value")}
			history = append(history, latest)

			current := make([]int64, len(limits))
			charge := usage.Charge{
				ApplicationID: 1, Action: usage.Record, Now: now, At: latest.at,
				Amounts: []usage.Amount{{MetricID: 1, Value: latest.value}}, Limits: limits,
			}
			if _, err := counters.Apply(context.Background(), charge, current); err != nil {
				t.Fatal(err)
			}
			for i, limit := range limits {
				var want int64
				for _, earlier := range history {
					if limit.Period.Start(earlier.at).Equal(limit.Period.Start(now)) {
						want += earlier.value
					}
				}
				if current[i] != want {
					t.Fatalf("%s at %s: got %d, want %d", limit.Period, now, current[i], want)
				}
			}
		}
	})
}

func spend(t *testing.T, counters usage.Counters, now time.Time, limits []model.Quota, amounts ...usage.Amount) (int, []int64) {
	t.Helper()
	current := make([]int64, len(limits))
	charge := usage.Charge{ApplicationID: 1, Action: usage.Spend, Now: now, At: now, Amounts: amounts, Limits: limits}
	blocking, err := counters.Apply(t.Context(), charge, current)
	if err != nil {
		t.Fatal(err)
	}
	return blocking, current
}

func countOnAllMetricsOrNone(t *testing.T, counters usage.Counters) {
	now := time.Now()
	limits := []model.Quota{{MetricID: 1, Period: model.Day, Max: 10}, {MetricID: 2, Period: model.Minute, Max: 1}}
	both := []usage.Amount{{MetricID: 1, Value: 1}, {MetricID: 2, Value: 1}}
	spend(t, counters, now, limits, both...)
	if blocking, current := spend(t, counters, now, limits, both...); blocking != 1 || current[0] != 1 || current[1] != 1 {
		t.Errorf("blocked by %d with counts %v", blocking, current)
	}
}

func reopenNoWindow(t *testing.T, counters usage.Counters) {
	now := time.Date(2027, 1, 1, 12, 0, 1, 0, time.UTC)
	limits, one := []model.Quota{{MetricID: 1, Period: model.Minute, Max: 2}}, usage.Amount{MetricID: 1, Value: 1}
	spend(t, counters, now, limits, one)
	spend(t, counters, now.Add(-2*time.Second), limits, one)
	if blocking, _ := spend(t, counters, now, limits, one); blocking == usage.Fits {
		t.Error("a third call passed a limit of two")
	}
}

func recoverFromAClockAhead(t *testing.T, fresh newCounters) {
	now, one := time.Date(2027, 1, 1, 12, 0, 1, 0, time.UTC), usage.Amount{MetricID: 1, Value: 1}
	for _, lead := range []time.Duration{2 * time.Minute, time.Hour, 24 * time.Hour, 3 * 365 * 24 * time.Hour} {
		for _, period := range []model.Period{model.Minute, model.Hour, model.Day, model.Month} {
			counters := fresh()
			limits := []model.Quota{{MetricID: 1, Period: period, Max: 2}, {MetricID: 1, Period: model.Eternity, Max: 100}}
			spend(t, counters, now.Add(lead), limits, one)
			spend(t, counters, now.Add(lead), limits, one)
			if blocking, _ := spend(t, counters, now, limits, one); blocking != 0 {
				t.Errorf("correcting a lead of %s gave a third call in one %s", lead, period)
			}
			if blocking, current := spend(t, counters, period.End(now), limits, one); blocking != usage.Fits || current[0] != 1 || current[1] != 3 {
				t.Errorf("after a lead of %s, the next %s is blocked by %d with counts %v", lead, period, blocking, current)
			}
		}
	}
}

func cannotBeWrapped(t *testing.T, counters usage.Counters) {
	now, huge := time.Now(), usage.Amount{MetricID: 1, Value: math.MaxInt64}
	spend(t, counters, now, nil, huge)
	spend(t, counters, now, nil, huge)
	limits := []model.Quota{{MetricID: 1, Period: model.Day, Max: 5}}
	if blocking, current := spend(t, counters, now, limits, huge); blocking == usage.Fits || current[0] != math.MaxInt64 {
		t.Errorf("blocked by %d with counts %v", blocking, current)
	}
}
