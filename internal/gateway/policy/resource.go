package policy

import (
	"errors"
	"strings"

	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/model"
)

// resource selects calls by method and by a mapping-rule pattern, which may be a template.
type resource struct {
	methods httpMethods
	source  value
	// restricts says that the calls it covers are held to more than the others. In doubt it then covers a call.
	restricts bool
	// pattern is nil if the source is a template.
	pattern *mapping.Pattern
}

func compileResource(source string, valueType model.ValueType, methods httpMethods, scope variableScope) (resource, error) {
	compiled, err := scope.compile("resource", model.Trim(source), valueType)
	r := resource{methods: methods, source: compiled}
	if err == nil && compiled.Plain() {
		r.pattern, err = mapping.ParsePattern(compiled.Source())
		err = within("resource", err)
	}
	return r, err
}

// covers looks at the request as the mapping rules saw it, so that a rewrite for the upstream cannot uncover it.
func (r resource) covers(call *Call) (bool, *Reply) {
	method := call.Mapped.Method
	if r.restricts {
		method = strings.ToUpper(method)
	}
	if !r.methods.cover(method) {
		return false, nil
	}
	pattern := r.pattern
	if pattern == nil {
		source, err := r.source.of(call)
		if err != nil {
			return false, Fail(err)
		}
		if pattern, err = mapping.ParsePattern(source); err != nil {
			return false, Fail(errors.New("a Liquid template gave an invalid resource pattern"))
		}
	}
	if len(pattern.Conditions()) > 0 {
		if reply := call.ReadForm(); reply != nil {
			return false, reply
		}
		call.Mapped.Form = call.Seen.Form
	}
	if r.restricts {
		return pattern.MayMatch(&call.Mapped), nil
	}
	return pattern.Matches(&call.Mapped), nil
}
