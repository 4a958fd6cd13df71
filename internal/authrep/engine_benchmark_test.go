package authrep_test

import (
	"testing"
	"time"

	"gatehouse/internal/authrep"
	"gatehouse/internal/directory"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/vault"
	"gatehouse/internal/usage"
	"gatehouse/internal/usage/stats"
)

// BenchmarkAllowedCall finds an application by its key, holds the call against two limits, and counts it.
func BenchmarkAllowedCall(b *testing.B) {
	const key, plenty = "0123456789abcdef0123456789abcdef", 1e12
	keys, err := vault.New(vault.MasterKey{})
	if err != nil {
		b.Fatal(err)
	}
	known := directory.New(nil)
	known.Apply(directory.Update{
		Services: []directory.ServiceRecord{{
			Service: model.Service{ID: 1, ServiceSettings: model.ServiceSettings{AuthMode: model.AuthUserKey}},
			Metrics: []model.Metric{{ID: 1, SystemName: model.Hits}},
			Plans:   []model.Plan{{ID: 1}},
			Limits: []model.Limit{
				{PlanID: 1, MetricID: 1, LimitSettings: model.LimitSettings{Period: model.Minute, Value: plenty}},
				{PlanID: 1, MetricID: 1, LimitSettings: model.LimitSettings{Period: model.Month, Value: plenty}},
			},
		}},
		Accounts: []directory.AccountRecord{{ID: 1, State: model.AccountApproved}},
		Applications: []*directory.Application{{
			ID: 1, ServiceID: 1, AccountID: 1, PlanID: 1, State: model.ApplicationLive,
			Keys: []directory.Key{{ID: 1, Digest: keys.Digest(key)}},
		}},
	})
	engine := authrep.New(authrep.Options{
		Directory: known, Vault: keys, Counters: usage.NewMemory(), Statistics: stats.NewRecorder(), Now: time.Now,
	})
	request := &authrep.Request{
		Service: known.Service(1), Credentials: model.Credentials{UserKey: key},
		Usage: []authrep.Usage{{Metric: model.Hits, Value: 1}}, Count: true,
	}

	ctx := b.Context()
	b.ReportAllocs()
	for b.Loop() {
		verdict := engine.Decide(ctx, request)
		if verdict.Reason != "" {
			b.Fatalf("refused: %s", verdict.Reason)
		}
		engine.NoteStatus(&verdict, 200)
	}
}
