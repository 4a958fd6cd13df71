package services

import (
	"cmp"
	"context"

	"gatehouse/internal/change"
	"gatehouse/internal/lib/tree"
	"gatehouse/internal/model"
	"gatehouse/internal/openapi"
	"gatehouse/internal/storage/queries"
)

// Documents finds and changes OpenAPI documents.
type Documents struct {
	store *change.Store
}

// NewDocuments wires Documents.
func NewDocuments(store *change.Store) *Documents {
	return &Documents{store}
}

// DocumentFilter selects documents. Zero fields select everything.
type DocumentFilter struct {
	ServiceID model.ID
	// Bodies reads them whole.
	Bodies bool
	Paging model.Paging
}

// List lists documents, oldest first.
func (d *Documents) List(ctx context.Context, filter DocumentFilter) (model.Page[model.Document], error) {
	return ListDocuments(d.store.Read(ctx), filter)
}

// ListDocuments is Documents.List as a step.
func ListDocuments(view change.View, filter DocumentFilter) (model.Page[model.Document], error) {
	query := queries.Where(view.SQL, "service_id", filter.ServiceID)
	if !filter.Bodies {
		query = query.Omit("body")
	}
	return queries.Paged[model.Document](query, "id", filter.Paging)
}

// Find finds a document.
func (d *Documents) Find(ctx context.Context, id model.ID) (model.Document, error) {
	return findDocument(d.store.Read(ctx), id)
}

func findDocument(view change.View, id model.ID) (model.Document, error) {
	return queries.One[model.Document](view.SQL.Where("id = ?", id))
}

// Create stores a document. An empty system name is made from the name.
func (d *Documents) Create(ctx context.Context, chosenSystemName string, settings model.DocumentSettings) (model.Document, error) {
	// Before the change, which holds up all others.
	checked := CheckBody(&settings)
	return change.Make(ctx, d.store, func(tx *change.Tx) (document model.Document, err error) {
		var v model.Invalid
		document.DocumentSettings = settings
		document.SystemName, err = systemName[model.Document](&v, tx.SQL, chosenSystemName, settings.Name, "document")
		if err = cmp.Or(err, v.Merge(checked)); err == nil {
			err = SaveDocument(tx, &v, &document, "added")
		}
		return document, err
	})
}

// Update edits a document.
func (d *Documents) Update(ctx context.Context, id model.ID, edit func(*model.DocumentSettings)) (model.Document, error) {
	return change.Make(ctx, d.store, func(tx *change.Tx) (model.Document, error) {
		document, err := findDocument(tx.View, id)
		if err != nil {
			return document, err
		}
		var v model.Invalid
		before := document.DocumentSettings
		if edit(&document.DocumentSettings); document.Body != before.Body || document.SkipValidation != before.SkipValidation {
			err = v.Merge(CheckBody(&document.DocumentSettings))
		}
		if err == nil {
			err = SaveDocument(tx, &v, &document, "changed")
		}
		return document, err
	})
}

// CheckBody validates a body, and makes JSON of YAML. JSON is kept as it was written.
func CheckBody(s *model.DocumentSettings) error {
	roots, err := tree.Parse([]byte(s.Body))
	switch {
	case model.Trim(s.Body) == "":
		return model.NewInvalid("body", model.Blank)
	case err != nil:
		return model.NewInvalid("body", "can't be read (%v)", err)
	case len(roots) != 1 || roots[0].Kind != tree.Map:
		return model.NewInvalid("body", "must be one OpenAPI document, in JSON or YAML")
	}
	if !s.SkipValidation {
		document, err := openapi.Read(roots[0])
		if err == nil {
			err = document.Validate()
		}
		if err != nil {
			return model.NewInvalid("body", "is not valid OpenAPI (%v)", err)
		}
	}
	s.Body = roots[0].StoredJSON([]byte(s.Body))
	return nil
}

// SaveDocument stores a document whose body has been checked, adding to the problems on v. The verb goes into the audit log.
func SaveDocument(tx *change.Tx, v *model.Invalid, document *model.Document, verb string) error {
	if document.ServiceID != nil {
		if known, err := queries.Exists[model.Service](tx.SQL.Where("id = ?", *document.ServiceID)); err != nil {
			return err
		} else if !known {
			v.Add("service_id", "is not the ID of a service")
		}
	}
	if err := cmp.Or(v.Merge(document.Validate()), v.Err()); err != nil {
		return err
	}
	document.Revision++
	if err := tx.Save(document); err != nil {
		return err
	}
	return tx.Audit(document.Subject(), "%s the document", verb)
}

// Delete deletes a document.
func (d *Documents) Delete(ctx context.Context, id model.ID) error {
	return d.store.Write(ctx, func(tx *change.Tx) error {
		document, err := findDocument(tx.View, id)
		if err != nil {
			return err
		}
		return DeleteDocument(tx, document)
	})
}

// DeleteDocument is Documents.Delete as a step.
func DeleteDocument(tx *change.Tx, document model.Document) error {
	return cmp.Or(tx.SQL.Delete(&document).Error, tx.Audit(document.Subject(), "deleted the document"))
}
