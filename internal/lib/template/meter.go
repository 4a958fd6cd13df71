package template

import (
	"errors"
	"io"
	"reflect"
	"strconv"

	"github.com/osteele/liquid/expressions"
	"github.com/osteele/liquid/render"
	"github.com/osteele/liquid/values"

	"gatehouse/internal/lib/budget"
)

// The names under which the meter joins a template. No template that uses one of them compiles.
const (
	meterTag     = "gatehouse_meter"
	rangeFilter  = "gatehouse_range"
	meterBinding = "%meter"
)

const (
	// itemCost is what a value weighs beside its text.
	itemCost = 16
	// stepCost is spent for each filter, each variable set, and each turn of a loop.
	stepCost = 256
)

// meter spends the budget on one run of a template. The engine has no limits of its own, so all that can take time or
// memory is routed through here: reading a variable, setting one, a turn of a loop, a range and a filter.
type meter struct {
	Call
	template *Template
}

func (m *meter) render(out io.Writer) error {
	if err := m.Budget.Spend(len(m.template.source)); err != nil {
		return err
	}
	bindings := Variables{meterBinding: m}
	for _, path := range m.template.outline.paths {
		if name := path[0]; bindings[name] == nil {
			bindings[name] = m.weighed(m.Variable(name))
			if err := m.Budget.Spend(bindings[name].(*weighed).weight); err != nil {
				return err
			}
		}
	}
	config := meteredTags
	config.Config.Config = expressions.NewConfig()
	config.AddFilter(rangeFilter, m.wholeRange)
	for _, name := range m.template.outline.filters {
		config.AddFilter(name, func(input any, args ...any) (any, error) { return m.filter(name, append([]any{input}, args...)) })
	}
	if err := render.Render(m.template.root, out, bindings, config); err != nil {
		return err
	}
	return nil
}

// weighed is a variable's value. Each reading costs its weight, which pays for printing, comparing or searching it.
type weighed struct {
	value  any
	weight int
	budget *budget.Budget
}

func (m *meter) weighed(value any) *weighed { return &weighed{value, weigh(value), m.Budget} }

// ToLiquid is how the engine reads a variable.
func (w *weighed) ToLiquid() any {
	if err := w.budget.Spend(w.weight); err != nil {
		panic(expressions.InterpreterError(err.Error())) // the engine's way to fail an expression
	}
	return w.value
}

func weigh(value any) int {
	if text, ok := value.(string); ok {
		return itemCost + len(text)
	}
	weight := itemCost
	switch v := reflect.ValueOf(value); v.Kind() {
	case reflect.String:
		weight += v.Len()
	case reflect.Slice:
		for i := range v.Len() {
			weight += weigh(v.Index(i).Interface())
		}
	case reflect.Map:
		for key, member := range v.Seq2() {
			weight += weigh(key.Interface()) + weigh(member.Interface())
		}
	}
	return weight
}

// compileMeterTag makes the tag that follows whatever sets a variable.
func compileMeterTag(argument string) (func(io.Writer, render.Context) error, error) {
	index, err := strconv.Atoi(argument)
	return func(_ io.Writer, ctx render.Context) error {
		m := ctx.Get(meterBinding).(*meter)
		name := m.template.outline.bound[index]
		value := m.weighed(ctx.Get(name))
		ctx.Set(name, value)
		// A turn of a loop may run all of the source again.
		return m.Budget.Spend(stepCost + value.weight + len(m.template.source))
	}, err
}

func (m *meter) wholeRange(from, to any) ([]any, error) {
	first, firstOK := whole(from)
	last, lastOK := whole(to)
	if !firstOK || !lastOK {
		return nil, errors.New("a range needs whole numbers")
	}
	if last < first {
		return []any{}, nil
	}
	length := int(min(uint64(last)-uint64(first), budget.PerCall)) + 1 //nolint:gosec // the difference is exact without a sign
	if err := m.Budget.Spend(length * itemCost); err != nil {
		return nil, err
	}
	numbers := make([]any, length)
	for i := range numbers {
		numbers[i] = first + i
	}
	return numbers, nil
}

func whole(value any) (int, bool) {
	switch number := value.(type) {
	case int:
		return number, true
	case int64:
		return int(number), true
	}
	return 0, false
}

// filter takes the input and then the arguments.
func (m *meter) filter(name string, args []any) (any, error) {
	if tell := clockFilter(name); tell != nil {
		if m.Now == nil {
			return nil, errors.New("there is no clock here")
		}
		return tell(m.Now().UTC()), m.Budget.Spend(stepCost)
	}
	if err := m.Budget.Spend(stepCost + weigh(args)); err != nil {
		return nil, err
	}
	if err := m.Budget.Spend(growth(name, args)); err != nil {
		return nil, err
	}
	result, err := values.Call(allFilters[name], args)
	if err != nil {
		return nil, err
	}
	if bytes, ok := result.([]byte); ok {
		result = string(bytes)
	}
	return result, m.Budget.Spend(weigh(result))
}
