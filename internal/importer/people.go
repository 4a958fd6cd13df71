package importer

import (
	"cmp"
	"encoding/json"
	"iter"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"gatehouse/internal/importer/imported"
	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
)

func (t translation) fields(sources []threescale.Field) (fields []imported.Field) {
	for _, source := range slices.SortedStableFunc(slices.Values(sources), func(a, b threescale.Field) int { return cmp.Compare(a.Position, b.Position) }) {
		f := imported.Field{Original: fieldOriginal{source}, FieldDefinition: model.FieldDefinition{ID: source.ID, Name: source.Name, FieldSettings: model.FieldSettings{
			Target: model.FieldTarget(source.Target), Label: cmp.Or(line(source.Label), source.Name),
			Required: source.Required && !source.Hidden && !source.ReadOnly, Hidden: source.Hidden, ReadOnly: source.ReadOnly, Position: source.Position,
		}}}
		for _, choice := range source.Choices {
			f.Choices = append(f.Choices, line(string(choice)))
		}
		fields = append(fields, f)
	}
	return fields
}

// values makes one line of each. Those of a list are joined by commas.
func (t translation) values(about string, sources threescale.OtherFields) model.FieldValues {
	if len(sources) == 0 {
		return nil
	}
	values := model.FieldValues{}
	for _, name := range slices.Sorted(maps.Keys(sources)) {
		value, ok := textOf(sources[name])
		value = strings.Join(strings.FieldsFunc(value, unicode.IsControl), " ")
		if !ok || (model.FieldDefinition{}).ValidateValue(&value) != nil {
			t.notes.Add(about, "Its value for %q was left out: it is not a text of up to %d characters.", name, model.MaxFieldValue)
		} else if value != "" {
			values[name] = value
		}
	}
	return values
}

func textOf(raw json.RawMessage) (text string, ok bool) {
	var one threescale.Scalar
	var several []string
	switch {
	case string(raw) == "true" || string(raw) == "false":
		return string(raw), true
	case json.Unmarshal(raw, &one) == nil:
		return string(one), true
	case json.Unmarshal(raw, &several) == nil:
		return strings.Join(several, ", "), true
	default:
		return "", false
	}
}

// staff are those who are active at the source. A member may look at no more than there.
func (t translation) staff(sources []threescale.StaffUser) (staff []imported.StaffUser) {
	for _, source := range sources {
		u := imported.StaffUser{Original: staffOriginal{}, User: model.User{
			ID: source.ID, Realm: model.Staff, State: model.UserPending, CreatedAt: source.CreatedAt.UTC(),
			UserSettings: model.UserSettings{Username: source.Username, Email: source.Email, Role: stateAmong(source.Role, model.RoleReadOnly, model.RoleAdmin)},
		}}
		if source.State != string(model.UserActive) {
			t.notes.Add(u.About(), "Left out: they are not active at the source.")
			continue
		}
		if model.NormalEmail(u.Username) == model.NormalEmail(u.Email) {
			u.Username = ""
		}
		t.mend(u.About(), u.Validate, map[string]func(){"username": func() { u.Username = "" }})
		if u.Role != model.RoleAdmin {
			u.Permissions = permissionsOf(source.Permissions)
		}
		staff = append(staff, u)
	}
	return staff
}

func permissionsOf(source *threescale.Permissions) *model.Permissions {
	if source == nil {
		return &model.Permissions{}
	}
	sections := slices.DeleteFunc(model.Sections(), func(s model.Section) bool { return !slices.Contains(source.Sections, string(s)) })
	return &model.Permissions{Sections: sections, AllServices: source.ServiceIDs == nil, ServiceIDs: source.ServiceIDs}
}

type fieldOriginal struct{ source threescale.Field }

func (o fieldOriginal) Parts() parts {
	s := o.source
	choices := factsOfEach(s.Choices, func(choice threescale.Scalar) string { return string(choice) })
	return parts{imported.SettingsPart: facts(s.Label, flagFacts(s.Required, s.Hidden, s.ReadOnly), choices), imported.PositionPart: facts(strconv.Itoa(s.Position))}
}

// FirstFormat has nothing, since version 1.0.0 imported no fields.
func (fieldOriginal) FirstFormat(imported.Part) iter.Seq[string] { return slices.Values([]string{}) }

// staffOriginal has no parts: once someone is here, only Gatehouse's admins decide what they may do.
type staffOriginal struct{}

func (staffOriginal) Parts() parts { return nil }

func (staffOriginal) FirstFormat(imported.Part) iter.Seq[string] { return slices.Values([]string{}) }
