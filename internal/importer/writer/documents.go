package writer

import (
	"cmp"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	"gatehouse/internal/storage/queries"
)

func (i *importing) importDocument(d imported.Document) error {
	c, err := i.compare(markDocument, d.ID, d.Original)
	if err != nil {
		return err
	}
	document, err := findImported[model.Document](i, c)
	if err == nil && c.isNew() {
		document.SystemName, err = queries.FirstFree(d.SystemName, "_", func(name string) (bool, error) {
			return queries.Exists[model.Document](i.SQL.Where("system_name = ?", name))
		})
	}
	if err == nil && d.ServiceID != nil && i.services[*d.ServiceID].ID == 0 {
		err = model.NewInvalid(model.Base, "its service was left out")
	}
	if err == nil && c.anyChanged() {
		takeDocumentSettings(&document.DocumentSettings, d.DocumentSettings)
		err = services.SaveDocument(i.Tx, &model.Invalid{}, &document, "imported")
	}
	if err != nil {
		return i.leaveOut(d.About(), &i.result.Documents, err)
	}
	return i.settle(c, document.ID, &i.result.Documents)
}

func takeDocumentSettings(here *model.DocumentSettings, there model.DocumentSettings) {
	here.Name, here.Description, here.ServiceID = there.Name, there.Description, there.ServiceID
	here.Body, here.Published, here.SkipValidation = there.Body, there.Published, there.SkipValidation
	here.Audience = cmp.Or(there.Audience, here.Audience)
}
