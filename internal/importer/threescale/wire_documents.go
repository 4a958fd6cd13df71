package threescale

import "gatehouse/internal/model"

// Document is an ActiveDoc.
type Document struct {
	ID                      model.ID
	Name, Description, Body string
	SystemName              string   `json:"system_name"`
	ServiceID               model.ID `json:"service_id"`
	// Audience comes only from a Gatehouse.
	Audience       model.Audience
	Published      bool
	SkipValidation bool `json:"skip_swagger_validations"`
}
