package manifest

import (
	"reflect"
	"strings"

	"gatehouse/internal/lib/tree"
	"gatehouse/internal/model"
)

// decode fills a value by its json tags. Unlike encoding/json it knows lines, takes any scalar for a text, and refuses unknown keys.
func decode(at Place, into reflect.Value) error {
	n := at.Node
	switch {
	case n.Kind == tree.Null:
		return nil
	case into.Type() == reflect.TypeFor[*tree.Node]():
		into.Set(reflect.ValueOf(n))
		return nil
	}
	switch into.Kind() {
	case reflect.Pointer:
		into.Set(reflect.New(into.Type().Elem()))
		return decode(at, into.Elem())
	case reflect.Struct, reflect.Map:
		if n.Kind != tree.Map {
			return at.Mistake("%s must be a map", nameOf(n))
		}
		return decodeEntries(at, into)
	case reflect.Slice:
		if n.Kind != tree.List {
			return at.Mistake("%s must be a list", nameOf(n))
		}
		into.Set(reflect.MakeSlice(into.Type(), len(n.Children), len(n.Children)))
		for i, item := range n.Children {
			if item.Kind == tree.Null {
				return at.At(item).Mistake("an item of %s is empty", nameOf(n))
			}
			if err := decode(at.At(item), into.Index(i)); err != nil {
				return err
			}
		}
		return nil
	default:
		return decodeScalar(at, into)
	}
}

func nameOf(n *tree.Node) string {
	if n.Key == "" {
		return "this item"
	}
	return model.Excerpt(n.Key, 80)
}

func decodeScalar(at Place, into reflect.Value) (err error) {
	switch n := at.Node; {
	case n.Kind >= tree.List:
		return at.Mistake("%s must be a single value", nameOf(n))
	case into.Kind() == reflect.String:
		into.SetString(n.Text)
	case into.Kind() == reflect.Bool:
		var flag bool
		flag, err = model.ParseBool(n.Text)
		into.SetBool(flag)
	default:
		var number int64
		number, err = model.ParseWhole(n.Text)
		into.SetInt(number)
	}
	if err != nil {
		return at.Mistake("%s %v", nameOf(at.Node), err)
	}
	return nil
}

func decodeEntries(at Place, into reflect.Value) error {
	if into.Kind() == reflect.Map {
		into.Set(reflect.MakeMap(into.Type()))
	}
	notePlace(at, into)
	for _, entry := range at.Node.Children {
		var target reflect.Value
		if into.Kind() == reflect.Map {
			target = reflect.New(into.Type().Elem()).Elem()
			notePlace(at.At(entry), target)
		} else if target = fieldNamed(into, entry.Key); !target.IsValid() {
			return at.At(entry).Mistake("%s is not a field here; there are %s", nameOf(entry), strings.Join(keysOf(into.Type()), ", "))
		}
		if err := decode(at.At(entry), target); err != nil {
			return err
		}
		if into.Kind() == reflect.Map {
			into.SetMapIndex(reflect.ValueOf(model.Trim(entry.Key)), target)
		}
	}
	return nil
}

func notePlace(at Place, into reflect.Value) {
	if into.Kind() == reflect.Struct && into.FieldByName("Place").IsValid() {
		into.FieldByName("Place").Set(reflect.ValueOf(at))
	}
}

func keyOfField(field reflect.StructField) string {
	key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
	return strings.TrimPrefix(key, "-")
}

func fieldNamed(of reflect.Value, key string) reflect.Value {
	for _, field := range reflect.VisibleFields(of.Type()) {
		if keyOfField(field) == key && key != "" {
			return of.FieldByIndex(field.Index)
		}
	}
	return reflect.Value{}
}

func keysOf(t reflect.Type) (keys []string) {
	for _, field := range reflect.VisibleFields(t) {
		if key := keyOfField(field); key != "" {
			keys = append(keys, key)
		}
	}
	return keys
}
