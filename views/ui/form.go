package ui

import (
	"bytes"
	"context"
	"io"
	"net/url"
	"strings"

	"github.com/a-h/templ"

	"gatehouse/internal/model"
)

// FormState is a form that was sent and rejected. The zero value is a fresh form, whose fields show their own Value.
type FormState struct {
	Typed    url.Values
	Problems []model.Problem
}

// formScope is how fields find their form, and how the form learns which problems no field has shown.
type formScope struct {
	state FormState
	shown map[string]bool
}

type formKey struct{}

// Form is a POST form around its children. Each problem appears beside its field or, lacking one, at the top.
func Form(action string, state FormState) templ.Component { return postedForm(action, false, state) }

// FormWithFile is a Form that can hold a FileField.
func FormWithFile(action string, state FormState) templ.Component {
	return postedForm(action, true, state)
}

func postedForm(action string, multipart bool, state FormState) templ.Component {
	return templ.ComponentFunc(func(ctx context.Context, w io.Writer) error {
		children := templ.GetChildren(ctx)
		ctx = templ.ClearChildren(ctx)
		scope := formScope{state: state, shown: map[string]bool{}}
		var fields bytes.Buffer
		if err := children.Render(context.WithValue(ctx, formKey{}, scope), &fields); err != nil {
			return err
		}
		return form(action, multipart, scope.unshown(), templ.Raw(fields.String())).Render(ctx, w)
	})
}

func (s formScope) unshown() []string {
	var sentences []string
	for _, problem := range s.state.Problems {
		if !s.shown[problem.Field] {
			sentences = append(sentences, sentence(problem.Sentence()))
		}
	}
	return sentences
}

// boundField is a field together with what its form knows about it.
type boundField struct {
	Field
	errors []string
	sent   bool
}

func bind(ctx context.Context, field Field) boundField {
	bound := boundField{Field: field}
	if bound.ID == "" {
		bound.ID = field.Name
	}
	scope, ok := ctx.Value(formKey{}).(formScope)
	if !ok {
		return bound
	}
	// Browsers do not send disabled fields.
	if scope.state.Typed != nil && !field.Disabled {
		bound.sent, bound.Value = true, scope.state.Typed.Get(field.Name)
	}
	scope.shown[field.Name] = true
	for _, problem := range scope.state.Problems {
		if problem.Field == field.Name {
			bound.errors = append(bound.errors, sentence(field.Label+" "+problem.Message))
		}
	}
	return bound
}

func (f boundField) describedBy() string {
	var ids []string
	if len(f.errors) > 0 {
		ids = append(ids, f.ID+"-error")
	}
	if f.Hint != "" {
		ids = append(ids, f.ID+"-hint")
	}
	return strings.Join(ids, " ")
}

// attributes are those that every kind of control shares.
func (f boundField) attributes() templ.OrderedAttributes {
	var all templ.OrderedAttributes
	text := func(name, value string) {
		if value != "" {
			all = append(all, templ.KV[string, any](name, value))
		}
	}
	text("id", f.ID)
	text("name", f.Name)
	text("placeholder", f.Placeholder)
	text("autocomplete", f.Autocomplete)
	text("aria-describedby", f.describedBy())
	if len(f.errors) > 0 {
		text("aria-invalid", "true")
	}
	if f.Mono {
		text("spellcheck", "false")
		text("autocapitalize", "none")
	}
	return append(all,
		templ.KV[string, any]("required", f.Required),
		templ.KV[string, any]("disabled", f.Disabled),
		templ.KV[string, any]("autofocus", f.Autofocus && !f.sent),
	)
}
