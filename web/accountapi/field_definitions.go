package accountapi

import (
	"time"

	"gatehouse/internal/model"
)

func fieldDefinitionRoutes() []route {
	const all, one = prefix + "/fields_definitions", prefix + "/fields_definitions/:field_id"
	return wrapped([]string{"fields_definition"},
		get(all, "List the fields of accounts, users and applications", listFieldDefinitions),
		post(all, "Define a field", createFieldDefinition, fieldName{}, definitionFields{}),
		get(one, "Read a field's definition", readFieldDefinition),
		update(one, "Change a field's definition", updateFieldDefinition, definitionFields{}).keeping(fieldDefinitionReadOnly),
		remove(one, "Delete a field with its values", deleteFieldDefinition),
	)
}

type fieldsDefinition struct {
	ID   model.ID `wire:"id"`
	Name string   `wire:"name"`
	definitionFields
	// The built-in fields have no times until the first field is changed.
	CreatedAt *time.Time `wire:"created_at"`
	UpdatedAt *time.Time `wire:"updated_at"`
}

func (fieldsDefinition) envelope() envelope { return both("fields_definition", "fields_definitions") }

type fieldName struct {
	Value string `wire:"name"`
}

type definitionFields struct {
	Target   *model.FieldTarget `wire:"target" oneof:"Account User Cinstance"`
	Label    *string            `wire:"label"`
	Required *bool              `wire:"required"`
	Hidden   *bool              `wire:"hidden"`
	ReadOnly *bool              `wire:"read_only"`
	Choices  *[]string          `wire:"choices"`
	Position *int               `wire:"position" min:"1"`
}

func definitionFieldsOf(s *model.FieldSettings) definitionFields {
	return definitionFields{&s.Target, &s.Label, &s.Required, &s.Hidden, &s.ReadOnly, &s.Choices, &s.Position}
}

func presentFieldDefinition(d model.FieldDefinition, err error) (fieldsDefinition, error) {
	answer := fieldsDefinition{ID: d.ID, Name: d.Name, definitionFields: definitionFieldsOf(&d.FieldSettings)}
	if !d.CreatedAt.IsZero() {
		answer.CreatedAt, answer.UpdatedAt = new(d.CreatedAt.UTC()), new(d.UpdatedAt.UTC())
	}
	return answer, err
}

func fieldDefinitionReadOnly(c *call) (readOnly, error) {
	return readOnly{fields: []readOnlyField{fixed("name", neverChanges, c.definition.Name)}}, nil
}

func listFieldDefinitions(c *call) (list[fieldsDefinition], error) {
	fields, err := c.Fields.List(c.ctx)
	return listOf(presentFieldDefinition, fields, err)
}

func createFieldDefinition(c *call) (fieldsDefinition, error) {
	var settings model.FieldSettings
	fill(c, definitionFieldsOf(&settings))
	return presentFieldDefinition(c.Fields.Create(c.ctx, fill(c, fieldName{}).Value, settings))
}

func readFieldDefinition(c *call) (fieldsDefinition, error) {
	return presentFieldDefinition(c.definition, nil)
}

func updateFieldDefinition(c *call) (fieldsDefinition, error) {
	return presentFieldDefinition(c.Fields.Update(c.ctx, c.definition.ID, func(s *model.FieldSettings) {
		if c.params.Get("choices").Sent() {
			s.Choices = nil // filling adds to a list
		}
		fill(c, definitionFieldsOf(s))
	}))
}

func deleteFieldDefinition(c *call) error { return c.Fields.Delete(c.ctx, c.definition.ID) }
