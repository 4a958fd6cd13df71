package policyform

import (
	"fmt"
	"strings"

	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
)

const (
	summaryItems = 3
	summaryRunes = 80
)

// Fact is one configured field, in a few words.
type Fact struct{ Label, Value string }

// Summary tells what the saved configuration sets. It holds no secret.
func (f *Form) Summary() []Fact {
	var facts []Fact
	for _, in := range f.Inputs {
		if value := []rune(in.summary()); len(value) > summaryRunes {
			facts = append(facts, Fact{in.Label, string(value[:summaryRunes]) + "…"})
		} else if len(value) > 0 {
			facts = append(facts, Fact{in.Label, string(value)})
		}
	}
	return facts
}

func (in *Input) summary() string {
	switch {
	case in.savedLiteral() == "":
		return ""
	case in.Clearable() && in.Secret:
		return "(hidden)"
	case in.Clearable():
		return "none"
	case in.Shape == policy.Flag && in.Text == Ticked:
		return "yes"
	case in.Shape == policy.Flag:
		return "no"
	case in.PEM:
		return fmt.Sprint(len(certificates(in.Text)), " given")
	case in.Shape == policy.Texts:
		return firstFew(items(in.Text))
	case in.Shape == policy.Group:
		return phrase(in.Inputs)
	case in.Shape == policy.Rows:
		rows := make([]string, len(in.Rows))
		for i, row := range in.Rows {
			rows[i] = phrase(row.Inputs)
		}
		return firstFew(rows)
	default:
		return in.Text
	}
}

// phrase reads a row out without its labels, as in "set X-Team". Flags, defaults and value types would mean nothing there.
func phrase(inputs []*Input) string {
	var words []string
	for _, in := range inputs {
		if in.Shape == policy.Flag || in.Detail || in.Default == string(model.Plain) || in.mayBeCredential() {
			continue
		}
		if word := in.summary(); word != "" && word != in.Default {
			words = append(words, word)
		}
	}
	return strings.Join(words, " ")
}

func firstFew(all []string) string {
	if len(all) > summaryItems {
		return fmt.Sprintf("%s and %d more", strings.Join(all[:summaryItems], ", "), len(all)-summaryItems)
	}
	return strings.Join(all, ", ")
}
