package policyform

import "strings"

// mayBeCredential tells the value of a header or a parameter, which often is one, and a template that can set a parameter.
func (in *Input) mayBeCredential() bool {
	return in.Name == "value" || in.Name == "template" && strings.Contains(in.Text, "?")
}

// Withhold masks what may be a credential, for someone who may see no secret. The form can then only be looked at.
func (f *Form) Withhold() { withhold(f.Inputs) }

func withhold(inputs []*Input) {
	for _, in := range inputs {
		if in.mayBeCredential() && in.Text != "" {
			in.Text = "(hidden)"
		}
		withhold(in.Inputs)
		for _, row := range in.Rows {
			withhold(row.Inputs)
		}
	}
}
