// Package policy holds the steps that can be put in a service's chain, one to a file.
package policy

import (
	"errors"
	"fmt"
	"net/http"

	"gatehouse/internal/lib/budget"
	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
	"gatehouse/internal/wire/proxy"
)

// Policy is one compiled step of a chain. A call passes through every policy's Early, then every
// policy's Access, each time in chain order; the first Reply ends it. A Policy is shared by all calls.
type Policy interface {
	// Early may change the request before credentials and rules are read from it.
	Early(*Call) *Reply
	// Access decides whether the call goes on.
	Access(*Call) *Reply
	// Respond sees the head of every response, the gateway's own too. It may replace an upstream's by giving a Reply.
	Respond(*Call, Response) *Reply
}

// Describer is a Policy that can tell a trial what it does to a call. The path is fit to show.
type Describer interface {
	Describe(call *Call, shownPath string) string
}

// Diverter is a Policy that can send calls to other APIs than their backends.
type Diverter interface{ Targets() []*Target }

// Connector is a Policy that changes how all of a version's upstreams are reached.
type Connector interface{ Connect(*proxy.Settings) }

// Passive does nothing. A policy embeds it and overrides the passes it takes part in.
type Passive struct{}

// Early lets the call go on.
func (Passive) Early(*Call) *Reply { return nil }

// Access lets the call go on.
func (Passive) Access(*Call) *Reply { return nil }

// Respond leaves the response alone.
func (Passive) Respond(*Call, Response) *Reply { return nil }

// Response is the head of a response that is about to be sent. Header may be changed.
type Response struct {
	Status int
	Header http.Header
	// Length is that of the body, or -1 if unknown.
	Length       int64
	FromUpstream bool
}

// Reply is an answer from the gateway itself.
type Reply struct {
	model.ErrorReply
	// Reason is empty if the reply is no refusal.
	Reason model.Reason
	// Detail says what exactly was wrong, for the provider and the developer. It holds no secret.
	Detail string
	// Cause is the fault behind model.CheckFailed. It reaches only the log.
	Cause error
}

// Refuse answers with a line of plain text.
func Refuse(status int, text string, reason model.Reason, detail string) *Reply {
	return &Reply{
		ErrorReply: model.ErrorReply{Status: status, ContentType: "text/plain", Body: text + "\n"},
		Reason:     reason,
		Detail:     detail,
	}
}

// Fail refuses a call that could not be checked.
func Fail(cause error) *Reply {
	reply := Refuse(http.StatusServiceUnavailable, "Service Unavailable", model.CheckFailed, "")
	reply.Cause = cause
	if errors.Is(cause, budget.ErrSpent) || errors.Is(cause, template.ErrTooLong) || errors.Is(cause, errTargetTooLong) {
		reply.Detail = cause.Error()
	}
	return reply
}

// TooLarge refuses a body that is longer than limit bytes.
func TooLarge(what string, limit int64) *Reply {
	detail := fmt.Sprintf("the %s is larger than %d bytes", what, limit)
	return Refuse(http.StatusRequestEntityTooLarge, "Payload Too Large", model.PayloadTooLarge, detail)
}

// Malformed refuses a request that cannot be read safely.
func Malformed(detail string) *Reply {
	return Refuse(http.StatusBadRequest, "Bad Request: "+detail, model.RequestMalformed, detail)
}
