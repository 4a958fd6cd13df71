package wording_test

import (
	"reflect"
	"testing"

	"gatehouse/internal/model"
	"gatehouse/views/wording"
)

func TestEveryReasonHasItsWords(t *testing.T) {
	for _, reason := range model.Reasons() {
		if wording.ReasonLabel(reason) == wording.ReasonLabel("") || wording.ReasonAdvice(reason) == "" {
			t.Errorf("%s lacks a label or advice", reason)
		}
	}
}

// A setting that was left out would be deployed without showing in the list of changes.
func TestEverySettingOfAConfigShowsAsADifference(t *testing.T) {
	var before, after model.Config
	var change func(name string, field reflect.Value)
	change = func(name string, field reflect.Value) {
		switch field.Kind() {
		case reflect.Struct:
			for i := range field.NumField() {
				change(name+"."+field.Type().Field(i).Name, field.Field(i))
			}
			return
		case reflect.String:
			field.SetString("changed")
		case reflect.Bool:
			field.SetBool(true)
		case reflect.Slice:
			field.Set(reflect.MakeSlice(field.Type(), 1, 1))
		default:
			field.SetInt(1)
		}
		if before.Equal(after) || len(wording.Differences(before, after)) != 1 {
			t.Errorf("%s: equal: %t, differences: %v", name, before.Equal(after), wording.Differences(before, after))
		}
		field.SetZero()
	}
	change("Config", reflect.ValueOf(&after).Elem())
}
