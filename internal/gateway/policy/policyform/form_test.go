package policyform

import (
	"encoding/json"
	"errors"
	"net/url"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
)

// sent is what a browser would send for the form, after filling in pairs of name and value.
func sent(form *Form, pairs ...string) url.Values {
	typed := url.Values{}
	walk(form.Inputs, func(in *Input) {
		typed.Set(in.Path, strings.ReplaceAll(in.Text, "\n", "\r\n"))
		for _, row := range in.Rows {
			typed.Set(row.Path, strconv.Itoa(row.Origin))
		}
		for i, chosen := range in.Choices() {
			typed.Set(in.ChoiceName(i), chosen)
		}
	})
	for i := 0; i < len(pairs); i += 2 {
		typed.Set(pairs[i], pairs[i+1])
	}
	return typed
}

func resent(form *Form, pairs ...string) *Form {
	return Read(form.Kind, form.saved, sent(form, pairs...))
}

func expectJSON(t rapid.TB, form *Form, want string) {
	t.Helper()
	got := object(form.Inputs, &model.Invalid{})
	if !reflect.DeepEqual(decoded[any](got), decoded[any]([]byte(want))) {
		t.Fatalf("%s gave %s, want %s", form.Kind.Name, got, want)
	}
}

func drawObject(t *rapid.T, fields []policy.Field) map[string]any {
	members := map[string]any{}
	for _, field := range fields {
		switch rapid.IntRange(0, 4).Draw(t, field.Name) {
		case 0:
		case 1:
			if field.Shape != policy.Group {
				members[field.Name] = nil
			}
		default:
			members[field.Name] = drawValue(t, field)
		}
	}
	return members
}

func drawValue(t *rapid.T, field policy.Field) any {
	text := rapid.StringOf(rapid.RuneFrom([]rune("a ,\r\n<é\"")))
	if len(field.Options) > 0 {
		text = rapid.SampledFrom(field.Options)
	}
	switch field.Shape {
	case policy.Whole:
		return rapid.Int64Min(0).Draw(t, "whole")
	case policy.Decimal:
		return rapid.Float64Range(0, 1e9).Draw(t, "decimal")
	case policy.Flag:
		return rapid.Bool().Draw(t, "flag")
	case policy.Texts:
		return rapid.SliceOfN(text, 0, 4).Draw(t, "texts")
	case policy.Group:
		return drawObject(t, field.Fields)
	case policy.Rows:
		rows := make([]any, rapid.IntRange(0, 3).Draw(t, "rows"))
		for i := range rows {
			rows[i] = drawObject(t, field.Fields)
		}
		return rows
	default:
		return text.Draw(t, "text")
	}
}

func nestedKind() policy.Kind {
	return policy.Kind{Name: "nested", Fields: []policy.Field{{Name: "outer", Shape: policy.Rows, Fields: []policy.Field{
		{Name: "name"}, {Name: "inner", Shape: policy.Rows, Fields: []policy.Field{{Name: "key", Secret: true}}},
	}}}}
}

func TestAnUntouchedFormChangesNoConfiguration(t *testing.T) {
	for _, kind := range append(policy.Catalogue(), nestedKind()) {
		t.Run(kind.Name, rapid.MakeCheck(func(t *rapid.T) {
			saved := encoded(drawObject(t, kind.Fields))
			expectJSON(t, resent(Open(kind, saved)), string(saved))
		}))
	}
}

func opened(t *testing.T, name, saved string) *Form {
	t.Helper()
	kind, ok := policy.Find(name)
	if !ok {
		t.Fatalf("no policy %s", name)
	}
	return Open(kind, json.RawMessage(saved))
}

func TestEditsChangeOnlyTheirOwnField(t *testing.T) {
	const sources = `"check_type":"whitelist","client_ip_sources":["last_caller","X-Real-IP"]`
	for _, c := range []struct{ name, saved, field, typed, want string }{
		{"cors", `{"allow_methods":[]}`, "max_age", " 1,200 ", `{"allow_methods":[],"max_age":1200}`},
		{"cors", `{"allow_methods":[]}`, "allow_methods:clear", Ticked, `{}`},
		{"cors", `{"allow_methods":["GET"]}`, "allow_methods", " \r\n", `{}`},
		{"cors", `{"Max_Age":5}`, "allow_credentials", "", `{"allow_credentials":false,"max_age":5}`},
		{"ip_check", `{"ips":[],` + sources + `}`, "ips", "10.0.0.1, ::1\r\n\r\n10.1.0.0/16", `{"ips":["10.0.0.1","::1","10.1.0.0/16"],` + sources + `}`},
		{"ip_check", `{"client_ip_sources":["last_caller"]}`, "client_ip_sources:choice:3", "X-Real-IP", `{"client_ip_sources":["last_caller","X-Real-IP"]}`},
		{"ip_check", `{` + sources + `}`, "client_ip_sources:choice:0", "", `{"check_type":"whitelist","client_ip_sources":["X-Real-IP"]}`},
		{"default_credentials", `{"user_key":"old"}`, "user_key", " ", `{"user_key":"old"}`},
		{"default_credentials", `{"user_key":"old"}`, "user_key", "new", `{"user_key":"new"}`},
		{"default_credentials", `{"user_key":"old"}`, "user_key:clear", Ticked, `{}`},
		{"upstream_connection", `{}`, "read_timeout", ".5", `{"read_timeout":0.5}`},
	} {
		expectJSON(t, resent(opened(t, c.name, c.saved), c.field, c.typed), c.want)
	}
}

func TestChoicesCanBeReordered(t *testing.T) {
	form := opened(t, "ip_check", `{"client_ip_sources":["X-Real-IP","last_caller"]}`)
	form = resent(form, "client_ip_sources:choice:0", "last_caller", "client_ip_sources:choice:1", "X-Real-IP")
	expectJSON(t, form, `{"client_ip_sources":["last_caller","X-Real-IP"]}`)
}

func TestAnUntouchedFormKeepsTheSavedBytes(t *testing.T) {
	const saved = `{"max_age":5,"allow_origin":"*"}`
	if got, err := resent(opened(t, "cors", saved)).Configuration(); err != nil || string(got) != saved {
		t.Errorf("got %s, %v", got, err)
	}
}

func TestFaultsNameTheirInput(t *testing.T) {
	for _, c := range []struct{ name, saved, field, typed string }{
		{"cors", `{}`, "max_age", "soon"},
		{"cors", `{}`, "max_age", "-1"},
		{"upstream_connection", `{}`, "read_timeout", "NaN"},
		{"headers", `{"request":[{"op":"set","header":"A"}]}`, "request.0.header", ""},
		{"maintenance_mode", `{"condition":{"operations":[{"op":"matches"}]}}`, "condition.operations.0.right", "("},
	} {
		_, err := resent(opened(t, c.name, c.saved), c.field, c.typed).Configuration()
		if invalid, ok := errors.AsType[*model.Invalid](err); !ok || !invalid.Has(c.field) {
			t.Errorf("%s = %q: %v", c.field, c.typed, err)
		}
	}
}

func TestSecretsFollowTheirRows(t *testing.T) {
	form := Open(nestedKind(), json.RawMessage(`{"outer":[{"name":"a","inner":[{"key":"1"},{"key":"2"},{"key":"3"}]},{"name":"b"}]}`))
	for _, command := range []string{Down.At("outer.0"), Up.At("outer.1.inner.2"), Remove.At("outer.1.inner.0"), Add.At("outer.0.inner"), Up.At("outer.0"), Remove.At("outer.9")} {
		form.Apply(command)
		form = resent(form)
	}
	expectJSON(t, resent(form, "outer.0.inner.0.key", "4"), `{"outer":[{"name":"b","inner":[{"key":"4"}]},{"name":"a","inner":[{"key":"3"},{"key":"2"}]}]}`)
	if got := Open(form.Kind, form.saved).Summary()[0].Value; got != "a (hidden), (hidden), (hidden), b" {
		t.Errorf("summary %q", got)
	}
	form.Detach()
	expectJSON(t, resent(form), `{"outer":[{"name":"b","inner":[{}]},{"name":"a","inner":[{},{}]}]}`)
}
