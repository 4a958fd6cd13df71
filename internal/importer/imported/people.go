package imported

import (
	"fmt"

	"gatehouse/internal/model"
)

// PositionPart is a field's place among the others.
const PositionPart Part = "position"

// An entity has a part for each of its field values and annotations, whose name follows one of these.
const (
	FieldParts      Part = "field:"
	AnnotationParts Part = "annotation:"
)

// Field is a field's definition.
type Field struct {
	model.FieldDefinition
	Original Original
}

// About names the field in notes.
func (f Field) About() string { return fmt.Sprintf("Field %q of %ss", f.Name, f.Target.Noun()) }

// StaffUser is one of the provider's own users.
type StaffUser struct {
	model.User
	Original Original
}

// About names the user in notes.
func (u StaffUser) About() string { return fmt.Sprintf("Admin %q", u.Title()) }
