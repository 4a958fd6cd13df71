package policy

import (
	"bytes"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"gatehouse/internal/lib/budget"
	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
)

// The limits of one policy's configuration, when it is saved.
const (
	maxConfiguration = 512 << 10
	// maxRows counts the rows within rows too.
	maxRows     = 500
	maxItems    = 10000
	maxText     = template.MaxSource
	maxLongText = 64 << 10
)

// Check tells why a chain entry cannot be saved. A fault in one field of the configuration is a *FieldError.
func Check(entry model.Policy) error {
	// Before compiling, which is what the limits protect.
	if doubts := Review(entry); len(doubts) > 0 {
		return doubts[0]
	}
	if Lacks(entry.Name) && !entry.Enabled {
		return nil
	}
	_, err := Compile(entry, Setting{})
	return err
}

// Review finds what in an entry would not do what it looks like, or passes a limit. Such an entry may still compile,
// because earlier releases saved it.
func Review(entry model.Policy) []error {
	kind, known := Find(entry.Name)
	var members map[string]json.RawMessage
	switch {
	case !known && !Lacks(entry.Name):
		return nil
	case len(entry.Configuration) > maxConfiguration:
		return []error{fmt.Errorf("the configuration is too long (maximum is %d bytes)", maxConfiguration)}
	case !known || kind.Idle || json.Unmarshal(entry.Configuration, &members) != nil:
		return nil
	case kind.review == nil && len(members) > 0:
		return []error{fmt.Errorf("the configuration must be {}, since %s has no settings", kind.Name)}
	case kind.review == nil:
		return nil
	}
	r := review{findings: &findings{disabled: !entry.Enabled}}
	decoder := json.NewDecoder(bytes.NewReader(entry.Configuration))
	decoder.UseNumber() // so that no token fails
	if name := repeatedName(decoder); name != "" {
		r.doubt(model.Excerpt(name, 60), "is given twice, and only one would count: join them")
	}
	kind.review(entry.Configuration, r)
	return r.doubts
}

// reviewed is a configuration that can tell what in it would not do what it looks like.
type reviewed interface{ review(review) }

// review is a place in the configuration under review.
type review struct {
	*findings
	prefix string
}

type findings struct {
	doubts                []error
	rows, expressionsSize int
	// trial is what trying out the templates may take.
	trial budget.Budget
	// disabled lets a policy wait for its settings.
	disabled bool
}

func (r review) row(field string, index int) review {
	return review{r.findings, r.prefix + field + "." + strconv.Itoa(index) + "."}
}

// doubt keeps a field's first, which is the one to mend.
func (r review) doubt(field, format string, args ...any) {
	path := r.prefix + field
	if !slices.ContainsFunc(r.doubts, func(doubt error) bool { return strings.HasPrefix(doubt.Error(), path+" ") }) {
		r.doubts = append(r.doubts, invalid(path, format, args...))
	}
}

// value reviews a text that may be a template.
func (r review) value(field, source string, valueType model.ValueType, scope variableScope) {
	compiled, err := template.Review(source, valueType, &r.trial)
	if err != nil {
		r.doubt(field, "%v", err)
		return
	}
	for _, path := range compiled.References() {
		if err := scope.check(path); err != nil {
			r.doubt(field, "%v", err)
		}
	}
}

// nullNumbers finds a null that would silently become a field's default.
func (r review) nullNumbers(configuration json.RawMessage, fields []Field) {
	var members map[string]json.RawMessage
	_ = json.Unmarshal(configuration, &members) // it has been decoded before
	for _, field := range fields {
		for name, value := range members {
			if field.Shape == Whole && field.Default != "" && strings.EqualFold(name, field.Name) && string(value) == "null" {
				r.doubt(field.Name, "can't be null: write %s, or leave it out", field.Default)
			}
		}
	}
}

// withinLimits checks the sizes of a decoded configuration, and that nothing required is only white space.
func (r review) withinLimits(config reflect.Value, fields []Field) bool {
	before := len(r.doubts)
	for i, field := range fields {
		value, limit := config.Field(i), maxText
		if field.Long {
			limit = maxLongText
		}
		switch field.Shape {
		case Text:
			if value.Len() > limit {
				r.doubt(field.Name, "is too long (maximum is %d bytes)", limit)
			} else if field.Required && model.Trim(value.String()) == "" {
				r.doubt(field.Name, model.Blank)
			}
		case Texts:
			r.itemsWithinLimits(field, value)
		case Group:
			review{r.findings, r.prefix + field.Name + "."}.withinLimits(value, field.Fields)
		case Rows:
			if r.rows += value.Len(); r.rows > maxRows {
				r.doubt(field.Name, "has too many rows (maximum is %d in a policy)", maxRows)
				return false
			}
			for j := range value.Len() {
				if !r.row(field.Name, j).withinLimits(value.Index(j), field.Fields) {
					return false
				}
			}
		}
	}
	return len(r.doubts) == before
}

func (r review) itemsWithinLimits(field Field, list reflect.Value) {
	limit := maxItems
	if len(field.Options) > 0 {
		limit = 2 * len(field.Options)
	}
	length := 0
	for _, item := range list.Seq2() {
		length += item.Len()
	}
	switch {
	case list.Len() > limit:
		r.doubt(field.Name, "has too many entries (maximum is %d)", limit)
	case !field.Long && length > maxText:
		r.doubt(field.Name, "is too long (maximum is %d bytes in all)", maxText)
	}
}

// repeatedName reads one valid JSON value, and gives a name that an object in it has twice, in any letter case.
func repeatedName(decoder *json.Decoder) string {
	opening, _ := decoder.Token()
	if _, nested := opening.(json.Delim); !nested {
		return ""
	}
	seen := map[string]bool{}
	for decoder.More() {
		if opening == json.Delim('{') {
			token, _ := decoder.Token()
			name := strings.ToLower(fmt.Sprint(token))
			if seen[name] {
				return name
			}
			seen[name] = true
		}
		if name := repeatedName(decoder); name != "" {
			return name
		}
	}
	_, _ = decoder.Token() // the closing bracket
	return ""
}
