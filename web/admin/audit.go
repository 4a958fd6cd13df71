package admin

import (
	"strconv"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/change"
	"gatehouse/internal/model"
	views "gatehouse/views/admin"
	"gatehouse/web/page"
)

func (p *portal) showAuditLog(c echo.Context) (err error) {
	list := views.AuditList{Query: c.QueryParam("q"), Channel: model.Channel(c.QueryParam("channel")), Kind: c.QueryParam("kind")}
	if list.Kind != "" {
		list.SubjectID = page.QueryID(c, "id")
	}
	filter := change.AuditFilter{Search: list.Query, Channel: list.Channel, SubjectKind: list.Kind, SubjectID: list.SubjectID, Paging: page.Paging(c)}
	if days, err := strconv.Atoi(c.QueryParam("days")); err == nil && days > 0 && days <= model.AuditDays {
		list.Days, filter.Since = strconv.Itoa(days), p.Now().AddDate(0, 0, -days)
	}
	if list.Page, err = p.AuditLog.List(c.Request().Context(), filter); err != nil {
		return err
	}
	return page.Render(c, views.AuditLog(list))
}
