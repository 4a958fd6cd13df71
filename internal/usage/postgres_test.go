package usage_test

import (
	"errors"
	"testing"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
	"gatehouse/internal/usage"
)

func connect(t *testing.T, url string) *database.DB {
	db := harness.Must(database.OpenPostgres(t.Context(), url, time.Now))(t)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

func TestCountersAreReadWholeWhileAnotherNodeFolds(t *testing.T) {
	// More applications than are written directly. Only the first is in the database, and the fold drops the rest.
	const crowd = 260
	url := backing.Postgres(t).URL
	g := harness.Start(t, harness.WithDatabase(url))
	s := g.NewService(harness.ServiceSpec{})
	app := s.NewApplication(consumers.NewApplication{})
	g.Stop()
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
	folds := 0
	// The other node folds just when this one has listed the journal's rows.
	err := db.Reader.Callback().Query().After("gorm:query").Register("fold", func(query *gorm.DB) {
		if _, listed := query.Statement.Dest.(*[]int64); listed {
			folds++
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
			apply(folder, app.ID+id, usage.Spend)
		}
		if err := errors.Join(folder.Flush(ctx), read()); err != nil {
			t.Fatal(err)
		}
		if got := apply(reader, app.ID, usage.Predict); got != int64(round+1) || folds != round+1 {
			t.Errorf("after %d folds the counter stands at %d, want %d of each", folds, got, round+1)
		}
	}
}
