package usage_test

import (
	"context"
	"log/slog"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
	"gatehouse/internal/usage"
)

func emptyStore(t *testing.T) *usage.Store {
	db := harness.Must(database.Open(t.Context(), filepath.Join(t.TempDir(), "usage.db"), time.Now))(t)
	t.Cleanup(func() { _ = db.Close() })
	return harness.Must(usage.Open(t.Context(), db))(t)
}

// ownApplication gives each user of one Redis an application to itself.
type ownApplication struct {
	usage.Counters
	id model.ID
}

func (o ownApplication) Apply(ctx context.Context, charge usage.Charge, current []int64) (int, error) {
	charge.ApplicationID = o.id
	return o.Counters.Apply(ctx, charge, current)
}

// share connects a node that has a store of its own, so that all it can know of other nodes comes through Redis.
func share(t *testing.T, url string) *usage.Redis {
	options := usage.RedisOptions{URL: url, Namespace: "test", Now: time.Now, Log: slog.New(slog.DiscardHandler)}
	shared := harness.Must(emptyStore(t).Share(t.Context(), options))(t)
	t.Cleanup(shared.Close)
	return shared
}

func inRedis(t *testing.T) newCounters {
	shared, last := share(t, backing.Redis(t).URL), model.ID(0)
	return func() usage.Counters {
		last++
		return ownApplication{shared, last}
	}
}

func TestNodesOnRedisAnswerAsOneMemoryDoes(t *testing.T) {
	url, id := backing.Redis(t).URL, model.ID(0)
	nodes := []*usage.Redis{share(t, url), share(t, url)}
	sizes := rapid.SampledFrom([]int64{0, 1, 2, 5, 1<<32 - 1, 1 << 32, 1<<53 + 1, math.MaxInt64 - 1, math.MaxInt64})
	rapid.Check(t, func(t *rapid.T) {
		id++
		memory, now := usage.NewMemory(), time.Date(2028, 12, 31, 23, 30, 0, 0, time.UTC)
		for range 30 {
			now = now.Add(time.Duration(rapid.SampledFrom([]int{0, 0, -70, -90000, 50, 600, 3000, 90000}).Draw(t, "seconds")) * time.Second)
			charge := usage.Charge{ApplicationID: id, Action: usage.Action(rapid.IntRange(0, 2).Draw(t, "action")), Now: now, At: now}
			if charge.Action == usage.Record {
				charge.At = now.Add(time.Duration(rapid.SampledFrom([]int{0, -70, -4000, 70, 3500}).Draw(t, "offset")) * time.Second)
			}
			for metric := model.ID(1); metric <= 2; metric++ {
				if rapid.Bool().Draw(t, "used") {
					charge.Amounts = append(charge.Amounts, usage.Amount{MetricID: metric, Value: sizes.Draw(t, "value"), Set: rapid.Bool().Draw(t, "set")})
				}
				tight := model.Period(rapid.IntRange(0, int(model.Eternity)).Draw(t, "period"))
				for _, limit := range unlimitedEveryPeriod() {
					if limit.MetricID = metric; limit.Period == tight {
						limit.Max = sizes.Draw(t, "max")
					}
					charge.Limits = append(charge.Limits, limit)
				}
			}
			twin := charge
			twin.Amounts = slices.Clone(charge.Amounts)
			got, want := make([]int64, len(charge.Limits)), make([]int64, len(charge.Limits))
			wantBlocking, _ := memory.Apply(t.Context(), twin, want)
			blocking, err := nodes[rapid.IntRange(0, 1).Draw(t, "node")].Apply(t.Context(), charge, got)
			if err != nil || blocking != wantBlocking || !slices.Equal(got, want) || !slices.Equal(charge.Amounts, twin.Amounts) {
				t.Fatalf("got %d %v %v %v, want %d %v %v", blocking, got, charge.Amounts, err, wantBlocking, want, twin.Amounts)
			}
		}
	})
}

func TestABadRedisURLIsRefusedWithoutItsPassword(t *testing.T) {
	store := emptyStore(t)
	for _, url := range []string{"redis://:hunter2%zz@127.0.0.1", "http://:hunter2@127.0.0.1", "redis://127.0.0.1/hunter2"} {
		if _, err := store.Share(t.Context(), usage.RedisOptions{URL: url}); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", url, err)
		}
	}
}
