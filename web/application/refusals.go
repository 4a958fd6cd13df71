package application

import (
	"errors"
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/model"
	views "gatehouse/views/application"
	"gatehouse/views/ui"
	"gatehouse/web/page"
)

// recentRefusals is how many an application's own page shows.
const recentRefusals = 3

// RefusalFilter reads the fields of a views.RefusalList's filter bar.
func RefusalFilter(c echo.Context) refusals.Filter {
	if id := model.Trim(c.FormValue("q")); id != "" {
		return refusals.Filter{RequestID: id, Paging: model.Paging{Number: 1, Size: page.PerPage}}
	}
	return refusals.Filter{Reason: model.Reason(c.FormValue("reason")), Paging: page.Paging(c)}
}

// FilterURL is where a posted filter bar with no search leads, so that its list can be paged and bookmarked.
// It is empty for any other request.
func FilterURL(c echo.Context, path string, fields ...string) string {
	if c.Request().Method != http.MethodPost || RefusalFilter(c).RequestID != "" {
		return ""
	}
	query := url.Values{}
	for _, name := range append(fields, "reason") {
		if value := c.FormValue(name); value != "" {
			query.Set(name, value)
		}
	}
	return (&url.URL{Path: path, RawQuery: query.Encode()}).String()
}

// MountRefusals adds the list of an application's refused calls to the group that Mount returned.
func (p Pages) MountRefusals(one *page.Routes, frame func(model.Application) ui.PageProps) {
	list := func(c echo.Context) error { return p.listRefusals(c, frame(Of(c))) }
	one.Search("/refusals", list)
}

func (p Pages) listRefusals(c echo.Context, frame ui.PageProps) error {
	app, filter := Of(c), RefusalFilter(c)
	if target := FilterURL(c, views.At(app.ID).Refusals()); target != "" {
		return page.Redirect(c, target)
	}
	found, err := p.Refusals.OfApplication(c.Request().Context(), app.ID, filter)
	if err != nil {
		return err
	}
	if found.Total == 0 && filter.RequestID != "" {
		target, err := p.refusalElsewhere(c, filter.RequestID)
		if err == nil {
			return page.Redirect(c, target)
		}
		if !errors.Is(err, model.ErrNotFound) {
			return err
		}
	}
	return page.Render(c, views.Refusals(frame, app, views.RefusalList{Page: found, Reason: filter.Reason, RequestID: filter.RequestID}))
}

// refusalElsewhere finds a request ID among the visitor's other applications.
func (p Pages) refusalElsewhere(c echo.Context, pasted string) (string, error) {
	applicationID, requestID, err := p.Refusals.Locate(c.Request().Context(), pasted)
	if err != nil {
		return "", err
	}
	app, err := p.Scope(c).Find(c.Request().Context(), applicationID)
	return views.At(app.ID).Refusals() + "?q=" + requestID, err
}
