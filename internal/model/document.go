package model

import "time"

// Document is an OpenAPI document, which 3scale calls an ActiveDoc.
type Document struct {
	ID         ID
	SystemName string
	DocumentSettings
	CreatedAt, UpdatedAt time.Time
}

// DocumentSettings are the parts of a document that can be edited.
type DocumentSettings struct {
	Name, Description string
	// ServiceID is nil for a document that describes no service here.
	ServiceID *ID
	// Body is JSON. Lists leave it out.
	Body      string
	Published bool
	// SkipValidation lets a body be stored that departs from the specification.
	SkipValidation bool
}

// Validate tidies and checks all but what the body says.
func (s *DocumentSettings) Validate() error {
	var v Invalid
	v.requiredLine("name", &s.Name)
	v.paragraph("description", &s.Description)
	if Trim(s.Body) == "" {
		v.Add("body", Blank)
	}
	return v.Err()
}

// Subject names the document in the audit log.
func (d Document) Subject() Subject { return Subject{"document", d.ID, d.Name} }
