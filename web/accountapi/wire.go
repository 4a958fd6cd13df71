package accountapi

import (
	"iter"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// resource is a struct that can be a whole answer.
type resource interface {
	envelope() envelope
}

// envelope names a resource in each format, and a list of them. Without a JSON name, its fields stand bare.
type envelope struct {
	json, xml, list string
}

func both(name, list string) envelope { return envelope{name, name, list} }

// field is a struct field with a tag of the form wire:"name,option,...". The options are:
//
//	json, xml  written in that format only
//	optional   left out of JSON when empty; a nil pointer is left out of both formats anyway
//	nullable   null in JSON when empty
//	attr       an attribute in XML
//	text       the text of its parent in XML
//	repeated   a slice without an element around it in XML
//	inline     field values that stand in JSON beside the other keys
//	required   a parameter whose absence is a 400
//	needed     a parameter whose absence is a 422 when something is created, because its zero is a value too
//	filled     a text that may be left out, but not sent blank
//	clearable  a number that is zero if it is sent blank
//	search     an ID that finds nothing if it is malformed, because clients try one text as each kind of key
//
// The tag oneof lists the texts that a parameter may be, and min and max bound a number.
//
// Fields that can be both set and read are pointers into the model, so that one mapping serves both ways.
type field struct {
	name     string
	options  []string
	declared reflect.StructField
	value    reflect.Value
}

func (f field) is(option string) bool { return slices.Contains(f.options, option) }

// allowed are the texts that the field may be, or none if it may be any.
func (f field) allowed() []string { return strings.Fields(f.declared.Tag.Get("oneof")) }

// bound is the tag min or max, if the field has it.
func (f field) bound(tag string) (int64, bool) {
	bound, err := strconv.ParseInt(f.declared.Tag.Get(tag), 10, 64)
	return bound, err == nil
}

// declaredFields gives a struct's tagged fields, with those of the structs that it embeds. Unlike Go's own
// promotion, it loses none that share a Go name.
func declaredFields(t reflect.Type) []field {
	var fields []field
	for declared := range t.Fields() {
		if tag, tagged := declared.Tag.Lookup("wire"); tagged {
			words := strings.Split(tag, ",")
			fields = append(fields, field{name: words[0], options: words[1:], declared: declared})
		} else if declared.Anonymous {
			embedded := declared.Type
			if embedded.Kind() == reflect.Pointer {
				embedded = embedded.Elem()
			}
			for _, f := range declaredFields(embedded) {
				f.declared.Index = slices.Concat(declared.Index, f.declared.Index)
				fields = append(fields, f)
			}
		}
	}
	return fields
}

// fieldsOf gives a struct's fields with their values, leaving out those of an embedded nil pointer.
func fieldsOf(v reflect.Value) iter.Seq[field] {
	return func(yield func(field) bool) {
		for _, f := range declaredFields(v.Type()) {
			var err error
			if f.value, err = v.FieldByIndexErr(f.declared.Index); err == nil && !yield(f) {
				return
			}
		}
	}
}

// shown follows a field's pointer, and tells whether the field is written in the format.
func (f field) shown(in format) (reflect.Value, bool) {
	value := reflect.Indirect(f.value)
	switch {
	case in == asXML:
		return value, !f.is("json") && value.IsValid()
	case f.is("xml"):
		return value, false
	case !value.IsValid() || value.IsZero() && (f.is("optional") || f.is("nullable")):
		return reflect.Value{}, f.is("nullable")
	default:
		return value, true
	}
}

// history is what most resources end with.
type history struct {
	CreatedAt time.Time `wire:"created_at"`
	UpdatedAt time.Time `wire:"updated_at"`
	Links     []link    `wire:"links,json"`
}

type link struct {
	Rel  string `wire:"rel"`
	Href string `wire:"href"`
}

func (c *call) history(created, updated time.Time, self string) history {
	return history{created.UTC(), updated.UTC(), []link{c.link("self", self)}}
}

func (c *call) link(rel, path string) link { return link{rel, c.origin() + prefix + path} }
