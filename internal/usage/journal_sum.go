package usage

import (
	"context"

	"gorm.io/gorm"

	"gatehouse/internal/model"
	"gatehouse/internal/usage/stats"
)

// summation turns the journal's plain rows into rows that hold their sum, each application once.
// Those are in order of ID, so that applying one touches neighbouring pages.
type summation struct {
	reader *gorm.DB
	// last is the ID of the last plain row that is summed.
	last int64
	step batch
	rows []journalRow
}

// sumJournal adds the rows of the sum.
func (s *Store) sumJournal(ctx context.Context) error {
	sum := summation{reader: s.db.Reader.WithContext(ctx)}
	var plain struct{ Last, Count int64 }
	if err := sum.reader.Model(&journalRow{}).Select("COALESCE(MAX(id), 0) AS last, COUNT(*) AS count").Scan(&plain).Error; err != nil || plain.Count == 0 {
		return err
	}
	// One after the other, since each takes as much memory as all applications' live ones.
	sum.last = plain.Last
	if err := sum.addCounters(); err != nil {
		return err
	}
	if err := sum.addStatistics(); err != nil {
		return err
	}
	return s.db.Write(ctx, func(tx *gorm.DB) error {
		// A node can lose its lock with its connection. Then another may have summed the same rows.
		var untouched int64
		if err := tx.Model(&journalRow{}).Where("id <= ? AND sums_to = 0", sum.last).Count(&untouched).Error; err != nil || untouched != plain.Count {
			return err
		}
		if summed, err := summedTo(tx); err != nil || summed > 0 {
			return err
		}
		return tx.CreateInBatches(sum.rows, 100).Error
	})
}

func (s *summation) addCounters() error {
	latest := NewMemory()
	if err := s.read(latest.restore, func(*stats.Entry) {}); err != nil {
		return err
	}
	latest.byApplication.Each(func(id model.ID, kept *inlineCounters) {
		for _, c := range kept.counterSet {
			s.step.counters = append(s.step.counters, savedCounter{id, c})
		}
		s.endStepAt(4 * directSize)
	})
	s.endStepAt(1)
	return nil
}

func (s *summation) addStatistics() error {
	totals := stats.NewRecorder()
	if err := s.read(func(savedCounter) {}, totals.Restore); err != nil {
		return err
	}
	totals.Each(func(entry stats.Entry) {
		s.step.statistics.Entries = append(s.step.statistics.Entries, entry)
		s.endStepAt(directSize)
	})
	s.endStepAt(1)
	return nil
}

func (s *summation) read(eachCounter func(savedCounter), eachEntry func(*stats.Entry)) error {
	return eachJournalRow(s.reader.Where("id <= ?", s.last).Order("id"), func(row journalRow) error {
		return decodeBatch(row.Batch, eachCounter, eachEntry)
	})
}

// endStepAt makes a row of the step if it has reached the size.
func (s *summation) endStepAt(size int) {
	if s.step.size() >= size {
		s.rows = append(s.rows, journalRow{SumsTo: s.last, Batch: s.step.encode()})
		s.step = s.step.emptied()
	}
}
