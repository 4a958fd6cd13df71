package page

import (
	"errors"
	"net/http"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/access"
	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
	"gatehouse/views/ui"
)

// problemsOf gives what the user can mend or wait out, or nil if err is not of that kind.
func problemsOf(err error) []model.Problem {
	if invalid, ok := errors.AsType[*model.Invalid](err); ok {
		return invalid.Problems
	}
	if refusal, ok := errors.AsType[*model.Refusal](err); ok {
		return []model.Problem{{Field: model.Base, Message: refusal.Message}}
	}
	if throttled, ok := errors.AsType[*access.Throttled](err); ok {
		return []model.Problem{{Field: model.Base, Message: throttled.Error()}}
	}
	if fault := database.Fault(err); fault != "" {
		return []model.Problem{{Field: model.Base, Message: "Nothing was changed, because " + fault + ". Try again once that is put right."}}
	}
	return nil
}

func renderError(c echo.Context, err error) error {
	if c.Request().Context().Err() != nil {
		// The browser has gone or stalled, which is no fault of ours.
		return c.NoContent(http.StatusRequestTimeout)
	}
	status, title, message := describe(err)
	if status >= http.StatusInternalServerError {
		logFailure(c, err)
	}
	if c.Response().Committed {
		return nil
	}
	return RenderStatus(c, status, ui.ErrorPage(title, message, ui.Link{Label: "Back to the start", Href: "/"}))
}

// logFailure gives the route, not the address, which may hold a token or a pasted key.
func logFailure(c echo.Context, err error) {
	visitOf(c).site.Log.Error("page failed", "method", c.Request().Method, "route", c.Path(), "error", err)
}

func describe(err error) (status int, title, message string) {
	const refused = "That could not be done"
	if errors.Is(err, model.ErrNotFound) || errors.Is(err, echo.ErrNotFound) {
		return http.StatusNotFound, "Page not found", "There is nothing at this address. It may have been deleted."
	}
	if errors.Is(err, model.ErrLinkSpent) {
		return http.StatusGone, "This link no longer works", "It has been used, has been replaced or is too old. Ask for a new one."
	}
	if errors.Is(err, model.ErrForbidden) {
		return http.StatusForbidden, refused, "Your role is read-only: you can look, but not change anything or see secrets. An admin can change your role."
	}
	if database.Fault(err) != "" {
		return http.StatusServiceUnavailable, refused, ui.Sentences(problemsOf(err))
	}
	if problems := problemsOf(err); problems != nil {
		return http.StatusUnprocessableEntity, refused, ui.Sentences(problems)
	}
	if known, ok := errors.AsType[*echo.HTTPError](err); ok && known.Code < http.StatusInternalServerError {
		message, _ := known.Message.(string)
		return known.Code, refused, message
	}
	return http.StatusInternalServerError, "Something went wrong", "The cause is in the server's log. Try again in a moment."
}
