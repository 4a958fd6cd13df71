package ranking

import (
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"gatehouse/internal/directory"
	"gatehouse/internal/model"
	"gatehouse/internal/usage"
)

const dailyLimit = 100

// crowd is a Cache of applications that have each made one call.
func crowd(t *testing.T, size int) *Cache {
	update := directory.Update{
		Services: []directory.ServiceRecord{{
			Service: model.Service{ID: 1},
			Metrics: []model.Metric{{ID: 1, SystemName: model.Hits}},
			Plans:   []model.Plan{{ID: 1}},
			Limits:  []model.Limit{{PlanID: 1, MetricID: 1, LimitSettings: model.LimitSettings{Period: model.Day, Value: dailyLimit}}},
		}},
		Accounts: []directory.AccountRecord{{ID: 1, State: model.AccountApproved}},
	}
	k := NewCache(directory.New(nil), usage.NewMemory(), time.Now)
	for id := model.ID(1); id <= model.ID(size); id++ {
		update.Applications = append(update.Applications, &directory.Application{
			ID: id, ServiceID: 1, AccountID: 1, PlanID: 1, AppID: id.String(), State: model.ApplicationLive,
		})
		hit(t, k, id, 1)
	}
	k.directory.Apply(update)
	return k
}

func hit(t *testing.T, k *Cache, id model.ID, hits int64) {
	t.Helper()
	charge := usage.Charge{
		ServiceID: 1, ApplicationID: id, Action: usage.Record, Now: k.now(), At: k.now(), Amounts: []usage.Amount{{MetricID: 1, Value: hits}},
	}
	if _, err := k.counters.Apply(t.Context(), charge, nil); err != nil {
		t.Fatal(err)
	}
}

func expectLeader(t *testing.T, ranking Ranking, id model.ID, nearLimit int) {
	t.Helper()
	if len(ranking.Busiest) != Length || ranking.Busiest[0].ApplicationID != id || ranking.NearLimitTotal != nearLimit {
		t.Errorf("want %d in the lead and %d near a limit, got %+v", id, nearLimit, ranking)
	}
}

func TestFewApplicationsAreRankedUpToTheLastCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k := crowd(t, alwaysExact)
		expectLeader(t, k.Ranking(), 1, 0)
		hit(t, k, 7, dailyLimit)
		expectLeader(t, k.Ranking(), 7, 1)
	})
}

func TestARankingOfManyIsKeptUntilItIsStale(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k := crowd(t, alwaysExact+1)
		hit(t, k, 7, 50)
		expectLeader(t, k.Ranking(), 7, 0)

		hit(t, k, 9, dailyLimit)
		time.Sleep(maxAge)
		expectLeader(t, k.Ranking(), 7, 0)

		time.Sleep(time.Second)
		var askers sync.WaitGroup
		for range 4 {
			askers.Go(func() { expectLeader(t, k.Ranking(), 9, 1) })
		}
		askers.Wait()
	})
}

func TestASlowRenewalDoesNotHoldUpTheAnswer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		k := crowd(t, alwaysExact+1)
		before := k.Ranking()
		hit(t, k, 9, dailyLimit)
		time.Sleep(2 * maxAge)

		// A renewal that has begun and does not end until the test says so.
		k.refreshed = make(chan struct{})
		asked := time.Now()
		if got := k.Ranking(); !slices.Equal(got.Busiest, before.Busiest) || time.Since(asked) != maxWait {
			t.Errorf("want the last ranking after %s, got %+v after %s", maxWait, got, time.Since(asked))
		}
		k.refresh(time.Now())
		expectLeader(t, k.Ranking(), 9, 1)
	})
}
