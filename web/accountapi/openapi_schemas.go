package accountapi

import (
	"encoding/json"
	"reflect"
	"strings"
	"time"

	"gatehouse/internal/model"
)

// components are the schemas of wire structs, by name.
type components map[string]object

func objectSchema(properties object) object {
	return object{"type": "object", "properties": properties}
}

// document is the schema of what jsonDocument writes.
func (s components) document(answer resource) object {
	name := answer.envelope().json
	if all, ok := answer.(collection); ok && name == "" {
		return object{"type": "array", "items": s.document(all.zeroItem())}
	} else if ok {
		return objectSchema(object{
			name:       object{"type": "array", "items": s.document(all.zeroItem())},
			"metadata": s.schema(reflect.TypeFor[metadata]()),
		})
	}
	if name == "" {
		return s.schema(reflect.TypeOf(answer))
	}
	return objectSchema(object{name: s.schema(reflect.TypeOf(answer))})
}

func (s components) schema(t reflect.Type) object {
	switch t {
	case reflect.TypeFor[time.Time]():
		return object{"type": "string", "format": "date-time"}
	case reflect.TypeFor[model.Period]():
		return object{"type": "string"}
	case reflect.TypeFor[json.RawMessage]():
		return object{}
	}
	switch t.Kind() {
	case reflect.Pointer:
		return s.schema(t.Elem())
	case reflect.Struct:
		return s.reference(t)
	case reflect.Slice:
		return object{"type": "array", "items": s.schema(t.Elem())}
	case reflect.Map:
		return object{"type": "object", "additionalProperties": s.schema(t.Elem())}
	case reflect.String:
		return object{"type": "string"}
	case reflect.Bool:
		return object{"type": "boolean"}
	case reflect.Float64:
		return object{"type": "number"}
	default:
		return object{"type": "integer", "format": "int64"}
	}
}

// parameter is a field's schema with the bounds in its tags.
func (s components) parameter(f field) object {
	schema := s.schema(f.declared.Type)
	if allowed := f.allowed(); len(allowed) > 0 {
		schema["enum"] = allowed
	}
	for tag, keyword := range map[string]string{"min": "minimum", "max": "maximum"} {
		if bound, ok := f.bound(tag); ok {
			schema[keyword] = bound
		}
	}
	return schema
}

func (s components) reference(t reflect.Type) object {
	name := strings.ToUpper(t.Name()[:1]) + t.Name()[1:]
	if s[name] == nil {
		properties := object{}
		whole := objectSchema(properties)
		for _, f := range declaredFields(t) {
			if f.is("inline") {
				whole["additionalProperties"] = definedFieldSchema()
			} else if !f.is("xml") {
				schema := s.schema(f.declared.Type)
				if properties[f.name] = schema; f.is("nullable") {
					schema["nullable"] = true
				}
			}
		}
		s[name] = whole
	}
	return object{"$ref": "#/components/schemas/" + name}
}
