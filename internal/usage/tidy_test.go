package usage

import (
	"slices"
	"testing"
	"time"

	"gatehouse/internal/model"
)

func TestTidyingKeepsCountersThatAreOrCanBeInherited(t *testing.T) {
	const living, inherited, waiting, gone model.ID = 1, 5001, 5002, 5003
	db, ctx, now := crowdedDatabase(t), t.Context(), time.Now()
	s, err := Open(ctx, db)
	if err != nil {
		t.Fatal(err)
	}
	db.Writer.Exec("UPDATE applications SET counters_id = ? WHERE id = 2", inherited)
	db.Writer.Exec("INSERT INTO deleted_applications VALUES (?, 1, 1, 1, '', NULL, ?)", waiting, now)
	for _, id := range []model.ID{living, inherited, waiting, gone} {
		_, _ = s.Counters.Apply(ctx, Charge{ApplicationID: id, Action: Spend, Now: now, At: now, Amounts: []Amount{{MetricID: 1, Value: 1}}}, nil)
	}
	if err := s.Flush(ctx); err != nil {
		t.Fatal(err)
	}
	if err := s.Tidy(ctx, func(id model.ID) bool { return id <= crowd }); err != nil {
		t.Fatal(err)
	}
	var inMemory, stored []model.ID
	s.Counters.Survey(now, func(id model.ID, _ Reading) { inMemory = append(inMemory, id) })
	db.Reader.Table("counters").Order("application_id").Pluck("application_id", &stored)
	if want := []model.ID{living, inherited, waiting}; !slices.Equal(inMemory, want) || !slices.Equal(stored, want) {
		t.Errorf("memory has %v and the table %v, want %v", inMemory, stored, want)
	}
}
