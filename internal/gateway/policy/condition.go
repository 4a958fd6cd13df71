package policy

import (
	"regexp"

	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
)

// comparison holds a text against a configured value.
type comparison struct {
	op    string
	right value
	// pattern is the right side compiled, if op is "matches" and it is not a template.
	pattern *expression
}

func compileComparison(op, field string, right value) (c comparison, err error) {
	c = comparison{op: op, right: right}
	if op == "matches" && right.Plain() {
		c.pattern, err = compileRegexp(right.Source())
	}
	return c, within(field, err)
}

func (c comparison) holds(left string, call *Call) (bool, error) {
	if c.pattern != nil {
		return c.pattern.matches(left, call)
	}
	right, err := c.right.of(call)
	if err != nil {
		return false, err
	}
	if c.op != "matches" {
		return (left == right) == (c.op == "=="), nil
	}
	pattern, err := compileForCall(right, call)
	if err != nil {
		return false, err
	}
	return pattern.matches(left, call)
}

// combine tells whether all of the operations hold or, for "or", any. With none it holds.
func combine[T any](combineOp string, operations []T, holds func(T) (bool, error)) (bool, error) {
	decisive := combineOp == "or"
	for _, operation := range operations {
		if result, err := holds(operation); err != nil || result == decisive {
			return result, err
		}
	}
	return !decisive || len(operations) == 0, nil
}

// wildValue is a text that was written as a pattern or as a list.
var wildValue = regexp.MustCompile(`\*|^\^.*\$$|^[\w-]+(\s*,\s*[\w-]+)+$|^\(.*\|.*\)$|^[A-Za-z_]+(\|[A-Za-z_]+)+$`)

// comparison reviews the right side of one. Its messages do not quote the value, which may be a secret.
func (r review) comparison(op, field, right string, valueType model.ValueType, scope variableScope) {
	r.value(field, right, valueType, scope)
	switch {
	case right != model.Trim(right):
		r.doubt(field, "has white space around it, which would be compared too: remove it")
	case op == "matches" && !template.HasMarkup(right):
		r.expression(field, right)
	case valueType == model.Plain && wildValue.MatchString(right):
		r.doubt(field, "is compared as one whole text, not as a pattern or a list: use matches with a regular expression such as "+
			"^(admin|staff)$ or ^admin.*, or one operation for each value. For this very text, make its type liquid")
	}
}
