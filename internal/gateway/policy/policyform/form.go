// Package policyform turns a policy's configuration into the inputs of a form, and back. Whatever was left as it was
// shown keeps its saved JSON, so that a form never changes what it cannot express.
package policyform

import (
	"cmp"
	"encoding/json"
	"maps"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
)

// Ticked is what a ticked checkbox sends.
const Ticked = "true"

// Form is one policy's configuration while it is being edited.
type Form struct {
	Kind   policy.Kind
	Inputs []*Input

	saved json.RawMessage
}

// Input is one field of a form.
type Input struct {
	policy.Field
	// Path names the input, in the way that a policy.FieldError names a field.
	Path string
	// Text is what the input holds, with a line for each item of a list. It is never a saved secret.
	Text string
	// Clear asks to drop the saved value. See Clearable.
	Clear bool
	// Focus marks the input nearest to the row that was just added, moved or removed.
	Focus  bool
	Inputs []*Input
	Rows   []*Row

	saved json.RawMessage
}

// Row is one item of a policy.Rows field.
type Row struct {
	// Path names the hidden input that holds Origin.
	Path string
	// Origin is the row's place in the saved list, from 1, or 0 for a new row. Secrets follow a moved row by it.
	Origin int
	Inputs []*Input
}

// Open gives the form of a saved configuration.
func Open(kind policy.Kind, saved json.RawMessage) *Form { return Read(kind, saved, nil) }

// Read gives the form as it was sent. Saved is the configuration that it was opened with.
func Read(kind policy.Kind, saved json.RawMessage, typed url.Values) *Form {
	form := &Form{Kind: kind, Inputs: build(kind.Fields, "", saved, typed), saved: saved}
	number(form.Inputs, "")
	return form
}

func build(fields []policy.Field, prefix string, saved json.RawMessage, typed url.Values) []*Input {
	members := decoded[map[string]json.RawMessage](saved)
	inputs := make([]*Input, len(fields))
	for i, field := range fields {
		in := &Input{Field: field, Path: prefix + field.Name, saved: member(members, field.Name)}
		switch {
		case field.Shape == policy.Group:
			in.Inputs = build(field.Fields, in.Path+".", in.saved, typed)
		case field.Shape == policy.Rows:
			in.buildRows(typed)
		case typed == nil:
			in.Text = in.savedText()
		default:
			in.read(typed)
		}
		inputs[i] = in
	}
	return inputs
}

func (in *Input) buildRows(typed url.Values) {
	saved := decoded[[]json.RawMessage](in.saved)
	for i := 0; ; i++ {
		path, origin := in.Path+"."+strconv.Itoa(i), i+1
		if typed == nil && i == len(saved) || typed != nil && !typed.Has(path) {
			return
		}
		if typed != nil {
			origin, _ = strconv.Atoi(typed.Get(path))
		}
		row, savedRow := &Row{}, json.RawMessage(nil)
		if origin >= 1 && origin <= len(saved) {
			row.Origin, savedRow = origin, saved[origin-1]
		}
		row.Inputs = build(in.Fields, path+".", savedRow, typed)
		in.Rows = append(in.Rows, row)
	}
}

func (in *Input) read(typed url.Values) {
	in.Text, in.Clear = unixLines(typed.Get(in.Path)), typed.Get(in.ClearName()) == Ticked
	if in.Shape == policy.Texts && len(in.Options) > 0 {
		var chosen []string
		for i := 0; typed.Has(in.ChoiceName(i)); i++ {
			chosen = append(chosen, items(typed.Get(in.ChoiceName(i)))...)
		}
		in.Text = strings.Join(chosen, "\n")
	}
}

// savedText is how the saved value is shown.
func (in *Input) savedText() string {
	switch {
	case in.Secret:
		return ""
	case in.Shape == policy.Flag:
		if cmp.Or(in.savedLiteral(), in.Default) == "true" {
			return Ticked
		}
		return ""
	case in.Shape == policy.Texts:
		return unixLines(strings.Join(decoded[[]string](in.saved), "\n"))
	case in.Shape == policy.Text && len(in.Options) > 0:
		return cmp.Or(decoded[string](in.saved), in.Default)
	case in.Shape == policy.Text:
		return unixLines(decoded[string](in.saved))
	default:
		return in.savedLiteral()
	}
}

func (in *Input) savedLiteral() string {
	if string(in.saved) == "null" {
		return ""
	}
	return string(in.saved)
}

// Choices are the places of a list that is made from options, in order. There is room for every option: the rest are empty.
func (in *Input) Choices() []string {
	chosen := items(in.Text)
	return append(chosen, make([]string, max(len(in.Options)-len(chosen), 0))...)
}

// ChoiceName names the select for a place in the Choices.
func (in *Input) ChoiceName(place int) string { return in.Path + ":choice:" + strconv.Itoa(place) }

// Clearable tells whether the input looks blank though a value is saved: a secret, or an empty list.
func (in *Input) Clearable() bool {
	if in.Secret {
		return in.savedLiteral() != "" && in.savedLiteral() != `""`
	}
	list := decoded[[]string](in.saved)
	return in.Shape == policy.Texts && len(in.Options) == 0 && list != nil && len(list) == 0
}

// ClearName names the checkbox for Clear.
func (in *Input) ClearName() string { return in.Path + ":clear" }

// number gives every input the path of its present place.
func number(inputs []*Input, prefix string) {
	for _, in := range inputs {
		in.Path = prefix + in.Name
		number(in.Inputs, in.Path+".")
		for i, row := range in.Rows {
			row.Path = in.Path + "." + strconv.Itoa(i)
			number(row.Inputs, row.Path+".")
		}
	}
}

// member finds a name in any letter case, as the gateway's decoder does.
func member(members map[string]json.RawMessage, name string) json.RawMessage {
	for _, key := range slices.Backward(slices.Sorted(maps.Keys(members))) {
		if strings.EqualFold(key, name) {
			return members[key]
		}
	}
	return nil
}

// decoded gives the zero value for what is absent. Saved configurations have been checked, so nothing else fails.
func decoded[T any](raw json.RawMessage) (value T) {
	_ = json.Unmarshal(raw, &value)
	return value
}

// unixLines undoes what browsers do to line breaks.
func unixLines(text string) string {
	return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n")
}

// items splits a list that was typed on several lines, or with commas.
func items(text string) []string {
	var all []string
	for item := range strings.FieldsFuncSeq(text, func(r rune) bool { return r == '\n' || r == ',' }) {
		if item = model.Trim(item); item != "" {
			all = append(all, item)
		}
	}
	return all
}
