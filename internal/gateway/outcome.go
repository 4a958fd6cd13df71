package gateway

import (
	"net/http"
	"time"

	"gatehouse/internal/directory"
	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
)

// Watcher is told of every call when it has ended, on the call's own goroutine.
type Watcher interface {
	CallEnded(Outcome)
}

// Outcome is how a call ended. Request and Credentials hold secrets, and must not be kept.
type Outcome struct {
	// Site is nil for an unknown host.
	Site        *directory.Site
	Request     *http.Request
	Credentials model.Credentials
	// ApplicationID is 0 if the credentials name none.
	ApplicationID model.ID
	// Status is StatusCallerGone or StatusCutOff if none was sent.
	Status int
	// Reason and RequestID are set if the gateway refused the call, or the upstream failed.
	Reason    model.Reason
	RequestID string
	Duration  time.Duration

	// logged is nil unless the chain has a logging policy.
	logged *exchange
}

// LogLine is what the access log should say of the call. It can be asked for only until CallEnded returns.
func (o *Outcome) LogLine() policy.LogLine {
	x := o.logged
	if x == nil {
		return policy.LogLine{}
	}
	end := policy.Ending{
		Status: o.Status, Header: x.w.Header(), BodySent: x.forward.BodySent + int64(x.ownBodySent), Took: o.Duration,
		UpstreamStatus: x.upstreamStatus, UpstreamTook: x.upstreamTook, Mask: x.mask(),
	}
	if backend := x.forward.Backend; backend != nil {
		end.UpstreamAddress = backend.Addresses()[x.forward.Address].HostAndPort()
	}
	return x.program.logging.Line(&x.Call, end)
}

// nginx's statuses for calls that got none. They are never sent.
const (
	// StatusCutOff is for a call that the gateway ended.
	StatusCutOff = 444
	// StatusCallerGone is for a caller that hung up.
	StatusCallerGone = 499
)

func (x *exchange) outcome(took time.Duration) Outcome {
	outcome := Outcome{
		Site: x.Site, Request: x.Request, Credentials: x.Check.Credentials, ApplicationID: x.callerID,
		Status: x.status, Reason: x.reason, RequestID: x.requestID, Duration: took,
	}
	if app := x.Verdict.Application; app != nil {
		outcome.ApplicationID = app.ID
	}
	if x.program != nil && x.program.logging != nil {
		outcome.logged = x
	}
	return outcome
}
