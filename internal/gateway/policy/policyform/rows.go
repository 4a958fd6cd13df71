package policyform

import (
	"slices"
	"strings"
)

// Verb is something that a button does to a list of rows.
type Verb string

// The verbs. Add takes the path of an Input, the others that of a Row.
const (
	Add    Verb = "add"
	Remove Verb = "remove"
	Up     Verb = "up"
	Down   Verb = "down"
)

// CommandField names the buttons that send a command.
const CommandField = ":rows"

// At is the command that applies the verb to a path.
func (v Verb) At(path string) string { return string(v) + " " + path }

// Apply carries out a command. One that names no row changes nothing.
func (f *Form) Apply(command string) {
	verb, path, _ := strings.Cut(command, " ")
	walk(f.Inputs, func(in *Input) {
		if Verb(verb) == Add && in.Path == path {
			in.Rows = append(in.Rows, &Row{Inputs: build(in.Fields, "", nil, nil)})
			in.focusRow(len(in.Rows) - 1)
		} else if i := slices.IndexFunc(in.Rows, func(row *Row) bool { return row.Path == path }); i >= 0 {
			in.changeRow(Verb(verb), i)
		}
	})
	number(f.Inputs, "")
}

func (in *Input) changeRow(verb Verb, from int) {
	to := from
	switch verb {
	case Remove:
		in.Rows = slices.Delete(in.Rows, from, from+1)
		in.focusRow(min(from, len(in.Rows)-1))
		return
	case Up:
		to = max(from-1, 0)
	case Down:
		to = min(from+1, len(in.Rows)-1)
	}
	in.Rows[from], in.Rows[to] = in.Rows[to], in.Rows[from]
	in.focusRow(to)
}

func (in *Input) focusRow(i int) {
	if i >= 0 && len(in.Rows[i].Inputs) > 0 {
		in.Rows[i].Inputs[0].Focus = true
	}
}

// Detach makes every row a new one. When the saved rows have changed, a row must not inherit another's secret.
func (f *Form) Detach() {
	walk(f.Inputs, func(in *Input) {
		for _, row := range in.Rows {
			row.Origin = 0
			walk(row.Inputs, func(in *Input) { in.saved = nil })
		}
	})
}

// walk visits every input, after those inside it.
func walk(inputs []*Input, visit func(*Input)) {
	for _, in := range inputs {
		walk(in.Inputs, visit)
		for _, row := range in.Rows {
			walk(row.Inputs, visit)
		}
		visit(in)
	}
}
