package admin

import (
	"net/http"
	"net/url"
	"slices"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
	"gatehouse/internal/services"
	views "gatehouse/views/admin"
	cards "gatehouse/views/application"
	"gatehouse/web/page"
)

// mostKeyHolders bounds the one page of a search by key. A link to a second page would have to hold the key.
const mostKeyHolders = 200

// listApplications answers both the list's address and its search form. The form is posted, because it may hold a
// key; a search that cannot be one moves into the address, where it can be paged and bookmarked.
func (p *portal) listApplications(c echo.Context) error {
	ctx, search := c.Request().Context(), c.FormValue("q")
	list := views.ApplicationList{State: model.ApplicationState(c.FormValue("state"))}
	err := p.readServiceAndPlan(c, &list)
	if err != nil {
		return err
	}
	if list.ByKey, err = p.Applications.MayBeKey(ctx, search); err != nil {
		return err
	}
	filter := consumers.ApplicationFilter{
		ServiceID: list.ServiceID, PlanID: list.PlanID, WithCustom: true, State: list.State, Search: search, NewestFirst: true, Paging: page.Paging(c),
	}
	switch {
	case list.ByKey:
		filter.Paging = model.Paging{Number: 1, Size: mostKeyHolders}
	case c.Request().Method == http.MethodPost:
		return page.Redirect(c, searchURL(filter))
	default:
		list.Query = search
	}
	if list.Page, err = p.Applications.List(ctx, filter); err != nil {
		return err
	}
	return page.Render(c, views.Applications(list))
}

// readServiceAndPlan drops a plan that is left over from another service.
func (p *portal) readServiceAndPlan(c echo.Context, list *views.ApplicationList) error {
	ctx := c.Request().Context()
	services, err := p.Services.List(ctx, services.Filter{ByName: true})
	if err != nil {
		return err
	}
	list.Services, list.ServiceID = services.Items, page.ValueID(c, "service_id")
	planID := page.ValueID(c, "plan_id")
	if list.ServiceID == 0 {
		// A form names the plan only beside its service, so there "Any service" means any plan too.
		if planID == 0 || c.Request().Method == http.MethodPost {
			return nil
		}
		plan, err := p.Plans.Find(ctx, planID)
		if err != nil {
			return err
		}
		list.ServiceID = plan.ServiceID
	}
	list.Plans, err = p.Plans.List(ctx, list.ServiceID)
	if slices.ContainsFunc(list.Plans, func(plan model.Plan) bool { return plan.ID == planID }) {
		list.PlanID = planID
	}
	return err
}

func searchURL(filter consumers.ApplicationFilter) string {
	query := url.Values{}
	for name, id := range map[string]model.ID{"service_id": filter.ServiceID, "plan_id": filter.PlanID} {
		if id != 0 {
			query.Set(name, id.String())
		}
	}
	for name, text := range map[string]string{"q": model.Trim(filter.Search), "state": string(filter.State)} {
		if text != "" {
			query.Set(name, text)
		}
	}
	return (&url.URL{Path: cards.ListURL, RawQuery: query.Encode()}).String()
}
