package e2e_test

import (
	"errors"
	"fmt"
	"net/http"
	"sync"
	"testing"
	"time"

	"github.com/jackc/pgx/v5"

	"gatehouse/internal/consumers"
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/e2e/harness/backing"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
	"gatehouse/internal/usage"
	"gatehouse/internal/usage/stats"
)

func nodesFoldAndRollUpTogether(t *testing.T, _ *backing.PostgresServer, url string) {
	// More applications than are written directly.
	const crowd, nodes, rounds = 260, 2, 2
	g, ctx := startNode(t, url), t.Context()
	s := g.NewService(harness.ServiceSpec{})
	g.Stop()
	runSQL(t, url, fmt.Sprintf(`INSERT INTO applications SELECT n, %d, %d, %d, n, 'live', '', '', '', '', NULL, NULL, now(), now()
		FROM generate_series(1, %d) AS n`, s.ID, s.Account.ID, s.Plan.ID, crowd))
	now := g.Clock.Now()
	day := model.Day.Start(now.AddDate(0, -6, 0))
	var working sync.WaitGroup
	for range nodes {
		db := harness.Must(database.OpenPostgres(ctx, url, time.Now))(t)
		t.Cleanup(func() { _ = db.Close() })
		store := harness.Must(usage.Open(ctx, db))(t)
		working.Go(func() {
			for round := range time.Duration(rounds) {
				for id := range model.ID(crowd) {
					store.Statistics.AddOne(s.ID, id+1, stats.Series{Kind: stats.OfStatus, Item: 200}, day.Add(round*time.Hour))
				}
				err := errors.Join(store.Flush(ctx), store.Fold(ctx), store.Reports.RollUp(ctx, now))
				_, overallErr := store.Reports.Overall(ctx, stats.SpanUpTo(now, model.Month, 12))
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

func TestStoppingJustAfterConnectionsAreCutLosesNoCount(t *testing.T) {
	postgres := backing.Postgres(t)
	g := harness.Start(t, harness.WithDatabase(postgres.URL))
	s := g.NewService(harness.ServiceSpec{Limits: map[model.Period]int64{model.Eternity: 1}})
	target := "/?user_key=" + s.NewApplication(consumers.NewApplication{}).Key
	conn := harness.Must(pgx.Connect(t.Context(), postgres.URL))(t)
	defer func() { _ = conn.Close(t.Context()) }()
	expectStatus(t, "the one call", s.Get(target), http.StatusOK)
	harness.Must(conn.Exec(t.Context(), "SELECT pg_terminate_backend(pid) FROM pg_stat_activity WHERE application_name LIKE 'gatehouse-%'"))(t)
	g.Restart()
	expectStatus(t, "the next", s.Get(target), http.StatusTooManyRequests)
}
