package usage

import (
	"path/filepath"
	"reflect"
	"testing"
	"time"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
	"gatehouse/internal/usage/stats"
)

const crowd = 3 * directSize

// crowdedDatabase has one service with one metric, and more applications than are written directly.
func crowdedDatabase(t *testing.T) *database.DB {
	t.Helper()
	db, err := database.Open(t.Context(), filepath.Join(t.TempDir(), "usage.db"), time.Now)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	applications := make([]model.Application, crowd)
	for i := range applications {
		applications[i] = model.Application{ServiceID: 1, AccountID: 1, PlanID: 1, AppID: model.ID(i).String()}
	}
	for _, rows := range []any{&model.Service{}, &model.Metric{Owner: model.OfService(1)}, &model.Plan{ServiceID: 1}, &model.Account{}, applications} {
		if err := db.Writer.Create(rows).Error; err != nil {
			t.Fatal(err)
		}
	}
	return db
}

func TestTheJournalLosesNothingAndCountsNothingTwiceWhereverAFoldStops(t *testing.T) {
	db, ctx, now := crowdedDatabase(t), t.Context(), time.Date(2030, 5, 6, 10, 0, 0, 0, time.UTC)
	succeed := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	var s *Store
	var rounds int64
	// Each round restarts, checks every counter, and adds one call of every application.
	round := func() {
		t.Helper()
		var err error
		s, err = Open(ctx, db)
		succeed(err)
		rounds++
		for id := range model.ID(crowd) {
			current := make([]int64, 1)
			charge := Charge{
				ServiceID: 1, ApplicationID: id + 1, Action: Spend, Now: now, At: now,
				Amounts: []Amount{{MetricID: 1, Value: 1}}, Limits: []model.Quota{{MetricID: 1, Period: model.Day, Max: 99}},
			}
			if _, err := s.Counters.Apply(ctx, charge, current); err != nil || current[0] != rounds {
				t.Fatalf("round %d: application %d stands at %d, %v", rounds, id+1, current[0], err)
			}
			charge.AddTo(s.Statistics)
		}
		succeed(s.Flush(ctx))
	}
	round()
	round()
	succeed(s.sumJournal(ctx))
	round()
	succeed(db.Writer.Exec("CREATE TRIGGER stop BEFORE INSERT ON application_statistics WHEN NEW.application_id = 600 BEGIN SELECT RAISE(FAIL, 'stop'); END").Error)
	if s.Fold(ctx) == nil {
		t.Fatal("the fold was not interrupted")
	}
	succeed(db.Writer.Exec("DROP TRIGGER stop").Error)
	round()
	succeed(s.Fold(ctx))
	round()
	succeed(s.Fold(ctx))

	for applicationID, want := range map[model.ID]int64{0: crowd * rounds, 1: rounds, 600: rounds, crowd: rounds} {
		points, err := s.Reports.History(ctx, stats.Query{ServiceID: 1, ApplicationID: applicationID, Kind: stats.OfMetric, Since: now, Until: now.Add(time.Hour)})
		if err != nil || len(points) != 1 || points[0].Value != want {
			t.Errorf("application %d has %v, %v, want %d", applicationID, points, err, want)
		}
	}
	var left, called int64
	succeed(db.Reader.Model(&journalRow{}).Count(&left).Error)
	succeed(db.Reader.Table("applications").Where("first_traffic_at IS NOT NULL").Count(&called).Error)
	if left != 0 || s.journal.inUse || called != crowd {
		t.Errorf("%d rows are left, in use: %v; %d applications have called", left, s.journal.inUse, called)
	}
}

func TestABatchReadsBackAsWrittenOrNotAtAll(t *testing.T) {
	want := batch{
		counters: []savedCounter{{7, counter{metricID: 2, asOf: 1900000020, counts: [7]int64{1, 2, 3, 4, 5, 6, 1 << 62}, ahead: []advance{{1900000080, 9, true}}}}},
		statistics: stats.Batch{Entries: []stats.Entry{{ApplicationID: -3, Pending: stats.Pending{
			Tallies: []stats.Tally{{Series: stats.Series{Kind: stats.OfStatus, Item: 404}, Hour: 1899997200, Value: -5}}, FirstToday: 1900000021, FirstUnsaved: true, Keys: []stats.KeyUse{{KeyID: 11, Minute: 1900000020, Unsaved: true}},
		}}}},
	}
	encoded := want.encode()
	var got batch
	err := decodeBatch(encoded, func(c savedCounter) { got.counters = append(got.counters, c) }, func(s *stats.Entry) { got.statistics.Entries = append(got.statistics.Entries, *s) })
	if err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, %v", got, err)
	}
	for length := range encoded {
		if decodeBatch(encoded[:length], func(savedCounter) {}, func(*stats.Entry) {}) == nil {
			t.Errorf("the first %d bytes were accepted", length)
		}
	}
}
