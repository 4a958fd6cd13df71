package writer

import (
	"maps"
	"slices"
	"strings"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/model"
	"gatehouse/internal/provider"
)

const markField markKind = "field"

func (i *importing) importFieldsAndStaff(content imported.Content) error {
	for _, field := range content.Fields {
		count := &i.result.Fields
		if _, builtIn := model.BuiltInFields().On(field.Target).Named(field.Name); builtIn {
			count = &imported.Count{}
		}
		if err := i.leaveOut(field.About(), count, i.importField(field, count)); err != nil {
			return err
		}
	}
	for _, user := range content.Staff {
		if err := i.leaveOut(user.About(), &i.result.Staff, i.importStaff(user)); err != nil {
			return err
		}
	}
	return nil
}

func (i *importing) importField(f imported.Field, count *imported.Count) error {
	c, err := i.compare(markField, f.ID, f.Original)
	if err != nil {
		return err
	}
	all, err := provider.VisibleFields(i.View)
	if err != nil {
		return err
	}
	field, exists := all.On(f.Target).Named(f.Name)
	untouched := field.BuiltIn() && field.Label == model.BuiltInFields()[field.ID-1].Label
	switch {
	case !c.isNew() && field.ID != c.LocalID:
		return errDeletedHere()
	case c.isNew() && exists && !field.BuiltIn() && f.Hidden && !field.Hidden:
		return model.NewInvalid(model.Base, "it is hidden at the source, and the field of that name here is not")
	case c.isNew() && exists && !untouched:
		// It was defined here first, and stays as it is.
		c.LocalID, c.before = field.ID, c.now
	default:
		if err := i.saveField(&field, f, c); err != nil {
			return err
		}
	}
	i.fields = append(i.fields, field)
	return i.settle(c, field.ID, count)
}

func (i *importing) saveField(field *model.FieldDefinition, f imported.Field, c *comparison) error {
	if !c.anyChanged() {
		return nil
	}
	field.Target, field.Name = f.Target, f.Name
	if c.changed(imported.SettingsPart) {
		if field.Label = f.Label; !field.BuiltIn() {
			field.Required, field.Hidden, field.ReadOnly, field.Choices = f.Required, f.Hidden, f.ReadOnly, f.Choices
		} else if f.Required && !field.Required || f.Hidden || f.ReadOnly || len(f.Choices) > 0 {
			i.Notes.Add(f.About(), "Its rules were left out, since it is built in here: developers see it and fill it in freely.")
		}
	}
	if c.changed(imported.PositionPart) {
		field.Position = f.Position
	}
	return provider.SaveField(i.Tx, field, "imported the field")
}

// takeValues gives an entity's values after this run. Only those of imported definitions come over.
func (i *importing) takeValues(c *comparison, target model.FieldTarget, here, there model.FieldValues) model.FieldValues {
	imports := func(name string) bool {
		return slices.ContainsFunc(i.fields, func(d model.FieldDefinition) bool { return d.Target == target && d.Name == name })
	}
	for _, name := range slices.Sorted(maps.Keys(there)) {
		if !imports(name) {
			i.Notes.Add("Values for "+name+" of "+target.Noun()+"s", "These custom fields have no imported definition, so their values were left out.")
		}
	}
	return i.takeEntries(c, imported.FieldParts, here, there, imports)
}

// takeEntries makes a part of each entry that is followed, so that a change to one at the source overwrites no other.
// One that no earlier run has met is taken only if it is empty here.
func (i *importing) takeEntries(c *comparison, prefix imported.Part, here, there map[string]string, followed func(name string) bool) map[string]string {
	entries := map[string]string{}
	maps.Copy(entries, here)
	for name, value := range there {
		part := prefix + imported.Part(name)
		if !followed(name) {
			continue
		}
		c.now[part] = i.Vault.Digest(value).Bytes()
		if _, met := c.before[part]; !met && !c.isNew() && here[name] == "" {
			c.before[part] = blankDigest()
		}
		if c.changed(part) {
			entries[name] = value
		}
	}
	for part, digest := range c.before {
		switch name, isEntry := strings.CutPrefix(string(part), string(prefix)); {
		case !isEntry || c.now[part] != nil:
		case !followed(name):
			c.now[part] = digest
		default:
			if c.now[part] = i.Vault.Digest("").Bytes(); c.changed(part) {
				delete(entries, name)
			}
		}
	}
	if len(entries) == 0 {
		return nil
	}
	return entries
}
