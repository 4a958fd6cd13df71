package usage

import (
	"context"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/lib/outage"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
	"gatehouse/internal/usage/stats"
)

const (
	// writeInterval leaves room for the write itself, so that a crash loses at most a second.
	writeInterval = 500 * time.Millisecond
	tidyInterval  = time.Hour
)

// Store keeps counters and statistics in the database.
type Store struct {
	Counters   *Memory
	Statistics *stats.Recorder
	Reports    *stats.Reports
	db         *database.DB

	writing sync.Mutex
	journal journalState
	// spare is the last write, whose memory the next one uses.
	spare   batch
	folding sync.Mutex
}

// Open reads the counters as they were last written.
func Open(ctx context.Context, db *database.DB) (*Store, error) {
	s := &Store{Counters: NewMemory(), Statistics: stats.NewRecorder(), db: db}
	s.Reports = stats.NewReports(db, s.Flush)
	var err error
	if s.journal.inUse, err = s.readSaved(ctx); err != nil {
		return nil, fmt.Errorf("read the counters: %w", err)
	}
	return s, nil
}

// Reload learns all that other nodes have saved of the counters.
func (s *Store) Reload(ctx context.Context) error {
	if !s.db.Shared() {
		return nil
	}
	_, err := s.readSaved(ctx)
	return err
}

// readSaved reads the table and the journal at one moment, since another node may be folding the one into the other.
func (s *Store) readSaved(ctx context.Context) (journalled bool, err error) {
	err = s.db.Snapshot(ctx, func(tx *gorm.DB) error {
		if err := readCounters(tx, s.Counters.restore); err != nil {
			return err
		}
		journalled, err = replayJournal(tx, s.Counters.restore)
		return err
	})
	return journalled, err
}

// Flush writes everything unsaved in one transaction. If that fails, it is kept for the next.
func (s *Store) Flush(ctx context.Context) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	b := s.spare.emptied()
	s.Counters.takeUnsaved(&b)
	s.Statistics.TakeUnsaved(&b.statistics)
	if s.spare = b; b.size() == 0 {
		s.spare = batch{}
		return nil
	}
	direct := b.size() <= directSize && !s.journal.inUse
	err := s.db.Write(ctx, func(tx *gorm.DB) error {
		if err := stats.WriteServiceTotals(tx, b.statistics.Entries); err != nil {
			return err
		}
		if direct {
			return b.write(tx)
		}
		return tx.Create(&journalRow{Batch: b.encode()}).Error
	})
	if err != nil {
		s.Counters.putBack(b.counters)
		for i := range b.statistics.Entries {
			s.Statistics.Restore(&b.statistics.Entries[i])
		}
		return fmt.Errorf("write usage: %w", err)
	}
	if !direct {
		s.journal.note(b.size(), time.Now())
	}
	return nil
}

// write puts the batch in the applications' tables.
func (b batch) write(tx *gorm.DB) error {
	if err := writeCounters(tx, b.counters); err != nil {
		return err
	}
	return stats.WriteApplications(tx, b.statistics.Entries)
}

// Run writes usage until ctx ends. The caller flushes once more when the last call has been served.
func (s *Store) Run(ctx context.Context, log *slog.Logger, applicationExists func(model.ID) bool) {
	var workers sync.WaitGroup
	defer workers.Wait()
	workers.Go(func() { repeat(ctx, log, time.Second, "the usage journal", s.foldIfDue) })
	workers.Go(func() {
		for sleep(ctx, tidyInterval) {
			_ = s.Tidy(ctx, applicationExists) // the next round frees the same memory
		}
	})
	repeat(ctx, log, writeInterval, "usage", s.Flush)
}

// repeat does something at an interval until ctx ends, and logs only when it begins or ceases to fail.
func repeat(ctx context.Context, log *slog.Logger, interval time.Duration, what string, do func(context.Context) error) {
	tick := time.NewTicker(interval)
	defer tick.Stop()
	saving := outage.New(log, slog.LevelError, what+" cannot be saved, and is kept until it can", what+" is being saved again")
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
		saving.Note(ctx, do(ctx))
	}
}
