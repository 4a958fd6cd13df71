package e2e_test

import (
	"errors"
	"fmt"
	"sync"
	"testing"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/database"
	"gatehouse/internal/e2e/backing"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
	"gatehouse/internal/usage"
)

// crowd is more applications than are written directly.
const crowd = 260

// crowdedService leaves a service with that many in the database, and no node running.
func crowdedService(t *testing.T, url string) (*harness.Gatehouse, *harness.Service) {
	g := startNode(t, url)
	s := g.NewService(harness.ServiceSpec{})
	g.Stop()
	runSQL(t, url, fmt.Sprintf(`INSERT INTO applications SELECT n, %d, %d, %d, n, 'live', '', '', '', '', NULL, NULL, now(), now()
		FROM generate_series(1, %d) AS n`, s.ID, s.Account.ID, s.Plan.ID, crowd))
	return g, s
}

func connect(t *testing.T, url string) *database.DB {
	db := harness.Must(database.OpenPostgres(t.Context(), url, time.Now))(t)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func countersAreReadWholeDuringAFold(t *testing.T, _ *backing.PostgresServer, url string) {
	g, s := crowdedService(t, url)
	ctx, now := t.Context(), g.Clock.Now()
	apply := func(store *usage.Store, id model.ID, action usage.Action) int64 {
		current := make([]int64, 1)
		harness.Must(store.Counters.Apply(ctx, usage.Charge{
			ServiceID: s.ID, ApplicationID: id, Action: action, Now: now, At: now,
			Amounts: []usage.Amount{{MetricID: s.Hits.ID, Value: 1}}, Limits: []model.Quota{{MetricID: s.Hits.ID, Period: model.Day, Max: 9}},
		}, current))(t)
		return current[0]
	}
	folder, db := harness.Must(usage.Open(ctx, connect(t, url)))(t), connect(t, url)
	// The other node folds just when this one has listed the journal's rows.
	err := db.Reader.Callback().Query().After("gorm:query").Register("fold", func(query *gorm.DB) {
		if _, listed := query.Statement.Dest.(*[]int64); listed {
			_ = query.AddError(folder.Fold(ctx))
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	var reader *usage.Store
	for round, read := range []func() error{
		func() (err error) { reader, err = usage.Open(ctx, db); return err },
		func() error { return reader.Reload(ctx) },
	} {
		for id := range model.ID(crowd) {
			apply(folder, id+1, usage.Spend)
		}
		if err := errors.Join(folder.Flush(ctx), read()); err != nil {
			t.Fatal(err)
		}
		if got, left := apply(reader, crowd, usage.Predict), runSQL(t, url, "SELECT FROM usage_journal"); got != int64(round+1) || left != 0 {
			t.Errorf("the counter stands at %d of %d, and %d rows were not folded", got, round+1, left)
		}
	}
}

func nodesFoldAndRollUpTogether(t *testing.T, _ *backing.PostgresServer, url string) {
	const nodes, rounds = 2, 2
	g, s := crowdedService(t, url)
	ctx := t.Context()
	now := g.Clock.Now()
	day := model.Day.Start(now.AddDate(0, -6, 0))
	var working sync.WaitGroup
	for range nodes {
		store := harness.Must(usage.Open(ctx, connect(t, url)))(t)
		working.Go(func() {
			for round := range time.Duration(rounds) {
				for id := range model.ID(crowd) {
					store.Statistics.AddOne(s.ID, id+1, usage.Series{Kind: usage.OfStatus, Item: 200}, day.Add(round*time.Hour))
				}
				err := errors.Join(store.Flush(ctx), store.Fold(ctx), store.RollUp(ctx, now))
				_, overallErr := store.Overall(ctx, usage.SpanUpTo(now, model.Month, 12))
				if err := errors.Join(err, overallErr); err != nil {
					t.Error(err)
				}
			}
		})
	}
	working.Wait()
	applications := runSQL(t, url, fmt.Sprint("SELECT FROM application_statistics WHERE value = ", nodes*rounds))
	services := runSQL(t, url, fmt.Sprint("SELECT FROM service_statistics WHERE value = ", nodes*rounds*crowd))
	if left := runSQL(t, url, "SELECT FROM usage_journal"); applications != crowd || services != 1 || left != 0 {
		t.Errorf("%d applications and %d services have the right total; %d rows are left", applications, services, left)
	}
}
