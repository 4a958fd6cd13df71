package change

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"gorm.io/gorm"

	"gatehouse/internal/directory"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Records reads what the directory keeps, through the packages that own the tables.
type Records struct {
	// Service gives model.ErrNotFound for one that has been deleted.
	Service func(View, model.ID) (directory.ServiceRecord, error)
	// Accounts and Applications answer in order of ID, and give all for nil.
	Accounts     func(View, []model.ID) ([]directory.AccountRecord, error)
	Applications func(View, []model.ID) ([]*directory.Application, error)
}

// LoadDirectory fills the directory from the database.
func (s *Store) LoadDirectory(ctx context.Context) error {
	s.writing.Lock()
	defer s.writing.Unlock()
	return s.db.Snapshot(ctx, func(sql *gorm.DB) error { return s.loadDirectory(s.view(ctx, sql)) })
}

func (s *Store) loadDirectory(view View) error {
	end, err := endOfLog(view)
	if err != nil {
		return err
	}
	var services []model.ID
	if err := view.SQL.Model(&model.Service{}).Pluck("id", &services).Error; err != nil {
		return err
	}
	update, err := s.directoryUpdate(view, Touched{Services: services})
	if err != nil {
		return err
	}
	if update.Accounts, err = s.records.Accounts(view, nil); err != nil {
		return err
	}
	if update.Applications, err = s.records.Applications(view, nil); err != nil {
		return err
	}
	s.directory.Replace(update)
	s.loaded, s.position = true, end
	return nil
}

// directoryUpdate reads the present state of what a change touched. What it does not find was deleted.
func (s *Store) directoryUpdate(view View, touched Touched) (directory.Update, error) {
	var update directory.Update
	for _, id := range queries.Distinct(touched.Services) {
		record, err := s.records.Service(view, id)
		switch {
		case errors.Is(err, model.ErrNotFound):
			update.DeletedServices = append(update.DeletedServices, id)
		case err != nil:
			return update, fmt.Errorf("read service %d: %w", id, err)
		default:
			update.Services = append(update.Services, record)
		}
	}
	var accountsErr, applicationsErr error
	update.Accounts, update.DeletedAccounts, accountsErr = loadRecords(view, touched.Accounts, s.records.Accounts,
		func(a directory.AccountRecord) model.ID { return a.ID })
	update.Applications, update.DeletedApplications, applicationsErr = loadRecords(view, touched.Applications, s.records.Applications,
		func(a *directory.Application) model.ID { return a.ID })
	return update, errors.Join(accountsErr, applicationsErr)
}

// loadRecords loads the given IDs and tells which are gone.
func loadRecords[T any](view View, ids []model.ID, load func(View, []model.ID) ([]T, error), idOf func(T) model.ID) (found []T, gone []model.ID, err error) {
	for chunk := range slices.Chunk(queries.Distinct(ids), queries.MaxIDs) {
		rows, err := load(view, chunk)
		if err != nil {
			return nil, nil, err
		}
		found = append(found, rows...)
		for _, id := range chunk {
			if len(rows) > 0 && idOf(rows[0]) == id {
				rows = rows[1:]
			} else {
				gone = append(gone, id)
			}
		}
	}
	return found, gone, nil
}
