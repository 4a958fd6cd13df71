package serviceapi

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/directory"
	"gatehouse/internal/model"
	"gatehouse/web/params"
)

// batch is one POST /transactions.xml.
type batch struct {
	parameters params.Value
	options    options
	service    *directory.Service
}

// report counts every good transaction before it answers, and lists the bad ones for the admin portal.
func (a *api) report(c echo.Context) {
	var b batch
	if problem := a.readBatch(c.Request(), &b); problem != nil {
		problem.send(c, b.options.noBody)
		return
	}
	ctx := c.Request().Context()
	var bad []model.ReportError
	for _, transaction := range b.parameters.Get("transactions").Children {
		problem := a.count(ctx, &b, transaction)
		if problem == nil {
			continue
		}
		if problem.status == http.StatusServiceUnavailable {
			problem.send(c, b.options.noBody)
			return
		}
		sent := model.Credentials{UserKey: transaction.Get("user_key").Text, AppKey: transaction.Get("app_key").Text}
		mask := refusals.Mask{Sent: sent, IsKey: a.Engine.IsKey}
		bad = append(bad, model.NewReportError(problem.code, mask.Detail("transaction "+transaction.Name+": "+problem.message)))
	}
	if len(bad) > 0 {
		// The rest has been counted, so an error here must not make the caller send it again.
		if err := a.ReportErrors.Add(context.WithoutCancel(ctx), b.service.ID, bad); err != nil {
			a.Log.Error("bad transactions could not be listed", "service", b.service.SystemName, "count", len(bad), "error", err)
		}
	}
	c.Response().WriteHeader(http.StatusAccepted)
}

// readBatch makes the checks that refuse a whole batch, in 3scale's order.
func (a *api) readBatch(r *http.Request, b *batch) (problem *fault) {
	if b.parameters, problem = parseQuery(r, nil); problem != nil {
		return problem
	}
	if params.IsForm(r) {
		body, err := params.ParseBody(r)
		if err != nil {
			return badRequest(err)
		}
		if b.parameters.Get("transactions").Nested() && body.Get("transactions").Sent() {
			return badRequest(errors.New("transactions must be in the query or in the body, not in both"))
		}
		b.parameters.Merge(body)
	}
	if b.options, problem = readOptions(r, b.parameters); problem != nil {
		return problem
	}
	if !params.IsForm(r) {
		return &fault{http.StatusBadRequest, "content_type_invalid", "invalid Content-Type: " + params.MediaType(r)}
	}
	credentials, problem := a.checkToken(b.parameters)
	switch {
	case problem != nil:
		return problem
	case credentials.providerKey == "" && b.parameters.Get("provider_key").Kind == params.Text:
		return credentials.tokenInvalid()
	case !b.parameters.ValidUTF8():
		b.options.noBody = false
		return notUTF8()
	}
	if problem := cmp.Or(requireTexts(b.parameters), checkShape(b.parameters.Get("transactions"))); problem != nil {
		return problem
	}
	b.service, problem = a.service(credentials)
	return problem
}

func checkShape(transactions params.Value) *fault {
	formatInvalid := &fault{http.StatusBadRequest, "transactions_format_invalid", "transactions format is invalid"}
	switch {
	case !transactions.Nested() && present(transactions) == "":
		return &fault{http.StatusBadRequest, "transactions_is_blank", "transactions parameter is blank"}
	case transactions.Kind != params.Map:
		return formatInvalid
	}
	anyIs := func(test func(params.Value) bool) bool { return slices.ContainsFunc(transactions.Children, test) }
	switch {
	case anyIs(func(t params.Value) bool { return t.Kind == params.Null }):
		return &fault{http.StatusBadRequest, "transactions_has_nil_transaction", "transactions has a nil transaction"}
	case anyIs(func(t params.Value) bool { return t.Kind != params.Map }):
		return formatInvalid
	case anyIs(func(t params.Value) bool { return t.Get("user_id").Sent() }):
		return endUsersUnsupported()
	}
	return nil
}
