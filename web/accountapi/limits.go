package accountapi

import (
	"gatehouse/internal/model"
	"gatehouse/internal/services"
)

type limit struct {
	ID       model.ID `wire:"id"`
	MetricID model.ID `wire:"metric_id"`
	PlanID   model.ID `wire:"plan_id"`
	limitFields
	history
}

func (limit) envelope() envelope { return both("limit", "limits") }

type limitFields struct {
	Period *model.Period `wire:"period"`
	Value  *int64        `wire:"value,needed"`
}

func limitFieldsOf(s *model.LimitSettings) limitFields { return limitFields{&s.Period, &s.Value} }

func (c *call) presentLimit(l model.Limit, err error) (limit, error) {
	if err != nil {
		return limit{}, err
	}
	h, err := c.termHistory(l.CreatedAt, l.UpdatedAt, l.MetricID, "/limits/"+l.ID.String())
	return limit{l.ID, l.MetricID, l.PlanID, limitFieldsOf(&l.LimitSettings), h}, err
}

func listLimits(c *call) (list[limit], error) {
	page, err := c.Limits.List(c.ctx, services.LimitFilter{PlanID: c.plan.ID, MetricID: c.metric.ID, DraftOf: c.plan.ServiceID, Paging: c.paging()})
	return pageOf(c.presentLimit, page, err)
}

func createLimit(c *call) (limit, error) {
	var settings model.LimitSettings
	fill(c, limitFieldsOf(&settings))
	return c.presentLimit(c.Limits.Create(c.ctx, c.plan.ID, c.metric.ID, settings))
}

func readLimit(c *call) (limit, error) { return c.presentLimit(c.limit, nil) }

func updateLimit(c *call) (limit, error) {
	return c.presentLimit(c.Limits.Update(c.ctx, c.plan.ID, c.limit.ID, editing(c, limitFieldsOf)))
}

func deleteLimit(c *call) error { return c.Limits.Delete(c.ctx, c.plan.ID, c.limit.ID) }
