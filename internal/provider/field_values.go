package provider

import (
	"encoding/json"
	"slices"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// ApplyFields is the way by which the actor's values reach an entity. It notes their faults on v.
func ApplyFields(view change.View, v *model.Invalid, edit model.FieldEdit) (model.FieldValues, error) {
	fields, err := VisibleFields(view)
	return fields.Apply(v, view.Actor, edit), err
}

// holder is an account, user or application with its values.
type holder struct {
	ID     model.ID
	Fields model.FieldValues `gorm:"serializer:json"`
}

func tableOf(target model.FieldTarget) string { return target.Noun() + "s" }

func holdersOf(view change.View, field model.FieldDefinition) ([]holder, error) {
	// LIKE only narrows the search: it may ignore case, and takes _ for any character.
	holders, err := queries.All[holder](view.SQL.Table(tableOf(field.Target)).Select("id, fields").Where("fields LIKE ?", `%"`+field.Name+`":%`))
	return slices.DeleteFunc(holders, func(h holder) bool { return h.Fields[field.Name] == "" }), err
}

func dropValues(tx *change.Tx, field model.FieldDefinition) error {
	holders, err := holdersOf(tx.View, field)
	if err != nil {
		return err
	}
	return queries.ExecEach(tx.SQL, "UPDATE "+tableOf(field.Target)+" SET fields = $1 WHERE id = $2", holders, func(h holder) []any {
		delete(h.Fields, field.Name)
		rest, _ := json.Marshal(h.Fields) // texts always encode
		return []any{string(rest), int64(h.ID)}
	})
}
