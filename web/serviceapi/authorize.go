package serviceapi

import (
	"cmp"
	"errors"
	"io"
	"net/http"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/authrep"
	"gatehouse/internal/model"
	"gatehouse/web/params"
)

// maxQuery is the longest query string, in bytes.
const maxQuery = 10240

// endpoint is one of the calls that check an application.
type endpoint struct {
	counts, oauth bool
}

// check is one such call.
type check struct {
	parameters params.Value
	options    options
	request    authrep.Request
	verdict    authrep.Verdict
	// redirectName is the parameter that the redirect came in.
	redirectName string
	appKeys      []string

	// Room for the usual call, which saves allocating it.
	parameterSpace [6]params.Value
	usageSpace     [2]authrep.Usage
}

func (a *api) authorize(c echo.Context, endpoint endpoint) {
	call, _ := a.checks.Get().(*check)
	if call == nil {
		call = new(check)
	}
	a.answer(c, call, endpoint)
	*call = check{}
	a.checks.Put(call)
}

func (a *api) answer(c echo.Context, call *check, endpoint endpoint) {
	problem := call.parse(c.Request())
	if problem == nil {
		problem = a.prepare(call, endpoint)
	}
	if problem == nil {
		call.verdict = a.Engine.Decide(c.Request().Context(), &call.request)
		problem = a.verdictFault(call)
	}
	if problem == nil && !call.options.noBody && (endpoint.oauth || call.options.listAppKeys) {
		var err error
		if call.appKeys, err = a.Engine.AppKeys(&call.request, &call.verdict); err != nil {
			problem = a.unavailable(err)
		}
	}
	if call.verdict.Reason != "" {
		a.noteRefusal(c, call, cmp.Or(problem, &fault{status: http.StatusConflict}).status)
	} else if problem != nil && call.verdict.Application == nil {
		a.noteFault(c.Request(), problem)
	}
	if problem != nil {
		problem.send(c, call.options.noBody)
		return
	}
	if endpoint.counts {
		a.Engine.NoteStatus(&call.verdict, loggedStatus(call.parameters))
	}
	c.Response().Header()["Date"] = a.dates.header(call.verdict.At)
	call.sendStatus(c)
}

func parseQuery(r *http.Request, space []params.Value) (params.Value, *fault) {
	if len(r.URL.RawQuery) > maxQuery {
		return params.Value{}, &fault{status: http.StatusBadRequest}
	}
	parameters, err := params.ParseInto(space, r.URL.RawQuery)
	if err != nil {
		return parameters, badRequest(err)
	}
	return parameters, nil
}

func (call *check) parse(r *http.Request) (problem *fault) {
	if call.parameters, problem = parseQuery(r, call.parameterSpace[:]); problem != nil {
		return problem
	}
	if hasBody(r) {
		return badRequest(errors.New("this call reads no body: put its parameters in the query"))
	}
	if !call.parameters.ValidUTF8() {
		return notUTF8()
	}
	if call.options, problem = readOptions(r, call.parameters); problem != nil {
		return problem
	}
	return requireTexts(call.parameters)
}

// hasBody finds usage that would otherwise be authorized and never counted.
func hasBody(r *http.Request) bool {
	if r.ContentLength >= 0 {
		return r.ContentLength > 0
	}
	n, _ := io.CopyN(io.Discard, r.Body, 1)
	return n > 0
}

// requireTexts refuses a list or map where a single value belongs, which would otherwise read as absent.
func requireTexts(parameters params.Value) *fault {
	for _, parameter := range parameters.Children {
		if !parameter.Nested() {
			continue
		}
		switch parameter.Name {
		case "provider_key", "service_token", "service_id", "user_key", "app_id", "app_key", "referrer", "redirect_url", "redirect_uri":
			return badRequest(params.ErrConflict)
		}
	}
	return nil
}

// prepare makes the checks that come before the engine's, in 3scale's order, and builds its request.
func (a *api) prepare(call *check, endpoint endpoint) *fault {
	p := call.parameters
	credentials, problem := a.checkToken(p)
	if problem != nil {
		return problem
	}
	if p.Get("user_id").Sent() {
		return endUsersUnsupported()
	}
	usage := p.Get("usage")
	if usage.Kind == params.Text || usage.Kind == params.List {
		return &fault{status: http.StatusForbidden}
	}
	service, problem := a.service(credentials)
	if problem != nil {
		return problem
	}
	appKey := p.Get("app_key")
	call.request = authrep.Request{
		Service:     service,
		Credentials: model.Credentials{UserKey: present(p.Get("user_key")), AppID: present(p.Get("app_id")), AppKey: appKey.Text},
		AppKeySent:  appKey.Kind == params.Text,
		OAuth:       endpoint.oauth,
		Usage:       readUsage(call.usageSpace[:0], usage),
		Flat:        call.options.flatUsage,
		Count:       endpoint.counts,
	}
	if referrer := p.Get("referrer"); referrer.Kind == params.Text {
		call.request.Referrer = authrep.ReferrerParameter(referrer.Text)
	}
	if endpoint.oauth {
		call.redirectName = "redirect_url"
		if p.Get("redirect_url").Kind != params.Text && p.Get("redirect_uri").Kind == params.Text {
			call.redirectName = "redirect_uri"
		}
		call.request.Redirect = p.Get(call.redirectName).Text
		if call.request.AppID == "" {
			return applicationNotFound("")
		}
	}
	if call.request.AppID != "" && call.request.UserKey != "" {
		return bothIdentifiers()
	}
	return nil
}

// verdictFault gives the error document for the verdicts that get no status document.
func (a *api) verdictFault(call *check) *fault {
	reason := call.verdict.Reason
	switch reason {
	case "":
		return nil
	case model.CheckFailed:
		return a.unavailable(call.verdict.Err)
	case model.ApplicationUnknown:
		return unknownApplication(&call.request)
	}
	if reason.KeyEnded() && call.request.Service.AuthMode == model.AuthUserKey {
		return unknownApplication(&call.request)
	}
	// With no_body, 3scale reports an unknown metric ahead of every denial.
	for _, entry := range call.request.Usage {
		if call.options.noBody && call.request.Service.Metric(entry.Metric) == nil {
			return metricInvalid(entry.Metric)
		}
	}
	if reason == model.UsageValueInvalid || reason == model.MetricUnknown {
		return usageFault(reason, call.parameters.Get("usage").Children[call.verdict.BadUsage])
	}
	return nil
}

func unknownApplication(request *authrep.Request) *fault {
	if request.Service.AuthMode == model.AuthUserKey {
		return userKeyInvalid(request.UserKey)
	}
	return applicationNotFound(request.AppID)
}
