package policy

import (
	"errors"
	"strings"

	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
)

// parseCost is spent on each byte of a pattern that a template gave.
const parseCost = 64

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

func (r review) resource(source string, valueType model.ValueType, scope variableScope) {
	source = model.Trim(source)
	r.value("resource", source, valueType, scope)
	if valueType == model.Liquid && template.HasMarkup(source) {
		if strings.Contains(source, "{%") {
			// Which of its texts make up the pattern is known only in a call.
			if text := template.WithoutMarkup(source, ""); strings.ContainsAny(text, "*＊…") || strings.Contains(text, "/:") {
				r.doubt("resource", "has no wildcards but {name}, and matches the start of a path: write /admin/ or /admin/{id}")
			}
			return
		}
		if strings.HasPrefix(source, "{{") {
			source = "/" + source
		}
		source = template.WithoutMarkup(source, "‹Liquid›")
	}
	if err := mapping.CheckPattern(source); err != nil {
		r.doubt("resource", "%v", err)
	}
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
		if err := call.work.Spend(len(source) * parseCost); err != nil {
			return false, Fail(err)
		}
		if pattern, err = mapping.ParsePattern(source); err != nil || len(source) > model.MaxPattern {
			return false, Fail(errors.New("a Liquid template gave an invalid resource pattern"))
		}
	}
	if len(pattern.Conditions()) > 0 {
		if reply := call.ReadForm(); reply != nil {
			return false, reply
		}
		call.Mapped.Form = call.Seen.Form
	}
	seen := &call.Mapped
	if err := call.work.Spend(len(seen.RawPath)/4 + len(pattern.Conditions())*(len(seen.Query)+len(seen.Form))/8); err != nil {
		return false, Fail(err)
	}
	if r.restricts {
		return pattern.MayMatch(&call.Mapped), nil
	}
	return pattern.Matches(&call.Mapped), nil
}
