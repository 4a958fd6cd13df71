package apply

import (
	"cmp"
	"errors"
	"reflect"
	"slices"

	"gatehouse/internal/manifest"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
)

// applyFeatures leaves them alone for nil.
func (r *run) applyFeatures(serviceID model.ID, wanted map[string]manifest.Feature) error {
	stored, err := services.ListFeatures(r.View, serviceID)
	if err != nil || wanted == nil {
		return err
	}
	for _, name := range inFileOrder(wanted, func(f manifest.Feature) manifest.Place { return f.Place }) {
		entry, before := wanted[name], model.Feature{ServiceID: serviceID, SystemName: name}
		if i := slices.IndexFunc(stored, func(f model.Feature) bool { return f.SystemName == name }); i >= 0 {
			before = stored[i]
			stored = slices.Delete(stored, i, i+1)
		}
		feature := before
		feature.Scope, feature.FeatureSettings = model.ParseFeatureScope(entry.Scope), model.FeatureSettings{Name: entry.Name, Description: entry.Description, Visible: !entry.Hidden}
		if feature.Validate() != nil || feature != before {
			if err := services.SaveFeature(r.Tx, &feature, "applied"); err != nil {
				return entry.Blame(err)
			}
		}
	}
	for i := 0; i < len(stored) && err == nil; i++ {
		err = r.SQL.Delete(&stored[i]).Error
	}
	return err
}

// switchFeatures leaves them alone for nil.
func (r *run) switchFeatures(plan model.Plan, names []string) error {
	features, err := services.ListFeatures(r.View, plan.ServiceID)
	if err != nil || names == nil {
		return err
	}
	for _, name := range names {
		if !slices.ContainsFunc(features, func(f model.Feature) bool { return f.SystemName == name }) {
			return model.NewInvalid("features", "must be among the product's, and %.80q is not", name)
		}
	}
	for i := 0; i < len(features) && err == nil; i++ {
		err = services.SwitchFeature(r.Tx, plan, features[i], slices.Contains(names, features[i].SystemName))
	}
	return err
}

// applyDocuments leaves them alone for nil.
func (r *run) applyDocuments(serviceID model.ID, wanted map[string]manifest.Document) error {
	stored, err := services.ListDocuments(r.View, services.DocumentFilter{ServiceID: serviceID})
	if err != nil || wanted == nil {
		return err
	}
	for _, name := range inFileOrder(wanted, func(d manifest.Document) manifest.Place { return d.Place }) {
		if err := r.applyDocument(serviceID, name, wanted[name]); err != nil {
			return wanted[name].Blame(err)
		}
	}
	for _, document := range stored.Items {
		if _, listed := wanted[document.SystemName]; !listed && err == nil {
			err = services.DeleteDocument(r.Tx, document)
		}
	}
	return err
}

func (r *run) applyDocument(serviceID model.ID, systemName string, entry manifest.Document) error {
	document, err := queries.One[model.Document](r.SQL.Where("system_name = ?", systemName))
	switch {
	case errors.Is(err, model.ErrNotFound):
		document.SystemName, err = systemName, model.ValidateSystemName(&systemName)
	case err == nil && cmp.Or(or(document.ServiceID), serviceID) != serviceID:
		err = model.NewInvalid(model.Base, "the system name %s is that of another service's document", systemName)
	}
	settings := model.DocumentSettings{
		Name: entry.Name, Description: entry.Description, ServiceID: &serviceID, Body: entry.Body,
		Published: entry.Published, Audience: model.Audience(model.Trim(entry.Audience)), SkipValidation: entry.SkipValidation,
	}
	if err == nil && (settings.Body != document.Body || settings.SkipValidation != document.SkipValidation) {
		err = services.CheckBody(&settings)
	}
	if err != nil {
		return err
	}
	return r.putDocument(document, settings)
}

// putDocument stores settings whose body has been checked, if they are new.
func (r *run) putDocument(document model.Document, settings model.DocumentSettings) error {
	if err := settings.Validate(); err != nil || reflect.DeepEqual(settings, document.DocumentSettings) {
		return err
	}
	document.DocumentSettings = settings
	return services.SaveDocument(r.Tx, &model.Invalid{}, &document, "applied")
}
