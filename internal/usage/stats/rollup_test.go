package stats

import (
	"context"
	"errors"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
)

func TestRollUpKeepsWhatIsPromisedAndNoMore(t *testing.T) {
	must := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	ctx, now := t.Context(), time.Date(2031, time.March, 31, 17, 30, 0, 0, time.UTC)
	db, err := database.Open(ctx, filepath.Join(t.TempDir(), "test.db"), func() time.Time { return now })
	must(err)
	t.Cleanup(func() { must(db.Close()) })
	// Statistics need their owners' IDs and nothing else of them.
	must(db.Writer.Exec(`PRAGMA foreign_keys = OFF; DROP TABLE applications; DROP TABLE services;
		CREATE TABLE services (id INTEGER PRIMARY KEY); INSERT INTO services VALUES (1);
		CREATE TABLE applications (id INTEGER PRIMARY KEY); INSERT INTO applications VALUES (1)`).Error)
	recorder := NewRecorder()
	reports := NewReports(db, func(context.Context) error {
		var b Batch
		recorder.TakeUnsaved(&b)
		return errors.Join(WriteServiceTotals(db.Writer, b.Entries), WriteApplications(db.Writer, b.Entries))
	})
	series := Series{OfStatus, 200}
	for at, gap := now, time.Hour; at.After(now.AddDate(-11, 0, 0)); at, gap = at.Add(-gap), gap+7*time.Minute {
		recorder.AddOne(1, 1, series, at)
	}
	for i := range 2 * rollUpBatch {
		recorder.AddOne(1, 1, Series{OfMetric, int64(i)}, model.Day.Start(now.AddDate(0, -6, 0)))
	}
	promised := func() (all []int64) {
		for _, span := range []Span{SpanUpTo(now, model.Hour, 90*24+1), SpanUpTo(now, model.Day, 367), SpanUpTo(now, model.Month, 121)} {
			for _, applicationID := range []model.ID{0, 1} {
				summary, err := reports.summarize(ctx, 1, applicationID, span)
				must(err)
				all = slices.Concat(all, summary.Values(series), summary.Combined(OfMetric, func(int64) bool { return true }))
			}
		}
		return all
	}

	before := promised()
	must(reports.RollUp(ctx, now))
	must(reports.RollUp(ctx, now))
	if Total(before) == 0 || !slices.Equal(before, promised()) {
		t.Error("rolling up changed what the hours, days or months add up to")
	}
	for _, table := range []string{"service_statistics", "application_statistics"} {
		var starts []int64
		must(db.Reader.Table(table).Where("starts_at < ?", KeptSince(model.Hour, now).Unix()).Pluck("starts_at", &starts).Error)
		for _, start := range starts {
			at, period := time.Unix(start, 0), model.Day
			if at.Before(KeptSince(model.Day, now)) {
				period = model.Month
			}
			if start != middle(period, at) || at.Before(KeptSince(model.Month, now)) {
				t.Fatalf("%s still has a row for %v", table, at.UTC())
			}
		}
	}
}
