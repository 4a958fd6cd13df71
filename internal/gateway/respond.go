package gateway

import (
	"cmp"
	"errors"
	"io"
	"net/http"
	"slices"
	"strconv"
	"time"

	"gatehouse/internal/gateway/location"
	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
	"gatehouse/internal/wire/proxy"
)

// replaced carries a policy's reply out of the proxy, in place of the upstream's response.
type replaced struct{ reply *policy.Reply }

func (replaced) Error() string { return "a policy replaced the upstream's response" }

// relay forwards an admitted call. It gives a reply if the gateway must answer after all.
func (x *exchange) relay(w http.ResponseWriter) *policy.Reply {
	x.forward = proxy.Call{
		Request: x.Request, Backend: x.destination.backend, Observer: x,
		RawPath: x.upstreamPath, Query: x.Seen.Query, BareQuery: x.BareQuery,
		Spellings: x.program.spellings, Timeouts: x.Timeouts, ResponseLimit: x.ResponseLimit, Retries: x.Retries,
	}
	if x.program.logging != nil {
		defer func(began time.Time) { x.upstreamTook = time.Since(began) }(time.Now())
	}
	err := x.gateway.forwarder.Forward(w, &x.forward)
	if err == nil {
		return nil
	}
	callerGone := errors.Is(err, proxy.ErrCallerGone)
	if x.cutOff = callerGone || errors.Is(err, proxy.ErrInterrupted); x.cutOff {
		if x.status = cmp.Or(x.status, StatusCallerGone); !callerGone && !x.open.isCutOff() {
			x.reason = model.UpstreamFailed
			x.logFault(err)
		}
		return nil
	}
	if replacement, ok := errors.AsType[replaced](err); ok {
		return replacement.reply
	}
	if tooLarge, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return policy.TooLarge("request body", tooLarge.Limit)
	}
	if errors.Is(err, proxy.ErrCallerBody) {
		return policy.Malformed("the body is incomplete")
	}
	status, reason := http.StatusBadGateway, model.UpstreamFailed
	if proxy.IsTimeout(err) {
		status, reason = http.StatusGatewayTimeout, model.UpstreamTimedOut
	}
	reply := policy.Refuse(status, http.StatusText(status), reason, "")
	reply.Cause = err
	return reply
}

// UpstreamResponded lets the policies see the upstream's response before the caller does.
func (x *exchange) UpstreamResponded(status int, header http.Header, length int64) (int, error) {
	x.upstreamStatus = status
	if own := x.destination.locations; own != nil && location.In(header) {
		if x.Diversion != nil {
			own = []*location.Private{own[0].At(x.Diversion.Mount)}
		}
		own[x.forward.Address].Rewrite(header, x.publicAddress(), slices.Concat(own, x.program.locations)...)
	}
	if reply := x.finish(policy.Response{Status: status, Header: header, Length: length, FromUpstream: true}); reply != nil {
		return 0, replaced{reply}
	}
	x.status = x.SentStatus
	return x.status, nil
}

// answer sends the gateway's own reply.
func (x *exchange) answer(w http.ResponseWriter, reply *policy.Reply) {
	header := w.Header()
	x.status, x.reason = reply.Status, reply.Reason
	if reply.Reason != "" {
		x.noteRefusal(reply)
		header["X-Request-Id"] = []string{x.requestID}
	}
	if reply.Cause != nil {
		x.logFault(reply.Cause)
	}
	if reply.ContentType != "" {
		header["Content-Type"] = []string{reply.ContentType}
	}
	if reply.Reason == model.LimitExceeded {
		if seconds := x.Verdict.Blocking().SecondsToReset(); seconds > 0 {
			header.Set("Retry-After", strconv.FormatInt(seconds, 10))
		}
	}
	if reply.Status == http.StatusUnauthorized && x.program != nil {
		header["Www-Authenticate"] = []string{x.challenge(reply.Reason)}
	}
	// Only the caller sees another status: policies, statistics and logs keep the real one.
	status, body := reply.Status, reply.Body
	mediaType := grpcMediaType(x.Request)
	refusesGRPC := mediaType != "" && reply.Reason != ""
	if refusesGRPC {
		setGRPCRefusal(header, x.Request, mediaType, reply)
		status, body = http.StatusOK, ""
	}
	if x.program != nil {
		x.finish(policy.Response{Status: reply.Status, Header: header, Length: int64(len(body))})
		if !refusesGRPC {
			status, x.status = x.SentStatus, x.SentStatus
		}
	}
	if status == http.StatusResetContent {
		body = "" // the listeners drop that of a 204 or a 304 themselves
	}
	w.WriteHeader(status)
	x.ownBodySent, _ = io.WriteString(w, body) // a caller who has gone needs no answer
}

// finish is the last step for every response of a known service. Only an upstream's can be replaced.
func (x *exchange) finish(response policy.Response) *policy.Reply {
	x.SentStatus = response.Status
	for _, p := range x.program.chain {
		if reply := p.Respond(&x.Call, response); reply != nil && response.FromUpstream {
			return reply
		}
		response.Status = x.SentStatus
	}
	if x.debug {
		x.explain(response.Header)
	}
	if x.program.cors {
		exposeOwnHeaders(response.Header)
	}
	if x.Verdict.Application != nil {
		x.gateway.engine.NoteStatus(&x.Verdict, response.Status)
	}
	return nil
}

// logFault leaves out the request's target and headers, which may hold credentials.
func (x *exchange) logFault(cause error) {
	x.gateway.log.Error("a call failed", "reason", x.reason, "request_id", x.requestID,
		"service", x.Site.Service.SystemName, "environment", x.Site.Environment, "error", cause)
}
