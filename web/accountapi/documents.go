package accountapi

import (
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

func documentRoutes() []route {
	const one = prefix + "/active_docs/:document_id"
	return wrapped([]string{"api_doc", "api_docs_service", "active_doc"},
		get(prefix+"/active_docs", "List OpenAPI documents", listDocuments),
		post(prefix+"/active_docs", "Store an OpenAPI document", createDocument, documentFields{}, systemName{}),
		get(one, "Read an OpenAPI document", readDocument),
		update(one, "Change an OpenAPI document", updateDocument, documentFields{}).keeping(documentReadOnly),
		remove(one, "Delete an OpenAPI document", deleteDocument),
	)
}

type activeDoc struct {
	ID         model.ID `wire:"id"`
	SystemName string   `wire:"system_name"`
	documentFields
	history
}

func (activeDoc) envelope() envelope { return both("api_doc", "api_docs") }

type documentFields struct {
	Name           *string `wire:"name"`
	Description    *string `wire:"description,optional"`
	Body           *string `wire:"body"`
	Published      *bool   `wire:"published"`
	SkipValidation *bool   `wire:"skip_swagger_validations"`
	// Audience is Gatehouse's own.
	Audience  *model.Audience `wire:"audience,filled"`
	ServiceID model.ID        `wire:"service_id,clearable,nullable"`
}

func documentFieldsOf(s *model.DocumentSettings) documentFields {
	fields := documentFields{Name: &s.Name, Description: &s.Description, Body: &s.Body, Published: &s.Published, Audience: &s.Audience, SkipValidation: &s.SkipValidation}
	if s.ServiceID != nil {
		fields.ServiceID = *s.ServiceID
	}
	return fields
}

func (c *call) editDocument(s *model.DocumentSettings) {
	id := fill(c, documentFieldsOf(s)).ServiceID
	if s.ServiceID = &id; id == 0 {
		s.ServiceID = nil
	}
}

func documentReadOnly(c *call) (readOnly, error) {
	return readOnly{updatedAt: c.document.UpdatedAt, fields: []readOnlyField{fixed("system_name", neverChanges, c.document.SystemName)}}, nil
}

func (c *call) presentDocument(d model.Document, err error) (activeDoc, error) {
	return activeDoc{d.ID, d.SystemName, documentFieldsOf(&d.DocumentSettings), c.history(d.CreatedAt, d.UpdatedAt, "/active_docs/"+d.ID.String())}, err
}

func listDocuments(c *call) (list[activeDoc], error) {
	page, err := c.Documents.List(c.ctx, services.DocumentFilter{Bodies: true})
	return pageOf(c.presentDocument, page, err)
}

func createDocument(c *call) (activeDoc, error) {
	var settings model.DocumentSettings
	c.editDocument(&settings)
	return c.presentDocument(c.Documents.Create(c.ctx, fill(c, systemName{}).Value, settings))
}

func readDocument(c *call) (activeDoc, error) { return c.presentDocument(c.document, nil) }

func updateDocument(c *call) (activeDoc, error) {
	return c.presentDocument(c.Documents.Update(c.ctx, c.document.ID, c.editDocument))
}

func deleteDocument(c *call) error { return c.Documents.Delete(c.ctx, c.document.ID) }
