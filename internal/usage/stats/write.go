package stats

import (
	"fmt"
	"math"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// ownedTally is a tally of an application or of a whole service.
type ownedTally struct {
	owner model.ID
	Tally
}

const noteTraffic = `UPDATE applications SET first_daily_traffic_at = $1, first_traffic_at = COALESCE(first_traffic_at, $1)
	WHERE id = $2 AND (first_daily_traffic_at IS NULL OR first_daily_traffic_at < $3 OR first_daily_traffic_at > $4)`

const noteKeyUse = `UPDATE keys SET last_used_at = $1 WHERE id = $2 AND (last_used_at IS NULL OR last_used_at < $1 OR last_used_at > $3)`

// WriteServiceTotals adds the entries to their services' statistics.
func WriteServiceTotals(tx *gorm.DB, entries []Entry) error {
	services := map[model.ID]*Pending{}
	for i := range entries {
		total := services[entries[i].ServiceID]
		if total == nil {
			total = &Pending{}
			services[entries[i].ServiceID] = total
		}
		for _, t := range entries[i].Tallies {
			total.add(t)
		}
	}
	var tallies []ownedTally
	for id, total := range services {
		for _, t := range total.Tallies {
			tallies = append(tallies, ownedTally{id, t})
		}
	}
	return addTallies(tx, "service", tallies)
}

// WriteApplications adds the entries to their applications' statistics, and notes when those and their keys were used.
func WriteApplications(tx *gorm.DB, entries []Entry) error {
	var tallies []ownedTally
	var firsts []Entry
	var keys []KeyUse
	for _, saved := range entries {
		for _, t := range saved.Tallies {
			tallies = append(tallies, ownedTally{saved.ApplicationID, t})
		}
		keys = append(keys, saved.Keys...)
		if saved.FirstUnsaved {
			firsts = append(firsts, saved)
		}
	}
	if err := addTallies(tx, "application", tallies); err != nil {
		return err
	}
	horizon := tx.NowFunc().UTC().Add(maxLead * time.Second)
	err := queries.ExecEach(tx, noteKeyUse, keys, func(use KeyUse) []any { return []any{time.Unix(use.Minute, 0).UTC(), int64(use.KeyID), horizon} })
	if err != nil {
		return err
	}
	return queries.ExecEach(tx, noteTraffic, firsts, func(saved Entry) []any {
		at := time.Unix(saved.FirstToday, 0).UTC()
		return []any{at, int64(saved.ApplicationID), model.Day.Start(at), horizon}
	})
}

// addTallies adds to the owner's statistics, stopping at the largest count as model.AddCounts does.
func addTallies(tx *gorm.DB, owner string, tallies []ownedTally) error {
	statement := fmt.Sprintf(`INSERT INTO %[1]s_statistics AS old (%[1]s_id, kind, item, starts_at, value)
		SELECT $1, $2, $3, $4, $5 WHERE EXISTS (SELECT 1 FROM %[1]ss WHERE id = $1)
		ON CONFLICT (%[1]s_id, kind, item, starts_at) DO UPDATE SET
			value = CASE WHEN $5 > 0 AND old.Value > %[2]d - $5 THEN %[2]d ELSE old.Value + $5 END`, owner, math.MaxInt64)
	return queries.ExecEach(tx, statement, tallies, func(t ownedTally) []any {
		return []any{int64(t.owner), int64(t.Kind), t.Item, t.Hour, t.Value}
	})
}
