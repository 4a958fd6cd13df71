package model

import (
	"maps"
	"slices"
)

// FieldValues are an entity's values for the provider's own fields, by name. None is blank once stored.
//
// In an edit they are changes: a name that is absent keeps its value, and a blank one loses it.
type FieldValues map[string]string

// Fields are definitions, in order of position within each target.
type Fields []FieldDefinition

func (f Fields) where(keep func(FieldDefinition) bool) Fields {
	return slices.DeleteFunc(slices.Clone(f), func(d FieldDefinition) bool { return !keep(d) })
}

// On keeps those of one target.
func (f Fields) On(target FieldTarget) Fields {
	return f.where(func(d FieldDefinition) bool { return d.Target == target })
}

// Custom keeps those that the provider has added.
func (f Fields) Custom() Fields { return f.where(func(d FieldDefinition) bool { return !d.BuiltIn() }) }

// SeenBy keeps those whose values the actor may see.
func (f Fields) SeenBy(actor Actor) Fields {
	return f.where(func(d FieldDefinition) bool { return !d.Hidden || !actor.IsDeveloper() })
}

// SetBy keeps those whose values the actor may set.
func (f Fields) SetBy(actor Actor) Fields {
	return f.SeenBy(actor).where(func(d FieldDefinition) bool { return !d.ReadOnly || !actor.IsDeveloper() })
}

// Named finds one by name.
func (f Fields) Named(name string) (FieldDefinition, bool) {
	if i := slices.IndexFunc(f, func(d FieldDefinition) bool { return d.Name == name }); i >= 0 {
		return f[i], true
	}
	return FieldDefinition{}, false
}

// FieldEdit is someone's change to the values of one entity.
type FieldEdit struct {
	Target       FieldTarget
	Stored, Sent FieldValues
	// New is set for an entity that is being made, and SignUp if a sign-up through the API makes it.
	New, SignUp bool
}

// Apply gives the values after the edit, and notes on v those that it had to leave out. What the actor may not set is
// passed over like an unknown name, so that no answer tells of a hidden field. Only a value that changes is
// checked: a definition made or narrowed later stands in the way of nothing else.
func (f Fields) Apply(v *Invalid, actor Actor, edit FieldEdit) FieldValues {
	values := FieldValues{}
	maps.Copy(values, edit.Stored)
	for _, d := range f.On(edit.Target).Custom().SetBy(actor) {
		value, sent := edit.Sent[d.Name]
		if !edit.New && (!sent || value == edit.Stored[d.Name]) {
			continue
		}
		switch err := d.ValidateValue(&value); {
		case err != nil:
			_ = v.Merge(err) // always an Invalid
		case value == "" && d.Required && (actor.IsDeveloper() || edit.SignUp):
			v.Add(d.Key(), Blank)
		case value == "":
			delete(values, d.Name)
		case len(d.Choices) > 0 && !slices.Contains(d.Choices, value):
			v.Add(d.Key(), "must be one of the field's choices")
		default:
			values[d.Name] = value
		}
	}
	if len(values) == 0 {
		return nil
	}
	return values
}

// ValidateValue tidies a value, and checks that it can be stored.
func (d FieldDefinition) ValidateValue(value *string) error {
	var v Invalid
	v.prose(d.Key(), value, MaxFieldValue, "")
	return v.Err()
}
