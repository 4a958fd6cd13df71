package registry

import (
	"context"
	"crypto/rand"
	"time"

	"gorm.io/gorm"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
)

const (
	// ChangesKept is how many changes a node can miss before it has to load everything again.
	ChangesKept = 10_000
	catchUpTime = time.Minute
)

// logEntry tells other nodes what one change touched. They read the present state of that for themselves.
type logEntry struct {
	ID      int64 `gorm:"primaryKey;autoIncrement:false"`
	Mark    string
	Touched loggedChange `gorm:"serializer:json"`
}

func (logEntry) TableName() string { return "change_log" }

type loggedChange struct {
	Services     []model.ID `json:"services,omitempty"`
	Accounts     []model.ID `json:"accounts,omitempty"`
	Applications []model.ID `json:"applications,omitempty"`
	WakesSync    bool       `json:"wakes_sync,omitempty"`
}

// logPosition is the last entry that the directory reflects.
type logPosition struct {
	ID   int64
	Mark string
}

func (s store) endOfLog() (end logPosition, err error) {
	err = s.sql.Model(&logEntry{}).Select("id, mark").Order("id DESC").Limit(1).Scan(&end).Error
	return end, err
}

// log writes the change's entry, if other nodes need one, and gives the position after it.
func (c *change) log() (logPosition, error) {
	t := c.touched
	if !c.db.Shared() || len(t.services)+len(t.accounts)+len(t.applications) == 0 && !c.wakesSync {
		return c.position, nil
	}
	end, err := c.endOfLog()
	if err != nil {
		return end, err
	}
	entry := logEntry{end.ID + 1, rand.Text(), loggedChange{distinct(t.services), distinct(t.accounts), distinct(t.applications), c.wakesSync}}
	return logPosition{entry.ID, entry.Mark}, firstError(
		c.sql.Create(&entry).Error,
		c.sql.Where("id <= ?", entry.ID-ChangesKept).Delete(&logEntry{}).Error,
		database.Announce(c.sql),
	)
}

// CatchUp brings other nodes' changes into the directory.
func (r *Registry) CatchUp(ctx context.Context) error {
	r.changing.Lock()
	defer r.changing.Unlock()
	ctx, cancel := context.WithTimeout(ctx, catchUpTime)
	defer cancel()
	if end, err := r.read(ctx).endOfLog(); err != nil || end == r.position {
		return err
	}
	return r.db.Snapshot(ctx, func(tx *gorm.DB) error { return store{r, tx}.catchUp() })
}

// catchUp needs r.changing, and a store that no change alters meanwhile.
func (s store) catchUp() error {
	if !s.db.Shared() || !s.loaded {
		return nil
	}
	entries, err := all[logEntry](s.sql.Where("id >= ?", s.position.ID).Order("id"))
	if err != nil {
		return err
	}
	switch {
	case len(entries) > 0 && s.position == logPosition{entries[0].ID, entries[0].Mark}:
		entries = entries[1:]
	case s.position.ID == 0 && (len(entries) == 0 || entries[0].ID == 1):
	default:
		// The log has been pruned past this node, or the database put back to an earlier time.
		s.WakeSync()
		return s.loadDirectory()
	}
	if len(entries) == 0 {
		return nil
	}
	var missed touched
	for _, entry := range entries {
		missed.services = append(missed.services, entry.Touched.Services...)
		missed.accounts = append(missed.accounts, entry.Touched.Accounts...)
		missed.applications = append(missed.applications, entry.Touched.Applications...)
		if entry.Touched.WakesSync {
			s.WakeSync()
		}
	}
	update, err := s.directoryUpdate(missed)
	if err != nil {
		return err
	}
	s.directory.Apply(update)
	last := entries[len(entries)-1]
	s.position = logPosition{last.ID, last.Mark}
	return nil
}

// TakeOverSync frees the leases of nodes that are no longer connected, and has the worker look for jobs that they left.
func (r *Registry) TakeOverSync(ctx context.Context) error {
	defer r.WakeSync()
	const orphaned = "leased_by <> '' AND split_part(leased_by, '/', 1) NOT IN (" + database.Nodes + ")"
	if found, err := exists[syncTarget](r.read(ctx).sql.Where(orphaned)); err != nil || !found {
		return err
	}
	return r.change(ctx, func(c *change) error {
		return c.sql.Exec("UPDATE sync_targets SET leased_by = '', leased_until = 0 WHERE " + orphaned).Error
	})
}
