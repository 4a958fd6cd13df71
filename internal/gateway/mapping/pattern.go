package mapping

import (
	"errors"
	"fmt"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"
)

var placeholderFormat = regexp.MustCompile(`\{[\w.-]+\}`)

// Pattern matches request paths by prefix, and optionally their parameters: /a/{id}.json$?x=1&y={y}.
type Pattern struct {
	// A path without placeholders is compared as text; one with them, by a regexp, which takes linear time.
	literal    string
	anchored   bool
	expression *regexp.Regexp

	conditions   []Condition
	placeholders []string
}

// Condition is a parameter that a pattern asks for. Value is as written: a literal or a {placeholder}.
type Condition struct {
	Name, Value string
	anyValue    bool
}

// Request is what rules see of a call.
type Request struct {
	Method string
	// Path is normalised. The others are as the upstream gets them.
	Path, RawPath, Query, Form string
}

// ParsePattern reads a pattern. Its errors continue the word "pattern".
func ParsePattern(text string) (*Pattern, error) {
	switch {
	case !strings.HasPrefix(text, "/"):
		return nil, errors.New("must start with /")
	case strings.ContainsAny(text, " #"):
		return nil, errors.New("can't hold a space or #: write %20 or %23")
	}
	path, query, _ := strings.Cut(text, "?")
	p := &Pattern{}
	if err := p.parsePath(path); err != nil {
		return nil, err
	}
	for parameter := range Parameters(query) {
		if err := p.parseCondition(parameter); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func (p *Pattern) parsePath(path string) error {
	path, p.anchored = strings.CutSuffix(path, "$")
	literals, err := p.split(path)
	if err != nil {
		return err
	}
	for i, literal := range literals {
		decoded, err := url.PathUnescape(literal)
		if err != nil || !utf8.ValidString(decoded) {
			return errors.New("has a malformed % escape: write a percent sign as %25")
		}
		p.literal = mergeSlashes(decoded)
		literals[i] = regexp.QuoteMeta(p.literal)
	}
	if len(literals) == 1 {
		return nil
	}
	expression := "^" + strings.Join(literals, `[^/\[\]]+`)
	if p.anchored {
		expression += "$"
	}
	p.expression, err = regexp.Compile(expression)
	return err
}

func (p *Pattern) parseCondition(parameter Parameter) error {
	if parameter.Name == "" || strings.ContainsAny(parameter.Name, "{}") {
		return errors.New("needs a fixed name for each query parameter, as in ?q={q}")
	}
	literals, err := p.split(parameter.RawValue)
	if err != nil {
		return err
	}
	if len(literals) > 1 && literals[0]+literals[len(literals)-1] != "" {
		return fmt.Errorf("can't mix text and a placeholder in the value of %s", parameter.Name)
	}
	p.conditions = append(p.conditions, Condition{parameter.Name, parameter.RawValue, len(literals) > 1 || !parameter.HasValue})
	return nil
}

// split notes the placeholders in text and gives the literal parts around them.
func (p *Pattern) split(text string) ([]string, error) {
	for _, placeholder := range placeholderFormat.FindAllString(text, -1) {
		name := strings.Trim(placeholder, "{}")
		if slices.Contains(p.placeholders, name) {
			return nil, fmt.Errorf("uses the placeholder %s twice", placeholder)
		}
		p.placeholders = append(p.placeholders, name)
	}
	literals := placeholderFormat.Split(text, -1)
	if strings.ContainsAny(strings.Join(literals, ""), "{}") {
		return nil, errors.New("has a malformed placeholder: write a name in braces, such as {id}")
	}
	return literals, nil
}

// Placeholders are the names in braces, in order.
func (p *Pattern) Placeholders() []string { return p.placeholders }

// Conditions are the parameters that the pattern asks for.
func (p *Pattern) Conditions() []Condition { return p.conditions }

// Matches tells whether the request's path and parameters fit the pattern.
func (p *Pattern) Matches(request *Request) bool {
	if !p.matchesPath(request.Path) {
		return false
	}
	for _, condition := range p.conditions {
		if !condition.holds(request) {
			return false
		}
	}
	return true
}

func (p *Pattern) matchesPath(path string) bool {
	switch {
	case p.expression != nil:
		return p.expression.MatchString(path)
	case p.anchored:
		return path == p.literal
	default:
		return strings.HasPrefix(path, p.literal)
	}
}

func (c Condition) holds(request *Request) bool {
	parameter, found := lastParameter(request.Form, c.Name)
	if !found {
		parameter, found = lastParameter(request.Query, c.Name)
	}
	return found && c.fits(parameter)
}

func (c Condition) fits(parameter Parameter) bool {
	if c.anyValue {
		return true
	}
	// A literal may be written as the value itself or as it is spelt in a URL.
	value := parameter.Value()
	return parameter.HasValue && (value == c.Value || value == unescape(c.Value))
}
