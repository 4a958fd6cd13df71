package change

import (
	"cmp"
	"context"
	"crypto/rand"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/storage/database"
	"gatehouse/internal/storage/queries"
)

const (
	// LogLength is how many changes a node can miss before it has to load everything again.
	LogLength      = 10_000
	catchUpTimeout = time.Minute
)

// logEntry tells other nodes what one change touched. They read the present state of that for themselves.
type logEntry struct {
	ID      int64 `gorm:"primaryKey;autoIncrement:false"`
	Mark    string
	Touched loggedChange `gorm:"serializer:json"`
}

func (logEntry) TableName() string { return "change_log" }

type loggedChange struct {
	Touched
	WakesOutboxes bool `json:"wakes_sync,omitempty"`
}

// logPosition is the last entry that the directory reflects.
type logPosition struct {
	ID   int64
	Mark string
}

func endOfLog(view View) (end logPosition, err error) {
	err = view.SQL.Model(&logEntry{}).Select("id, mark").Order("id DESC").Limit(1).Scan(&end).Error
	return end, err
}

// log writes the change's entry, if other nodes need one, and gives the position after it.
func (s *Store) log(tx *Tx) (logPosition, error) {
	touched := Touched{queries.Distinct(tx.Touched.Services), queries.Distinct(tx.Touched.Accounts), queries.Distinct(tx.Touched.Applications)}
	if !s.db.Shared() || len(touched.Services)+len(touched.Accounts)+len(touched.Applications) == 0 && !tx.wakesOutboxes {
		return s.position, nil
	}
	end, err := endOfLog(tx.View)
	if err != nil {
		return end, err
	}
	entry := logEntry{end.ID + 1, rand.Text(), loggedChange{touched, tx.wakesOutboxes}}
	return logPosition{entry.ID, entry.Mark}, cmp.Or(
		tx.SQL.Create(&entry).Error,
		tx.SQL.Where("id <= ?", entry.ID-LogLength).Delete(&logEntry{}).Error,
		database.Announce(tx.SQL),
	)
}

// CatchUp brings other nodes' changes into the directory.
func (s *Store) CatchUp(ctx context.Context) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	ctx, cancel := context.WithTimeout(ctx, catchUpTimeout)
	defer cancel()
	if end, err := endOfLog(s.Read(ctx)); err != nil || end == s.position {
		return err
	}
	return s.db.Snapshot(ctx, func(sql *gorm.DB) error { return s.catchUp(s.view(ctx, sql)) })
}

// catchUp needs s.writing, and a view that no change alters meanwhile.
func (s *Store) catchUp(view View) error {
	if !s.db.Shared() || !s.loaded {
		return nil
	}
	entries, err := queries.All[logEntry](view.SQL.Where("id >= ?", s.position.ID).Order("id"))
	if err != nil {
		return err
	}
	switch {
	case len(entries) > 0 && s.position == logPosition{entries[0].ID, entries[0].Mark}:
		entries = entries[1:]
	case s.position.ID == 0 && (len(entries) == 0 || entries[0].ID == 1):
	default:
		// The log has been pruned past this node, or the database put back to an earlier time.
		s.wakeOutboxes()
		return s.loadDirectory(view)
	}
	if len(entries) == 0 {
		return nil
	}
	var missed Touched
	for _, entry := range entries {
		missed.Services = append(missed.Services, entry.Touched.Services...)
		missed.Accounts = append(missed.Accounts, entry.Touched.Accounts...)
		missed.Applications = append(missed.Applications, entry.Touched.Applications...)
		if entry.Touched.WakesOutboxes {
			s.wakeOutboxes()
		}
	}
	update, err := s.directoryUpdate(view, missed)
	if err != nil {
		return err
	}
	s.directory.Apply(update)
	last := entries[len(entries)-1]
	s.position = logPosition{last.ID, last.Mark}
	return nil
}
