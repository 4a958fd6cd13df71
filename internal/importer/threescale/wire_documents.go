package threescale

import "gatehouse/internal/model"

// Document is an ActiveDoc.
type Document struct {
	ID                      model.ID
	Name, Description, Body string
	SystemName              string   `json:"system_name"`
	ServiceID               model.ID `json:"service_id"`
	Published               bool
	SkipValidation          bool `json:"skip_swagger_validations"`
}
