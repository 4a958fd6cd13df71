package accountapi

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"gatehouse/internal/model"
)

func encodeJSON(answer resource) ([]byte, error) {
	var out bytes.Buffer
	encoder := json.NewEncoder(&out)
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(jsonDocument(answer))
	return out.Bytes(), err
}

func jsonDocument(answer resource) any {
	name := answer.envelope().json
	if all, ok := answer.(collection); ok {
		items := []any{}
		for _, item := range all.resources() {
			items = append(items, jsonDocument(item))
		}
		if name == "" {
			return items
		}
		document := map[string]any{name: items}
		if pages := all.paging(); pages != nil {
			document["metadata"] = jsonValue(reflect.ValueOf(*pages))
		}
		return document
	}
	if name == "" {
		return jsonValue(reflect.ValueOf(answer))
	}
	return map[string]any{name: jsonValue(reflect.ValueOf(answer))}
}

func jsonValue(v reflect.Value) any {
	if !v.IsValid() {
		return nil
	}
	switch value := v.Interface().(type) {
	case time.Time:
		return value.Format(time.RFC3339)
	case model.Period:
		return value.String()
	case json.RawMessage:
		return wellEncoded(value)
	}
	switch v.Kind() {
	case reflect.Struct:
		object := map[string]any{}
		for f := range fieldsOf(v) {
			if value, ok := f.shown(asJSON); ok && f.is("inline") {
				inline(object, value.Interface().(model.FieldValues))
			} else if ok {
				object[f.name] = jsonValue(value)
			}
		}
		return object
	case reflect.Slice:
		items := make([]any, v.Len())
		for i := range items {
			items[i] = jsonValue(v.Index(i))
		}
		return items
	case reflect.Map:
		if v.IsNil() {
			return struct{}{}
		}
	}
	return v.Interface()
}

// wellEncoded mends the stray bytes and halves of surrogate pairs that an earlier version may have stored in a policy.
// A gateway that met one would refuse the whole download.
func wellEncoded(stored json.RawMessage) any {
	if utf8.Valid(stored) && !bytes.Contains(stored, []byte(`\ud`)) && !bytes.Contains(stored, []byte(`\uD`)) {
		return stored
	}
	decoder := json.NewDecoder(bytes.NewReader(stored))
	decoder.UseNumber()
	var decoded any
	if decoder.Decode(&decoded) != nil {
		return stored // for the encoder to report
	}
	return decoded
}

type xmlWriter struct{ bytes.Buffer }

func encodeXML(answer resource) []byte {
	var w xmlWriter
	w.WriteString(xml.Header)
	w.element(answer.envelope().xml, reflect.ValueOf(answer))
	return w.Bytes()
}

func (w *xmlWriter) element(name string, v reflect.Value) {
	w.WriteString("<" + name)
	if all, ok := v.Interface().(collection); ok && all.paging() != nil {
		w.attributes(reflect.ValueOf(*all.paging()))
	} else if v.Kind() == reflect.Struct {
		w.attributes(v)
	}
	w.WriteByte('>')
	w.content(strings.TrimSuffix(name, "s"), v)
	w.WriteString("</" + name + ">")
}

func (w *xmlWriter) attributes(v reflect.Value) {
	for f := range fieldsOf(v) {
		if value, ok := f.shown(asXML); ok && f.is("attr") {
			w.WriteString(" " + f.name + `="`)
			w.content("", value)
			w.WriteByte('"')
		}
	}
}

// content writes what is inside an element. Items that have no envelope are called itemName.
func (w *xmlWriter) content(itemName string, v reflect.Value) {
	switch value := v.Interface().(type) {
	case time.Time:
		w.text(value.Format(time.RFC3339))
	case json.RawMessage:
		w.text(string(value))
	case float64:
		w.text(strconv.FormatFloat(value, 'f', -1, 64))
	case model.FieldValues:
		for _, name := range slices.Sorted(maps.Keys(value)) {
			w.element(name, reflect.ValueOf(value[name]))
		}
	case collection:
		w.content(itemName, reflect.ValueOf(value.resources()))
	case model.Annotations:
		for _, name := range slices.Sorted(maps.Keys(value)) {
			w.element(itemName, reflect.ValueOf(xmlEntry{name, value[name]}))
		}
	default:
		switch v.Kind() {
		case reflect.Struct:
			w.children(v)
		case reflect.Slice:
			w.items(itemName, v)
		default:
			w.text(fmt.Sprint(value))
		}
	}
}

type xmlEntry struct {
	Name  string `wire:"name,attr"`
	Value string `wire:"value,text"`
}

func (w *xmlWriter) children(v reflect.Value) {
	for f := range fieldsOf(v) {
		switch value, ok := f.shown(asXML); {
		case !ok || f.is("attr"):
		case f.is("text") || f.is("repeated"):
			w.content(f.name, value)
		default:
			w.element(f.name, value)
		}
	}
}

func (w *xmlWriter) items(name string, v reflect.Value) {
	for i := range v.Len() {
		item := v.Index(i).Interface()
		if r, ok := item.(resource); ok {
			name = r.envelope().xml
		}
		w.element(name, reflect.ValueOf(item))
	}
}

func (w *xmlWriter) text(text string) {
	_ = xml.EscapeText(w, []byte(text)) // a buffer takes every write
}
