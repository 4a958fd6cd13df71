package accountapi

import "gatehouse/internal/model"

type referrerFilter struct {
	ID    model.ID `wire:"id"`
	Value string   `wire:"value"`
	history
}

func (referrerFilter) envelope() envelope { return both("referrer_filter", "referrer_filters") }

type filterInput struct {
	Value string `wire:"referrer_filter"`
}

func listFilters(c *call) (list[referrerFilter], error) {
	return listOf(func(filter model.ReferrerFilter, err error) (referrerFilter, error) {
		return referrerFilter{filter.ID, filter.Value, c.partHistory(filter.CreatedAt)}, err
	}, c.application.ReferrerFilters, nil)
}

func createFilter(c *call) (application, error) {
	return c.presentApplication(c.Applications.AddReferrerFilter(c.ctx, c.application.ID, fill(c, filterInput{}).Value))
}

func deleteFilter(c *call) error {
	_, err := c.Applications.DeleteReferrerFilter(c.ctx, c.application.ID, c.filterID)
	return err
}
