package portals_test

import (
	"gatehouse/internal/e2e/harness"
	"gatehouse/internal/model"
)

// addFields gives every form and page a text, a choice and a hidden field, and the owner's account values for them.
func (in *installation) addFields() {
	t, ctx, r := in.t, in.t.Context(), in.Core()
	for _, target := range model.FieldTargets() {
		for name, settings := range map[string]model.FieldSettings{
			"register": {Label: "Number in the Binnenschifffahrtsregister of the home port, if there is one"},
			"region":   {Label: "Region", Choices: []string{"Rhine", "Danube"}},
			"rating":   {Label: "Credit rating", Hidden: true},
		} {
			settings.Target = target
			in.values["field"] = harness.Must(r.Fields.Create(ctx, name, settings))(t).ID
		}
	}
	harness.Must(r.Accounts.Update(ctx, *in.owner.AccountID, func(s *model.AccountSettings) {
		s.Fields = model.FieldValues{"register": longName, "region": "Rhine", "rating": "Fair"}
		s.Annotations = model.Annotations{"managed_by": "operator"}
	}))(t)
}
