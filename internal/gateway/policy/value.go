package policy

import (
	"regexp"

	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
)

var possibleHeaderName = regexp.MustCompile(`[\w-]+`)

// value is a configured text that may be a template over the call.
type value struct {
	*template.Template
	scope variableScope
	// words are all that could be a header's name in the template, however it is spelt there.
	words []string
}

func compileValue(field, source string, valueType model.ValueType) (value, error) {
	return requestVariables.compile(field, source, valueType)
}

func (scope variableScope) compile(field, source string, valueType model.ValueType) (value, error) {
	compiled, err := template.Compile(source, valueType)
	v := value{Template: compiled, scope: scope}
	if valueType == model.Liquid {
		v.words = possibleHeaderName.FindAllString(source, -1)
	}
	return v, within(field, err)
}

func (v value) of(call *Call) (string, error) {
	if v.Plain() {
		return v.Source(), nil
	}
	return v.Run(template.Call{Budget: &call.work, Now: call.Now, Variable: func(name string) any {
		switch {
		case v.scope == logVariables:
			return call.logged.variable(v, name)
		case v.scope.has(name):
			return v.variable(name, call)
		case v.scope == requestVariables:
			return nil
		default:
			return call.claims()[name]
		}
	}})
}
