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
	// literals are the parts of the path around its placeholders.
	literals []string
	anchored bool

	conditions   []Condition
	placeholders []string
}

// Condition is a parameter that a pattern asks for. Value is as written: a literal or a {placeholder}.
type Condition struct {
	Name, Value string
	anyValue    bool
	decoded     string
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
		literals[i] = mergeSlashes(decoded)
	}
	p.literals = literals
	return nil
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
	p.conditions = append(p.conditions, Condition{parameter.Name, parameter.RawValue, len(literals) > 1 || !parameter.HasValue, parameter.Value()})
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
	return p.matchesPath(request.Path) && (len(p.conditions) == 0 || p.holds(request.lastValues(p.asksFor)))
}

func (p *Pattern) asksFor(name string) bool {
	return slices.ContainsFunc(p.conditions, func(c Condition) bool { return c.Name == name })
}

// matchesPath reads the path once. A placeholder stops at a separator, so the first place where the next literal fits is
// as good as any later one.
func (p *Pattern) matchesPath(path string) bool {
	rest, ok := strings.CutPrefix(path, p.literals[0])
	if !ok {
		return false
	}
	room := 0 // how much of the rest a placeholder could take, if known
	for i, literal := range p.literals[1:] {
		if room <= 0 {
			if room = strings.IndexAny(rest, "/[]"); room < 0 {
				room = len(rest)
			}
		}
		_, least := utf8.DecodeRuneInString(rest)
		if room == 0 {
			return false
		}
		if p.anchored && i == len(p.literals)-2 {
			taken := len(rest) - len(literal)
			return least <= taken && taken <= room && rest[taken:] == literal
		}
		at := strings.Index(rest[least:min(room+len(literal), len(rest))], literal)
		if at < 0 {
			return false
		}
		rest, room = rest[least+at+len(literal):], room-least-at-len(literal)
	}
	return !p.anchored || rest == ""
}

func (p *Pattern) holds(sent map[string]sentValue) bool {
	return !slices.ContainsFunc(p.conditions, func(c Condition) bool {
		value, found := sent[c.Name]
		return !found || !c.fits(value)
	})
}

// fits takes a literal that is written as the value itself, or as it is spelt in a URL.
func (c Condition) fits(value sentValue) bool {
	return c.anyValue || value.given && (value.text == c.Value || value.text == c.decoded)
}
