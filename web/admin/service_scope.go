package admin

import (
	"github.com/labstack/echo/v4"

	"gatehouse/internal/consumers"
	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

const serviceInPath page.Subject[model.Service] = "service"

func serviceOf(c echo.Context) model.Service { return serviceInPath.In(c) }

func serviceAt(c echo.Context) views.ServiceAt { return views.ServiceAt(serviceOf(c).ID) }

func (p *portal) serviceRollout(c echo.Context) (model.Rollout, error) {
	return p.Integrations.Rollout(c.Request().Context(), serviceOf(c).ID)
}

func (p *portal) serviceMetrics(c echo.Context) ([]model.Metric, error) {
	return p.Metrics.Usable(c.Request().Context(), serviceOf(c).ID)
}

func (p *portal) serviceApplicationCount(c echo.Context) (int, error) {
	return p.Applications.Count(c.Request().Context(), consumers.ApplicationFilter{ServiceID: serviceOf(c).ID})
}
