package admin

import (
	"errors"
	"slices"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/change"
	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/gateway/policy/policyform"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

func kindInPath(c echo.Context) (policy.Kind, error) {
	kind, ok := policy.Find(c.Param("policy"))
	if !ok {
		return kind, model.ErrNotFound
	}
	return kind, nil
}

func showPolicyForm(c echo.Context, edit views.PolicyEdit) error {
	return page.Render(c, views.PolicyForm(serviceOf(c), edit, page.State(c).Problems))
}

func rejectPolicyForm(c echo.Context, err error, edit views.PolicyEdit) error {
	return page.Reject(c, err, func(c echo.Context) error { return showPolicyForm(c, edit) })
}

// changedRows carries out the row button that sent the form, if one did. Such a form is shown again, not saved.
func changedRows(c echo.Context, form *policyform.Form) bool {
	command := page.ReadForm(c).Text(policyform.CommandField)
	if command != "" {
		form.Apply(command)
	}
	return command != ""
}

func newPolicyForm(c echo.Context) error {
	kind, err := kindInPath(c)
	if err != nil {
		return err
	}
	return showPolicyForm(c, views.PolicyEdit{Form: policyform.Open(kind, nil)})
}

func (p *portal) addPolicy(c echo.Context) error {
	kind, err := kindInPath(c)
	if err != nil {
		return err
	}
	edit := views.PolicyEdit{Form: policyform.Read(kind, nil, c.Request().PostForm)}
	if changedRows(c, edit.Form) {
		return showPolicyForm(c, edit)
	}
	entry := model.NewPolicy(kind.Name)
	if entry.Configuration, err = edit.Form.Configuration(); err != nil {
		return rejectPolicyForm(c, err, edit)
	}
	_, err = p.Integrations.SaveDraft(c.Request().Context(), serviceOf(c).ID, func(in *model.Integration) error {
		place := len(in.Policies)
		if kind.BeforeAPIcast {
			place = in.Policies.Index(model.PolicyAPIcast)
		}
		in.Policies = slices.Insert(in.Policies, place, entry)
		return nil
	})
	if err != nil {
		return rejectPolicyForm(c, err, edit)
	}
	return page.Done(c, serviceAt(c).Policies(), "Policy added to the draft.")
}

func (p *portal) editPolicyForm(c echo.Context) error {
	kind, kindErr := kindInPath(c)
	rollout, rolloutErr := p.serviceRollout(c)
	if err := errors.Join(kindErr, rolloutErr); err != nil {
		return err
	}
	index, err := policyInPath(c, rollout.Draft.Policies)
	if err != nil {
		return page.Failed(c, err, serviceAt(c).Policies())
	}
	form := policyform.Open(kind, rollout.Draft.Policies[index].Configuration)
	if change.Permit(c.Request().Context()) != nil {
		form.Withhold()
	}
	return showPolicyForm(c, views.PolicyEdit{Form: form, Position: index + 1, Revision: rollout.Revision, Doubts: policy.Review(rollout.Draft.Policies[index])})
}

func (p *portal) updatePolicy(c echo.Context) error {
	kind, kindErr := kindInPath(c)
	rollout, rolloutErr := p.serviceRollout(c)
	if err := errors.Join(kindErr, rolloutErr); err != nil {
		return err
	}
	edit := views.PolicyEdit{Position: int(page.ID(c, "position")), Revision: sentRevision(c)}
	index, err := policyInPath(c, rollout.Draft.Policies)
	if err != nil {
		edit.Form = policyform.Read(kind, nil, c.Request().PostForm)
		return rejectPolicyForm(c, model.Refuse("The policy was moved or removed after you opened this form, so nothing was saved. "+
			"Copy what you need from here, then cancel to see the chain."), edit)
	}
	edit.Form = policyform.Read(kind, rollout.Draft.Policies[index].Configuration, c.Request().PostForm)
	if changedRows(c, edit.Form) {
		return showPolicyForm(c, edit)
	}
	_, err = p.Integrations.SaveDraftFrom(c.Request().Context(), serviceOf(c).ID, edit.Revision, func(in *model.Integration) error {
		if edit.Revision != rollout.Revision {
			return services.ErrDraftChanged
		}
		configuration, err := edit.Form.Configuration()
		if err == nil {
			in.Policies[index].Configuration = configuration
		}
		return err
	})
	if errors.Is(err, services.ErrDraftChanged) {
		edit.Revision = rollout.Revision
		edit.Form.Detach()
	}
	if err != nil {
		return rejectPolicyForm(c, err, edit)
	}
	return page.Done(c, serviceAt(c).Policies(), "Policy saved in the draft.")
}
