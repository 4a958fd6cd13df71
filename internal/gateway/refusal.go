package gateway

import (
	"cmp"

	"gatehouse/internal/authrep"
	"gatehouse/internal/authrep/refusals"
	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
)

// noteRefusal puts a refusal where its application's developer and the provider can find it.
func (x *exchange) noteRefusal(reply *policy.Reply) {
	call := model.RefusedCall{Detail: reply.Detail}
	app := x.findCaller()
	if app != nil && x.isStray(app) {
		x.gateway.refusals.NoteStray(x.note(call), x.Check.Credentials, app)
		return
	}
	if app != nil {
		call.ServiceID, call.ApplicationID = app.ServiceID, app.ID
	}
	x.note(call)
}

func (x *exchange) mask() refusals.Mask {
	return refusals.Mask{Sent: x.Check.Credentials, IsKey: x.gateway.engine.IsKey}
}

// noteCutOff lists an open call that was ended among the refusals, since its caller could be told nothing.
func (x *exchange) noteCutOff(revocation *authrep.Revocation) {
	if x.status == 0 || x.status == StatusCallerGone {
		x.status = StatusCutOff
	}
	x.cutOff, x.reason = true, revocation.Reason
	why := cmp.Or(revocation.Detail, "it would no longer be admitted")
	x.note(model.RefusedCall{ApplicationID: revocation.ApplicationID, Detail: "the call was cut off while open: " + why})
}

func (x *exchange) note(call model.RefusedCall) model.RefusedCall {
	r := x.Request
	x.requestID, x.callerID = refusals.NewRequestID(), call.ApplicationID
	call.RequestID, call.Status, call.Reason = x.requestID, x.status, x.reason
	call.Method, call.Host, call.Path = r.Method, r.Host, r.RequestURI
	if x.Site != nil {
		call.ServiceID, call.Environment = x.Site.Service.ID, x.Site.Environment
	}
	x.gateway.refusals.Note(call, x.Check.Credentials)
	return call
}
