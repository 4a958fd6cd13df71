package accountapi

import (
	"errors"
	"fmt"
	"net/http"

	"gatehouse/internal/model"
	"gatehouse/internal/storage/database"
)

// failure is an error with one message, which is safe to show.
type failure struct {
	status  int
	Message string `wire:"error,text"`
}

func (f failure) Error() string    { return f.Message }
func (failure) envelope() envelope { return envelope{xml: "error"} }

func badRequest(format string, args ...any) error {
	return failure{http.StatusBadRequest, fmt.Sprintf(format, args...)}
}

// missingParameter is answered in plain text, whatever the format.
type missingParameter string

func (m missingParameter) Error() string { return "Required parameter missing: " + string(m) }

// illegalMove is an event that a user's state does not allow.
type illegalMove struct {
	From    model.UserState `wire:"from"`
	Event   model.Event     `wire:"event"`
	Message string          `wire:"error"`
	Object  string          `wire:"object"`
}

func (m illegalMove) Error() string    { return m.Message }
func (illegalMove) envelope() envelope { return both("error", "") }

// problems are what validation found: by field in JSON, as sentences in XML.
type problems struct {
	ByField   map[string][]string `wire:"errors,json"`
	Sentences []string            `wire:"error,xml,repeated"`
}

func (problems) envelope() envelope { return envelope{xml: "errors"} }

// bareStatus is a failure that XML tells by its status alone.
type bareStatus struct {
	Status string `wire:"status"`
}

func (bareStatus) envelope() envelope { return envelope{} }

// fail is the one place where an error becomes an answer.
func (c *call) fail(err error) error {
	if refusal, ok := errors.AsType[*model.Refusal](err); ok {
		err = model.NewInvalid(model.Base, "%s", refusal.Message)
	}
	if c.route.scope == model.ScopeStats {
		err = statisticsFailure(err)
	}
	if invalid, ok := errors.AsType[*model.Invalid](err); ok {
		return c.sendProblems(invalid)
	}
	if f, ok := errors.AsType[failure](err); ok {
		return c.send(f.status, f)
	}
	if move, ok := errors.AsType[illegalMove](err); ok {
		return c.send(http.StatusUnprocessableEntity, move)
	}
	if missing, ok := errors.AsType[missingParameter](err); ok {
		return c.echo.String(http.StatusBadRequest, missing.Error())
	}
	switch {
	case errors.Is(err, model.ErrNotFound):
		return c.sendStatus(http.StatusNotFound, "Not found")
	case errors.Is(err, model.ErrForbidden):
		return c.sendStatus(http.StatusForbidden, "Forbidden")
	case c.ctx.Err() == nil:
		// The route, not the URL: that holds credentials and keys.
		c.Log.Error("account management call failed", "method", c.echo.Request().Method, "route", c.route.path, "error", err)
	}
	if fault := database.Fault(err); fault != "" {
		return c.send(http.StatusServiceUnavailable, failure{Message: "Nothing was changed, because " + fault})
	}
	return c.send(http.StatusInternalServerError, failure{Message: "Internal error: the cause is in the server's log"})
}

func (c *call) sendStatus(status int, text string) error {
	if c.format == asXML {
		return c.echo.NoContent(status)
	}
	return c.send(status, bareStatus{text})
}

func (c *call) sendProblems(invalid *model.Invalid) error {
	answer := problems{ByField: map[string][]string{}}
	for _, problem := range invalid.Problems {
		answer.ByField[problem.Parameter()] = append(answer.ByField[problem.Parameter()], problem.Message)
		answer.Sentences = append(answer.Sentences, problem.Sentence())
	}
	if c.echo.Request().Method == http.MethodDelete {
		return c.send(http.StatusForbidden, answer)
	}
	return c.send(http.StatusUnprocessableEntity, answer)
}

// statisticsFailure gives every fault one message, as 3scale's statistics do.
func statisticsFailure(err error) error {
	_, invalid := errors.AsType[*model.Invalid](err)
	_, missing := errors.AsType[missingParameter](err)
	switch {
	case invalid || missing:
		return badRequest("%v", err)
	case errors.Is(err, model.ErrNotFound):
		return failure{http.StatusNotFound, "Not found"}
	default:
		return err
	}
}
