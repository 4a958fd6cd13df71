package usage

import (
	"context"
	"database/sql"
	"encoding/json"

	"gorm.io/gorm"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

const counterColumns = "application_id, metric_id, as_of, minute, hour, day, week, month, year, eternity, ahead, version"

// The account or metric may have been deleted since the call was counted, and another node may have written a later copy.
const upsertCounter = `INSERT INTO counters (` + counterColumns + `)
	SELECT $1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12
	WHERE EXISTS (SELECT 1 FROM metrics WHERE id = $2) AND (
		EXISTS (SELECT 1 FROM applications WHERE id = $1) OR EXISTS (SELECT 1 FROM applications WHERE counters_id = $1) OR
		EXISTS (SELECT 1 FROM deleted_applications WHERE counters_id = $1))
	ON CONFLICT (application_id, metric_id) DO UPDATE SET
		as_of = $3, minute = $4, hour = $5, day = $6, week = $7, month = $8, year = $9, eternity = $10, ahead = $11, version = $12
	WHERE counters.version <= $12`

func writeCounters(tx *gorm.DB, counters []savedCounter) error {
	return queries.ExecEach(tx, upsertCounter, counters, func(c savedCounter) []any {
		var ahead sql.NullString
		if len(c.ahead) > 0 {
			encoded, _ := json.Marshal(c.ahead) // numbers and booleans cannot fail
			ahead = sql.NullString{String: string(encoded), Valid: true}
		}
		n := c.counts
		return []any{int64(c.applicationID), int64(c.metricID), c.asOf, n[0], n[1], n[2], n[3], n[4], n[5], n[6], ahead, c.version}
	})
}

func readCounters(db *gorm.DB, each func(savedCounter)) error {
	rows, err := db.Table("counters").Select(counterColumns).Rows()
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var c savedCounter
		var ahead []byte
		n := &c.counts
		err := rows.Scan((*int64)(&c.applicationID), (*int64)(&c.metricID), &c.asOf, &n[0], &n[1], &n[2], &n[3], &n[4], &n[5], &n[6], &ahead, &c.version)
		if err == nil && len(ahead) > 0 {
			err = json.Unmarshal(ahead, &c.ahead)
		}
		if err != nil {
			return err
		}
		each(c)
	}
	return rows.Err()
}

// Tidy frees the memory of deleted applications, but for counters that another has inherited or still can.
func (s *Store) Tidy(ctx context.Context, applicationExists func(model.ID) bool) error {
	s.Statistics.KeepOnly(applicationExists)
	// In this order: an application leaves the directory only after the commit that hands its counters on.
	gone := map[model.ID]bool{}
	s.Counters.byApplication.Each(func(id model.ID, _ *inlineCounters) {
		if !applicationExists(id) {
			gone[id] = true
		}
	})
	if len(gone) == 0 {
		return nil
	}
	var kept []model.ID
	err := s.db.Reader.WithContext(ctx).Raw(`SELECT counters_id FROM deleted_applications
		UNION ALL SELECT counters_id FROM applications WHERE counters_id IS NOT NULL`).Scan(&kept).Error
	if err != nil {
		return err
	}
	for _, id := range kept {
		delete(gone, id)
	}
	s.Counters.byApplication.KeepOnly(func(id model.ID) bool { return !gone[id] })
	return nil
}
