package usage

import (
	"cmp"
	"context"
	"slices"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/storage/database"
	"gatehouse/internal/usage/stats"
)

// Updating a few rows for each of thousands of applications, twice a second, would take most of a core.
// So a large write is one row of the journal, and the journal is summed and folded into the tables now and then.
const (
	// directSize is the most applications whose usage goes straight to the tables. It is also the size of a fold's steps.
	directSize = 250
	// FoldInterval is how far applications' statistics can lag under such a load. A service's never do.
	FoldInterval = 2 * time.Minute
	// calmTime without a large write brings the fold forward.
	calmTime = 5 * time.Second
)

// journalRow is a row of usage_journal.
type journalRow struct {
	ID, SumsTo int64
	Batch      []byte
}

func (journalRow) TableName() string { return "usage_journal" }

// journalState is guarded by Store.writing.
type journalState struct {
	// inUse sends every write to the journal, since a counter written directly could be overwritten by an older one.
	inUse bool
	// size counts the applications in the rows written since the last fold began.
	size              int
	foldAt, lastLarge time.Time
}

func (j *journalState) note(size int, now time.Time) {
	if !j.inUse {
		j.inUse, j.foldAt = true, now.Add(FoldInterval)
	}
	if j.size += size; size > directSize {
		j.lastLarge = now
	}
}

// replayJournal visits the counters that have yet to reach their table, and tells whether the journal has rows.
func replayJournal(db *gorm.DB, each func(savedCounter)) (inUse bool, err error) {
	summed, err := summedTo(db)
	if err != nil {
		return false, err
	}
	query := db.Where("sums_to > 0 OR id > ?", summed).Order("sums_to DESC, id")
	err = eachJournalRow(query, func(row journalRow) error {
		inUse = true
		return decodeBatch(row.Batch, each, func(*stats.Entry) {})
	})
	return inUse, err
}

// foldIfDue goes by the machine's clock: it paces work, and dates nothing.
func (s *Store) foldIfDue(ctx context.Context) error {
	s.writing.Lock()
	now, j := time.Now(), s.journal
	s.writing.Unlock()
	// A node that has ended may have left rows.
	if s.db.Shared() && now.After(j.foldAt) {
		return s.Fold(ctx)
	}
	if !j.inUse || now.Before(j.foldAt) && now.Sub(j.lastLarge) < calmTime {
		return nil
	}
	return s.Fold(ctx)
}

// Fold moves the journal into the tables, in short transactions. It can stop anywhere, and nothing is counted twice.
func (s *Store) Fold(ctx context.Context) error {
	s.folding.Lock()
	defer s.folding.Unlock()
	return s.db.WithLock(ctx, database.Folding, func() error { return s.fold(ctx) })
}

func (s *Store) fold(ctx context.Context) error {
	s.writing.Lock()
	s.journal.size, s.journal.foldAt = 0, time.Now().Add(FoldInterval)
	s.writing.Unlock()
	if err := s.foldOnce(ctx); err != nil {
		return err
	}
	// If little has come meanwhile, finish with the writes held, and go back to writing directly.
	s.writing.Lock()
	defer s.writing.Unlock()
	if s.journal.size > directSize {
		return nil
	}
	err := s.foldOnce(ctx)
	s.journal.inUse = err != nil
	return err
}

func (s *Store) foldOnce(ctx context.Context) error {
	// The first call ends a fold that was interrupted.
	if err := s.applySums(ctx); err != nil {
		return err
	}
	if err := s.sumJournal(ctx); err != nil {
		return err
	}
	return s.applySums(ctx)
}

// applySums drops the plain rows that have been summed, then applies and drops each row of the sum.
func (s *Store) applySums(ctx context.Context) error {
	reader := s.db.Reader.WithContext(ctx)
	summed, err := summedTo(reader)
	if err != nil || summed == 0 {
		return err
	}
	var ids []int64
	if err := reader.Model(&journalRow{}).Where("sums_to = ? OR id <= ?", summed, summed).Order("id").Pluck("id", &ids).Error; err != nil {
		return err
	}
	for _, id := range ids {
		err := s.db.Write(ctx, func(tx *gorm.DB) error {
			if id > summed {
				if err := applyRow(tx, id); err != nil {
					return err
				}
			}
			return tx.Delete(&journalRow{}, id).Error
		})
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
	}
	return nil
}

func applyRow(tx *gorm.DB, id int64) error {
	var row journalRow
	if err := tx.Take(&row, id).Error; err != nil {
		return err
	}
	var b batch
	err := decodeBatch(row.Batch, func(c savedCounter) { b.counters = append(b.counters, c) }, func(s *stats.Entry) {
		own := *s
		own.Tallies, own.Keys = slices.Clone(s.Tallies), slices.Clone(s.Keys)
		b.statistics.Entries = append(b.statistics.Entries, own)
	})
	if err != nil {
		return err
	}
	return b.write(tx)
}

func summedTo(db *gorm.DB) (id int64, err error) {
	err = db.Model(&journalRow{}).Select("COALESCE(MAX(sums_to), 0)").Scan(&id).Error
	return id, err
}

// eachJournalRow holds one row at a time, and no long read that would keep SQLite from emptying its WAL.
func eachJournalRow(query *gorm.DB, each func(journalRow) error) error {
	fresh := query.Session(&gorm.Session{NewDB: true})
	var ids []int64
	if err := query.Model(&journalRow{}).Pluck("id", &ids).Error; err != nil {
		return err
	}
	for _, id := range ids {
		var row journalRow
		if err := fresh.Take(&row, id).Error; err != nil {
			return err
		}
		if err := each(row); err != nil {
			return err
		}
	}
	return nil
}
