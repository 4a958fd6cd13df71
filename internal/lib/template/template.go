// Package template compiles the configured values that may be Liquid templates, and runs them within a budget.
package template

import (
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/osteele/liquid/parser"
	"github.com/osteele/liquid/render"
	"github.com/osteele/liquid/tags"

	"gatehouse/internal/lib/budget"
	"gatehouse/internal/model"
)

// The limits of one template, in bytes. MaxSource holds when it is saved.
const (
	MaxSource = 8 << 10
	MaxOutput = 64 << 10
)

// ErrTooLong refuses a call for which a template gives more than MaxOutput.
var ErrTooLong = fmt.Errorf("a Liquid template gives more than %d bytes", MaxOutput)

// Variables are what a template can refer to.
type Variables = map[string]any

// Template is a configured value: plain text, or Liquid.
type Template struct {
	source string
	// root is nil for plain text. It is compiled from the outline's metered source.
	root    render.Node
	outline outline
}

var standardTags, meteredTags = newConfig(false), newConfig(true)

func newConfig(metered bool) render.Config {
	config := render.NewConfig()
	tags.AddStandardTags(config)
	if metered {
		config.AddTag(meterTag, compileMeterTag)
	}
	return config
}

// Compile also refuses what the Liquid engine would only find, or pass over, during a call.
func Compile(source string, valueType model.ValueType) (*Template, error) {
	t := &Template{source: source}
	if valueType != model.Liquid {
		return t, nil
	}
	if err := guarded(t.compile); err != nil {
		return nil, fmt.Errorf("is not a valid Liquid template: %w", err)
	}
	return t, nil
}

func (t *Template) compile() (err error) {
	// First as it was written, so that an error quotes nothing of ours.
	if _, err := standardTags.Compile(t.source, parser.SourceLoc{}); err != nil {
		return err
	}
	if t.outline, err = readOutline(t.source); err != nil {
		return err
	}
	root, fault := meteredTags.Compile(t.outline.metered, parser.SourceLoc{})
	if fault != nil {
		return fault
	}
	t.root = root
	return nil
}

// Escape makes text safe as a name or value in a query.
func Escape(text string) string { return strings.ReplaceAll(url.QueryEscape(text), "+", "%20") }

// Source is the value as it was configured.
func (t *Template) Source() string { return t.source }

// Plain tells whether the value is its Source on every call.
func (t *Template) Plain() bool { return t.root == nil }

// References are the variables that the template reads and does not set itself. Each is a name and the fixed keys after it.
func (t *Template) References() [][]string { return t.outline.references() }

// Render gives the value for these variables, with a budget of its own and no clock.
func (t *Template) Render(variables Variables) (string, error) {
	return t.Run(Call{Variable: func(name string) any { return variables[name] }, Budget: &budget.Budget{}})
}

// Call is what a template runs in.
type Call struct {
	// Variable gives nil for a name that has no value.
	Variable func(name string) any
	Budget   *budget.Budget
	// Now may be nil, and the filters that tell the time then fail.
	Now func() time.Time
}

// Run gives the value for one call. Its error is safe to log: the engine's own may quote a variable's value.
func (t *Template) Run(call Call) (string, error) {
	if t.Plain() {
		return t.source, nil
	}
	m, out := &meter{Call: call, template: t}, &output{}
	err := guarded(func() error { return m.render(out) })
	switch {
	case call.Budget.Left() < 0:
		return "", budget.ErrSpent
	case out.overflowed:
		return "", ErrTooLong
	case err != nil:
		return "", errors.New("a Liquid template failed on this call's values")
	}
	return out.text.String(), nil
}

type output struct {
	text       strings.Builder
	overflowed bool
}

func (o *output) Write(p []byte) (int, error) {
	if o.overflowed = o.overflowed || o.text.Len()+len(p) > MaxOutput; o.overflowed {
		return 0, ErrTooLong
	}
	return o.text.Write(p)
}

// guarded turns the engine's panics, which odd values cause, into errors.
func guarded(do func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	return do()
}
