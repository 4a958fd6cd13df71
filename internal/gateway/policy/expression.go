package policy

import (
	"errors"
	"fmt"
	"regexp"
	"regexp/syntax"
	"strings"

	"gatehouse/internal/lib/budget"
)

const (
	// maxExpressionSize bounds one regular expression, and maxExpressionsSize all those of a policy. See sizeOf.
	maxExpressionSize  = 2000
	maxExpressionsSize = 20000
	// maxRenderedExpression is the length of one that a template gives, and compileCost is spent on each of its bytes.
	maxRenderedExpression = 1024
	compileCost           = 512
	// stepsPerUnit is how many steps of a search are one unit of the budget.
	stepsPerUnit = 4
	// itemCost is spent on each item of a claim's list.
	itemCost = 16
)

// expression is a regular expression in RE2's syntax. A search takes at most its size times the text's length in steps.
type expression struct {
	regexp *regexp.Regexp
	size   int
}

func compileRegexp(pattern string) (*expression, error) {
	compiled, err := regexp.Compile(pattern)
	if err != nil {
		return nil, fmt.Errorf("is not a valid regular expression (%s)", strings.TrimPrefix(err.Error(), "error parsing regexp: "))
	}
	// Each step also copies the groups' places.
	return &expression{compiled, sizeOf(pattern) * (1 + compiled.NumSubexp()/16)}, nil
}

// compileForCall compiles what a template gave. Its error does not quote that.
func compileForCall(pattern string, call *Call) (*expression, error) {
	if len(pattern) > maxRenderedExpression {
		return nil, budget.ErrSpent
	}
	if err := call.work.Spend(len(pattern) * compileCost); err != nil {
		return nil, err
	}
	size := sizeOf(pattern)
	if size > maxExpressionSize {
		return nil, budget.ErrSpent
	}
	if err := call.work.Spend(size * itemCost * stepsPerUnit); err != nil {
		return nil, err
	}
	compiled, err := compileRegexp(pattern)
	if err != nil {
		return nil, errors.New("a Liquid template gave an invalid regular expression")
	}
	return compiled, nil
}

// sizeOf is about the length of the pattern with each {n} written out. It is 0 for an invalid one.
func sizeOf(pattern string) int {
	tree, err := syntax.Parse(pattern, syntax.Perl)
	if err != nil {
		return 0
	}
	return treeSize(tree)
}

func treeSize(tree *syntax.Regexp) int {
	size := 1
	for _, sub := range tree.Sub {
		size += treeSize(sub)
	}
	switch tree.Op {
	case syntax.OpLiteral:
		return len(tree.Rune)
	case syntax.OpCharClass:
		return 1 + len(tree.Rune)/64
	case syntax.OpRepeat:
		return 1 + (size-1)*max(tree.Min, tree.Max, 1)
	default:
		return size
	}
}

func (e *expression) searchCost(text string) int { return 1 + e.size*len(text)/stepsPerUnit }

func (e *expression) matches(text string, call *Call) (bool, error) {
	if err := call.work.Spend(e.searchCost(text)); err != nil {
		return false, err
	}
	return e.regexp.MatchString(text), nil
}

// replace expands the replacement in the place of the first match, or of all.
func (e *expression) replace(text, replacement string, all bool, call *Call) (result string, matched bool, err error) {
	cost := e.searchCost(text)
	if err := call.work.Spend(cost); err != nil {
		return "", false, err
	}
	searches := 1
	if all {
		// Each search may read all the rest. If this many find a match, they pass the budget below.
		searches += call.work.Left() / cost
	}
	matches := e.regexp.FindAllStringSubmatchIndex(text, searches)
	if len(matches) == 0 {
		return text, false, nil
	}
	var out []byte
	end, references := 0, strings.Count(replacement, "$")
	for _, match := range matches {
		if err := call.work.Spend(cost + len(replacement) + references*(match[1]-match[0])); err != nil {
			return "", false, err
		}
		out, end = e.regexp.ExpandString(append(out, text[end:match[0]]...), replacement, text, match), match[1]
	}
	return string(out) + text[end:], true, nil
}

var (
	// quotedPart is an escape or a class, in which no sign has its usual meaning.
	quotedPart = regexp.MustCompile(`\\[pPx]\{\w+\}|\\.|\[\^?\]?(\\.|\[:\w+:\]|[^\]])*\]`)
	globStar   = regexp.MustCompile(`^\*|[A-Za-z_]\*|/\*[/.]`)
	routerPart = regexp.MustCompile(`/(:[A-Za-z_]|\{[A-Za-z_])`)
	delimited  = regexp.MustCompile(`^/\^.*/[a-z]*$|^/.*\$/[a-z]*$`)
	emptyPart  = regexp.MustCompile(`^$|^\||\|$`)
)

// expression reviews a regular expression's size, and what in it was meant as something else.
func (r review) expression(field, pattern string) {
	signs := quotedPart.ReplaceAllString(pattern, "#")
	switch {
	case !r.expressionFits(field, pattern):
	case globStar.MatchString(signs):
		r.doubt(field, "is a regular expression, in which * repeats the character before it: write .* for any text, or [^/]+ for one segment")
	case routerPart.MatchString(signs):
		r.doubt(field, "is a regular expression, which has no placeholders: write ([^/]+) for one segment")
	case delimited.MatchString(signs):
		r.doubt(field, "takes a regular expression without slashes around it: write ^admin$, or (?i)^admin$ for any letter case")
	case emptyPart.MatchString(signs):
		r.doubt(field, "is empty or has an empty alternative, so it matches everything: write ^$ for an empty text, or .* for any")
	}
}

func (r review) expressionFits(field, pattern string) bool {
	if r.expressionsSize > maxExpressionsSize {
		return false // and the policy is refused already
	}
	size := sizeOf(pattern)
	switch r.expressionsSize += size; {
	case size > maxExpressionSize:
		r.doubt(field, "is too large a regular expression (maximum is about %d characters, with each {n} written out)", maxExpressionSize)
	case r.expressionsSize > maxExpressionsSize:
		r.doubt(field, "makes the policy's regular expressions too large (maximum is about %d characters in all, with each {n} written out)", maxExpressionsSize)
	default:
		return true
	}
	return false
}
