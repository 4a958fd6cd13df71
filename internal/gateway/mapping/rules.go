// Package mapping matches requests against mapping rules, to find what they use up.
package mapping

import (
	"fmt"
	"iter"

	"gatehouse/internal/model"
)

// Rules are a version's mapping rules, ready to match.
type Rules struct {
	rules []compiledRule
	// parameters are the names that any rule asks for.
	parameters map[string]bool
	// index is nil for a few rules, which are all tried.
	index *index
	all   []int32
}

type compiledRule struct {
	model.Rule
	pattern *Pattern
}

// Compile parses the rules' patterns.
func Compile(rules []model.Rule) (*Rules, error) {
	return CompileBelow(model.Route{Path: "/", Rules: rules})
}

// CompileBelow is for a backend's rules. They match what follows its mount, and show their patterns as callers see them.
func CompileBelow(route model.Route) (*Rules, error) {
	compiled := &Rules{parameters: map[string]bool{}}
	for _, rule := range route.Rules {
		pattern, err := ParsePattern(rule.Pattern)
		if err != nil {
			return nil, fmt.Errorf("pattern %s %w", rule.Pattern, err)
		}
		rule.Pattern = route.FullPattern(rule)
		compiled.all = append(compiled.all, int32(len(compiled.rules)))
		compiled.rules = append(compiled.rules, compiledRule{rule, pattern})
		for _, condition := range pattern.conditions {
			compiled.parameters[condition.Name] = true
		}
	}
	if len(compiled.rules) >= indexedFrom {
		compiled.index = newIndex(compiled.rules)
	}
	return compiled, nil
}

// NeedForm tells whether a form body could change which rules match the request.
func (r *Rules) NeedForm(request *Request) bool {
	if len(r.parameters) == 0 {
		return false
	}
	var room [16]int32
	for _, i := range r.candidates(room[:], request.Path) {
		if rule := &r.rules[i]; len(rule.pattern.conditions) > 0 && rule.covers(request.Method) && rule.pattern.matchesPath(request.Path) {
			return true
		}
	}
	return false
}

// Matching gives every rule that matches, in order, up to the first that is marked last.
func (r *Rules) Matching(request *Request) iter.Seq[*model.Rule] {
	return func(yield func(*model.Rule) bool) {
		// The parameters are read once, however many rules ask for one.
		var sent map[string]sentValue
		var room [16]int32
		for _, i := range r.candidates(room[:], request.Path) {
			rule := &r.rules[i]
			if !rule.covers(request.Method) || !rule.pattern.matchesPath(request.Path) {
				continue
			}
			if sent == nil && len(rule.pattern.conditions) > 0 {
				sent = request.lastValues(func(name string) bool { return r.parameters[name] })
			}
			if rule.pattern.holds(sent) && (!yield(&rule.Rule) || rule.Last) {
				return
			}
		}
	}
}

func (r *compiledRule) covers(method string) bool {
	return r.HTTPMethod == method || r.HTTPMethod == model.AnyMethod
}
