package policy

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"gatehouse/internal/model"
)

// Shape is the JSON type of a Field.
type Shape uint8

// The shapes.
const (
	Text    Shape = iota // a string
	Whole                // an integer
	Decimal              // a number
	Flag                 // a boolean
	Texts                // an array of strings
	Group                // an object with Fields
	Rows                 // an array of objects with Fields
)

// Field describes one part of a configuration, for checking it and for building its form.
// It is read from the tags of the configuration's struct: json, label, hint, options, otherwise, default and is.
type Field struct {
	Name, Label, Hint string
	Shape             Shape
	// Options, if any, are the only values that a Text or an item of Texts may have.
	Options []string
	// Otherwise says why there are no other Options.
	Otherwise string
	// Default is what an absent field means.
	Default  string
	Required bool
	// Secret values are never shown again. Long ones have several lines.
	Secret, Long bool
	// Detail marks one that would mislead in a summary of its row.
	Detail bool
	// PEM marks Texts whose items are certificates, and not lines.
	PEM    bool
	Fields []Field
}

// httpMethods is a list of methods, in which none or ANY means all.
type httpMethods []string

func (m httpMethods) cover(method string) bool {
	return len(m) == 0 || slices.Contains(m, method) || slices.Contains(m, model.AnyMethod)
}

func describe(config reflect.Type) []Field {
	var fields []Field
	for f := range config.Fields() {
		is := strings.Split(f.Tag.Get("is"), ",")
		field := Field{
			Name: f.Tag.Get("json"), Label: f.Tag.Get("label"), Hint: f.Tag.Get("hint"),
			Options: strings.Fields(f.Tag.Get("options")), Default: f.Tag.Get("default"),
			Required: slices.Contains(is, "required"), Secret: slices.Contains(is, "secret"), Long: slices.Contains(is, "long"),
			PEM: slices.Contains(is, "pem"), Detail: slices.Contains(is, "detail"), Otherwise: f.Tag.Get("otherwise"),
		}
		switch f.Type {
		case reflect.TypeFor[model.ValueType]():
			field.Options, field.Default = []string{string(model.Plain), string(model.Liquid)}, string(model.Plain)
		case reflect.TypeFor[httpMethods]():
			field.Options = append(model.HTTPMethods(), "TRACE", "CONNECT")
		}
		field.Shape, field.Fields = shapeOf(f.Type)
		fields = append(fields, field)
	}
	return fields
}

func shapeOf(t reflect.Type) (Shape, []Field) {
	switch t.Kind() {
	case reflect.Pointer:
		return shapeOf(t.Elem())
	case reflect.Int, reflect.Int64:
		return Whole, nil
	case reflect.Float64:
		return Decimal, nil
	case reflect.Bool:
		return Flag, nil
	case reflect.Struct:
		return Group, describe(t)
	case reflect.Slice:
		if t.Elem().Kind() == reflect.Struct {
			return Rows, describe(t.Elem())
		}
		return Texts, nil
	default:
		return Text, nil
	}
}

// complete gives absent texts their defaults, and checks what the tags demand. No number may be negative.
func complete(config reflect.Value, fields []Field) error {
	for i, field := range fields {
		value := reflect.Indirect(config.Field(i))
		if !value.IsValid() {
			continue
		}
		if err := within(field.Name, field.complete(value)); err != nil {
			return err
		}
	}
	return nil
}

func (f Field) complete(value reflect.Value) error {
	if f.Shape == Text && value.String() == "" {
		value.SetString(f.Default)
	}
	if f.Required && value.Len() == 0 {
		return errors.New(model.Blank)
	}
	switch f.Shape {
	case Text:
		if value.Len() == 0 {
			return nil // an optional choice that has no default
		}
		return f.checkOption(value.String())
	case Whole, Decimal:
		if value.Convert(reflect.TypeFor[float64]()).Float() < 0 {
			return errors.New("can't be negative")
		}
	case Texts:
		for _, item := range value.Seq2() {
			if err := f.checkOption(item.String()); err != nil {
				return err
			}
		}
	case Group:
		return complete(value, f.Fields)
	case Rows:
		for i, row := range value.Seq2() {
			if err := within(fmt.Sprint(i), complete(row, f.Fields)); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f Field) checkOption(value string) error {
	if len(f.Options) == 0 || slices.Contains(f.Options, value) {
		return nil
	}
	if f.Otherwise != "" {
		return fmt.Errorf("must be %s: %s", strings.Join(f.Options, " or "), f.Otherwise)
	}
	return fmt.Errorf("must be one of %s", strings.Join(f.Options, ", "))
}
