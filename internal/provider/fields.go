package provider

import (
	"cmp"
	"context"
	"slices"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/queries"
)

// Fields keeps the definitions of what accounts, users and applications are asked for.
type Fields struct {
	store *change.Store
}

// NewFields wires Fields.
func NewFields(store *change.Store) *Fields {
	return &Fields{store}
}

// List gives the definitions that the actor may see.
func (f *Fields) List(ctx context.Context) (model.Fields, error) {
	return VisibleFields(f.store.Read(ctx))
}

// VisibleFields is Fields.List as a step. Pages show values by these definitions only.
func VisibleFields(view change.View) (model.Fields, error) {
	fields, err := queries.All[model.FieldDefinition](view.SQL.Order("position, id"))
	if err == nil && len(fields) == 0 {
		fields = model.BuiltInFields()
	}
	var ordered model.Fields
	for _, target := range model.FieldTargets() {
		ordered = append(ordered, model.Fields(fields).On(target)...)
	}
	return ordered.SeenBy(view.Actor), err
}

// Find finds a definition.
func (f *Fields) Find(ctx context.Context, id model.ID) (model.FieldDefinition, error) {
	return FindField(f.store.Read(ctx), id)
}

// FindField is Fields.Find as a step.
func FindField(view change.View, id model.ID) (model.FieldDefinition, error) {
	fields, err := VisibleFields(view)
	if i := slices.IndexFunc(fields, func(d model.FieldDefinition) bool { return d.ID == id }); i >= 0 {
		return fields[i], err
	}
	return model.FieldDefinition{}, cmp.Or(err, model.ErrNotFound)
}

// Create defines a field. Without a position it comes last.
func (f *Fields) Create(ctx context.Context, name string, settings model.FieldSettings) (model.FieldDefinition, error) {
	return change.Make(ctx, f.store, func(tx *change.Tx) (model.FieldDefinition, error) {
		field := model.FieldDefinition{Name: name, FieldSettings: settings}
		err := SaveField(tx, &field, "defined the field")
		return field, err
	})
}

// Update edits a definition. It can move to another target only while nothing has a value for it.
func (f *Fields) Update(ctx context.Context, id model.ID, edit func(*model.FieldSettings)) (model.FieldDefinition, error) {
	return change.Make(ctx, f.store, func(tx *change.Tx) (model.FieldDefinition, error) {
		field, err := FindField(tx.View, id)
		if err != nil {
			return field, err
		}
		before := field
		if edit(&field.FieldSettings); field.Target != before.Target {
			holders, err := holdersOf(tx.View, before)
			if err != nil || len(holders) > 0 {
				return field, cmp.Or(err, model.NewInvalid("target", "can't be changed while %ss have values for the field", before.Target.Noun()))
			}
		}
		if err := SaveField(tx, &field, "changed the field"); err != nil {
			return field, err
		}
		return field, closeGaps(tx, before.Target)
	})
}

// SaveField checks and stores a definition, and moves the others of its target around its position.
func SaveField(tx *change.Tx, field *model.FieldDefinition, action string) error {
	var v model.Invalid
	if err := cmp.Or(v.Merge(field.Validate()), storeBuiltInFields(tx)); err != nil {
		return err
	}
	fields, err := VisibleFields(tx.View)
	others := slices.DeleteFunc(fields.On(field.Target), func(d model.FieldDefinition) bool { return d.ID == field.ID })
	if _, taken := others.Named(field.Name); taken {
		v.Add("name", model.Taken)
	}
	if !field.BuiltIn() && len(others.Custom()) >= model.MaxFields {
		v.Add(model.Base, "There can be %d fields for %ss, beside the built-in ones.", model.MaxFields, field.Target.Noun())
	}
	if err := cmp.Or(err, v.Err()); err != nil {
		return err
	}
	if field.Position < 1 || field.Position > len(others) {
		field.Position = len(others) + 1
	}
	if field.CreatedAt.IsZero() {
		field.CreatedAt = tx.Now()
	}
	if err := tx.Save(field); err != nil {
		return err
	}
	return cmp.Or(renumber(tx, slices.Insert(others, field.Position-1, *field)), tx.Audit(field.Subject(), "%s", action))
}

// storeBuiltInFields is no migration's work, because a database that is copied into must have no rows.
func storeBuiltInFields(tx *change.Tx) error {
	if stored, err := queries.Exists[model.FieldDefinition](tx.SQL); err != nil || stored {
		return err
	}
	fields := model.BuiltInFields()
	if err := tx.SQL.Create(&fields).Error; err != nil {
		return err
	}
	return tx.SkipUsedIDs("field_definitions")
}

func closeGaps(tx *change.Tx, target model.FieldTarget) error {
	fields, err := VisibleFields(tx.View)
	if err != nil {
		return err
	}
	return renumber(tx, fields.On(target))
}

func renumber(tx *change.Tx, fields model.Fields) error {
	for i, field := range fields {
		if field.Position == i+1 {
			continue
		}
		if err := tx.SQL.Model(&field).UpdateColumn("position", i+1).Error; err != nil {
			return err
		}
	}
	return nil
}

// Delete removes a definition with its values, so that a later field of the same name cannot bring hidden ones to light.
func (f *Fields) Delete(ctx context.Context, id model.ID) error {
	return f.store.Write(ctx, func(tx *change.Tx) error {
		field, err := FindField(tx.View, id)
		if err != nil || field.BuiltIn() {
			return cmp.Or(err, model.Refuse("%s is built in, and can't be deleted.", field.Name))
		}
		if err := cmp.Or(dropValues(tx, field), tx.SQL.Delete(&field).Error); err != nil {
			return err
		}
		return cmp.Or(closeGaps(tx, field.Target), tx.Audit(field.Subject(), "deleted the field and its values"))
	})
}
