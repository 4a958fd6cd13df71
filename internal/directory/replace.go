package directory

import (
	"maps"
	"slices"

	"gatehouse/internal/model"
)

// Replace is Apply for an update that holds everything: what it does not name is deleted.
func (d *Directory) Replace(all Update) {
	services, applications := map[model.ID]bool{}, map[model.ID]bool{}
	for id := range d.services.All() {
		services[id] = true
	}
	for cell := range d.applications.Cells() {
		if known := cell.Load(); known != nil {
			applications[known.ID] = true
		}
	}
	for _, record := range all.Services {
		delete(services, record.Service.ID)
	}
	for _, application := range all.Applications {
		delete(applications, application.ID)
	}
	all.DeletedServices, all.DeletedApplications = slices.Collect(maps.Keys(services)), slices.Collect(maps.Keys(applications))
	d.Apply(all)
}
