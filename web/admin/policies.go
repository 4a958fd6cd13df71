package admin

import (
	"errors"
	"slices"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/model"
	"gatehouse/internal/services"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

func (p *portal) showPolicies(c echo.Context) error {
	rollout, err := p.serviceRollout(c)
	if err != nil {
		return err
	}
	return page.Render(c, views.Policies(serviceOf(c), rollout))
}

var errChainChanged = model.Refuse("The chain has changed since that page was loaded, so nothing was done.")

// policyInPath finds a policy by its position and its name, so that a page from before another change cannot act
// on the wrong one.
func policyInPath(c echo.Context, chain model.Chain) (index int, err error) {
	index = int(page.ID(c, "position")) - 1
	if index < 0 || index >= len(chain) || chain[index].Name != c.Param("policy") {
		return 0, errChainChanged
	}
	return index, nil
}

// editPolicy also needs the page's revision, because two entries of one name may have changed places.
func (p *portal) editPolicy(c echo.Context, done string, edit func(chain *model.Chain, index int) error) error {
	_, err := p.Integrations.SaveDraftFrom(c.Request().Context(), serviceOf(c).ID, sentRevision(c), func(in *model.Integration) error {
		index, err := policyInPath(c, in.Policies)
		if err != nil {
			return err
		}
		return edit(&in.Policies, index)
	})
	if errors.Is(err, services.ErrDraftChanged) {
		err = errChainChanged
	}
	if err != nil {
		return page.Failed(c, err, serviceAt(c).Policies())
	}
	return page.Done(c, serviceAt(c).Policies(), "%s", done)
}

func (p *portal) movePolicy(c echo.Context) error {
	return p.editPolicy(c, "Policy moved in the draft.", func(chain *model.Chain, from int) error {
		form, policy := page.ReadForm(c), (*chain)[from]
		to := min(max(int(form.Int("position")), 1), len(*chain)) - 1
		*chain = slices.Insert(slices.Delete(*chain, from, from+1), to, policy)
		return form.Err()
	})
}

func (p *portal) switchPolicy(c echo.Context) error {
	enabled, done := page.ReadForm(c).Bool("enabled"), "Policy disabled in the draft."
	if enabled {
		done = "Policy enabled in the draft."
	}
	return p.editPolicy(c, done, func(chain *model.Chain, index int) error {
		(*chain)[index].Enabled = enabled
		return nil
	})
}

func (p *portal) removePolicyForm(c echo.Context) error {
	rollout, err := p.serviceRollout(c)
	if err != nil {
		return err
	}
	index, err := policyInPath(c, rollout.Draft.Policies)
	if err != nil {
		return page.Failed(c, err, serviceAt(c).Policies())
	}
	return page.Render(c, views.RemovePolicy(serviceOf(c), rollout, index))
}

func (p *portal) removePolicy(c echo.Context) error {
	return p.editPolicy(c, "Policy removed from the draft.", (*model.Chain).Remove)
}
