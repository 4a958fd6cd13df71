package policyform

// mayBeCredential tells the value of a header or a parameter, which often is one.
func (in *Input) mayBeCredential() bool { return in.Name == "value" }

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
