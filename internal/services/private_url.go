package services

import (
	"cmp"
	"context"
	"database/sql"
	"errors"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// A draft's private URL is that of the backend that was mounted first. Setting it on a service that has none makes an implicit one.

func firstMount(view change.View, serviceID model.ID) (mount model.Mount, found bool, err error) {
	mount, err = queries.One[model.Mount](view.SQL.Joins("Backend").Where("service_id = ?", serviceID).Order("mounts.id"))
	if errors.Is(err, model.ErrNotFound) {
		return mount, false, nil
	}
	return mount, err == nil, err
}

// setPrivateURL takes a valid URL, or none.
func setPrivateURL(tx *change.Tx, service model.Service, url string) error {
	mount, found, err := firstMount(tx.View, service.ID)
	switch backend := mount.Backend; {
	case err != nil || url == backend.PrivateURL:
		return err
	case !found:
		return addImplicitBackend(tx, service, url)
	case backend.Implicit && url == "":
		return unmount(tx, mount)
	case backend.Implicit:
		return tx.SQL.Model(&backend).Update("private_url", url).Error
	case url == "":
		return model.NewInvalid("api_backend", "can't be blank while the service has backends: remove them instead")
	}
	_, err = UpdateBackend(tx, mount.BackendID, func(s *model.BackendSettings) { s.PrivateURL = url })
	return err
}

func addImplicitBackend(tx *change.Tx, service model.Service, url string) error {
	backend := model.Backend{Implicit: true, BackendSettings: model.BackendSettings{
		Name: service.Name + " Backend", SearchName: model.Fold(service.Name + " Backend"), Description: "Backend of " + service.Name, PrivateURL: url,
	}}
	var err error
	backend.SystemName, err = queries.FirstFree(service.SystemName, "_", func(name string) (bool, error) {
		return queries.Exists[model.Backend](tx.SQL.Where("system_name = ?", name))
	})
	if err != nil {
		return err
	}
	if err := InsertBackend(tx, &backend); err != nil {
		return err
	}
	return tx.Save(&model.Mount{ServiceID: service.ID, BackendID: backend.ID, Path: "/"})
}

// GiveWay has a new backend take the ID and the system name of any implicit ones, to which nothing refers but their mounts.
func GiveWay(tx *change.Tx, id model.ID, systemName string, insert func() error) error {
	mounts, err := queries.All[model.Mount](tx.SQL.Preload("Service").Preload("Backend").
		Where("backend_id IN (SELECT id FROM backends WHERE implicit AND (id = ? OR system_name = ?))", id, systemName))
	for i := 0; i < len(mounts) && err == nil; i++ {
		err = unmount(tx, mounts[i])
	}
	if err == nil {
		err = cmp.Or(insert(), tx.SkipUsedIDs("backends"))
	}
	for i := 0; i < len(mounts) && err == nil; i++ {
		err = addImplicitBackend(tx, mounts[i].Service, mounts[i].Backend.PrivateURL)
	}
	return err
}

// AdoptPrivateURLs moves each private URL out of a draft from before there were backends, into an implicit one.
func (i *Integrations) AdoptPrivateURLs(ctx context.Context) error {
	if waiting, err := unadopted(i.store.Read(ctx)); err != nil || len(waiting) == 0 {
		return err
	}
	return i.store.Write(ctx, func(tx *change.Tx) error {
		waiting, err := unadopted(tx.View)
		for n := 0; n < len(waiting) && err == nil; n++ {
			err = adoptPrivateURL(tx, waiting[n])
		}
		return err
	})
}

func unadopted(view change.View) (ids []model.ID, err error) {
	rows, err := queries.All[integration](view.SQL.Where("service_id NOT IN (SELECT service_id FROM mounts)").Order("service_id"))
	for _, row := range rows {
		var draft model.Integration
		if err := view.Vault.OpenJSON(sealedDraft, row.SealedDraft, &draft); err != nil {
			return nil, err
		}
		if draft.PrivateURL != "" {
			ids = append(ids, row.ServiceID)
		}
	}
	return ids, err
}

func adoptPrivateURL(tx *change.Tx, serviceID model.ID) error {
	service, serviceErr := Find(tx.View, serviceID)
	row, draft, draftErr := findDraft(tx.View, serviceID)
	sealed, err := sealDraft(tx, draft)
	if err := cmp.Or(serviceErr, draftErr, err); err != nil {
		return err
	}
	return cmp.Or(addImplicitBackend(tx, service, draft.PrivateURL), tx.SQL.Model(&row).UpdateColumn("sealed_draft", sealed).Error)
}

// sealDraft leaves the private URL to the backend.
func sealDraft(tx *change.Tx, draft model.Integration) ([]byte, error) {
	draft.PrivateURL = ""
	return tx.Vault.SealJSON(sealedDraft, draft)
}

// MakeImplicitIfBare has a backend stand for a private URL, if there is no more to it than that.
func MakeImplicitIfBare(tx *change.Tx, id model.ID) error {
	const bare = `(SELECT COUNT(*) FROM mounts WHERE service_id IN (SELECT service_id FROM mounts WHERE backend_id = @id)) = 1
		AND EXISTS (SELECT 1 FROM mounts WHERE backend_id = @id AND path = '/') AND (SELECT COUNT(*) FROM metrics WHERE backend_id = @id) = 1
		AND NOT EXISTS (SELECT 1 FROM mapping_rules WHERE backend_id = @id) AND NOT EXISTS (SELECT 1 FROM metrics WHERE backend_id = @id
			AND (id IN (SELECT metric_id FROM limits) OR id IN (SELECT metric_id FROM pricing_rules)))`
	backend, err := FindBackend(tx.View, id)
	if err != nil || len(backend.OtherURLs) > 0 {
		return err
	}
	return tx.SQL.Model(&backend).Where(bare, sql.Named("id", id)).UpdateColumn("implicit", true).Error
}
