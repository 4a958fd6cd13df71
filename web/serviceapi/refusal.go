package serviceapi

import (
	"cmp"
	"net/http"
	"net/url"

	"github.com/labstack/echo/v4"

	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/model"
)

// noteRefusal lists the engine's refusal beside the gateway's, since behind a plugin this is all that Gatehouse sees of a call.
func (a *api) noteRefusal(c echo.Context, call *check, status int) {
	refused := refusedCall(c.Request(), status, call.verdict.Reason, call.verdict.Explain(&call.request))
	refused.ServiceID = call.request.Service.ID
	if app := call.verdict.Application; app != nil {
		refused.ApplicationID = app.ID
	}
	sent := call.request.Credentials
	a.Refusals.Note(refused, sent)
	if refused.ApplicationID == 0 {
		if app := a.Engine.Holder(refused.ServiceID, sent.AppID, cmp.Or(sent.UserKey, sent.AppKey)); app != nil && app.ServiceID != refused.ServiceID {
			a.Refusals.NoteStray(refused, sent, app)
		}
	}
	c.Response().Header().Set(echo.HeaderXRequestID, refused.RequestID)
}

// noteFault lists a check that never reached the engine, if it carried an application's credentials.
// The answer does not show whether it did.
func (a *api) noteFault(r *http.Request, problem *fault) {
	if len(r.URL.RawQuery) > maxQuery {
		return
	}
	query, _ := url.ParseQuery(r.URL.RawQuery) // the pairs that can be read will do
	sent := model.Credentials{UserKey: query.Get("user_key"), AppID: query.Get("app_id"), AppKey: query.Get("app_key")}
	serviceID, _ := model.ParseID(query.Get("service_id")) // without one, any service
	if app := a.Engine.Owner(serviceID, sent); app != nil {
		// The message is left out, because it can quote the provider's key.
		refused := refusedCall(r, problem.status, model.RequestMalformed, "the provider's gateway sent a check that was refused: "+problem.name())
		refused.ServiceID, refused.ApplicationID = app.ServiceID, app.ID
		a.Refusals.Note(refused, sent)
	}
}

func refusedCall(r *http.Request, status int, reason model.Reason, detail string) model.RefusedCall {
	return model.RefusedCall{
		RequestID: refusals.NewRequestID(), Method: r.Method, Host: r.Host, Path: r.URL.Path, Status: status, Reason: reason, Detail: detail,
	}
}
