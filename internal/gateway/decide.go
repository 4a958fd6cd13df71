package gateway

import (
	"fmt"
	"net/http"
	"strings"

	"golang.org/x/net/http/httpguts"

	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
)

// decide runs every check. It gives nil if the call may go to the upstream, and writes nothing.
func (x *exchange) decide() *policy.Reply {
	if x.Site == nil {
		return &policy.Reply{ErrorReply: model.ErrorReply{Status: http.StatusNotFound}, Reason: model.HostUnknown}
	}
	if x.Site.Fault != nil {
		return policy.Fail(fmt.Errorf("version %d cannot be served: %w", x.Site.Version, x.Site.Fault))
	}
	x.program, x.Check.Service = x.Site.Program.(*program), x.Site.Service
	x.Integration, x.Now = &x.program.integration, x.program.now
	reply := x.readTarget()
	if x.trial != nil {
		x.traceTarget(reply)
	}
	if reply != nil {
		return reply
	}
	x.gateway.forwarder.Scrub(x.Request)
	if reply := x.pass(false); reply != nil {
		return reply
	}
	return x.pass(true)
}

// pass walks the chain once, early or for access, with the gateway's own step in apicast's place.
func (x *exchange) pass(access bool) (reply *policy.Reply) {
	for i, p := range x.program.chain {
		switch own := i == x.program.apicast; {
		case own && access:
			reply = x.authorize()
		case own:
			reply = x.readCall()
		case access:
			reply = p.Access(&x.Call)
		default:
			reply = p.Early(&x.Call)
		}
		if x.trial != nil {
			x.trace(i, access, reply)
		}
		if reply != nil {
			return reply
		}
	}
	return nil
}

// readTarget takes the path and query from the request line, because net/http's URL does not keep their spelling.
func (x *exchange) readTarget() *policy.Reply {
	path, query, hasQuery := strings.Cut(x.Request.RequestURI, "?")
	if !strings.HasPrefix(path, "/") {
		_, rest, absolute := strings.Cut(path, "://")
		if !absolute {
			return policy.Malformed("the target is not a path")
		}
		_, path, _ = strings.Cut(rest, "/")
		path = "/" + path
	}
	// An upstream would take what follows for a fragment, and see another request than the rules did.
	if strings.ContainsAny(x.Request.RequestURI, "# ") {
		return policy.Malformed("the target holds a # or a space")
	}
	// HTTP/2 lets any text be a method, and this one goes into a request line.
	if !httpguts.ValidHeaderFieldName(x.Request.Method) {
		return policy.Malformed("the method is not a single word")
	}
	x.Seen.Method, x.Seen.Query, x.BareQuery = x.Request.Method, query, hasQuery && query == ""
	return x.SetPath(path)
}
