package gateway

import (
	"cmp"

	"gatehouse/internal/authrep"
	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
)

// readCall is apicast's early step: it reads credentials, finds the backend and matches rules on the request as it stands now.
func (x *exchange) readCall() *policy.Reply {
	if reply := x.readCredentials(); reply != nil {
		return reply
	}
	x.Mapped = x.Seen
	if x.route = x.program.routeOf(x.Seen.Path); x.route != nil {
		x.PrivateURL, x.RoutedByMount = cmp.Or(x.PrivateURL, x.route.urls[0]), len(x.program.mounted) > 0
	}
	if reply := x.match(x.program.rules, &x.Mapped); reply != nil {
		return reply
	}
	if ended := len(x.Rules) > 0 && x.Rules[len(x.Rules)-1].Last; !ended && x.route != nil && x.route.rules != nil {
		x.belowMount = x.Mapped
		x.belowMount.Path = cmp.Or(x.Mapped.Path[len(x.route.mount):], "/")
		x.belowMount.RawPath = cmp.Or(mapping.RawAfter(x.Mapped.RawPath, x.route.mount), "/")
		if reply := x.match(x.route.rules, &x.belowMount); reply != nil {
			return reply
		}
	}
	if token := x.Request.Header[debugHeader]; len(token) > 0 && len(x.Rules) > 0 {
		x.debug = x.Site.Service.HasToken(token[0])
	}
	return nil
}

// match adds the rules that fit the request, and their usage.
func (x *exchange) match(rules *mapping.Rules, request *mapping.Request) *policy.Reply {
	if rules.NeedForm(request) {
		if reply := x.ReadForm(); reply != nil {
			return reply
		}
		request.Form, x.Mapped.Form = x.Seen.Form, x.Seen.Form
	}
	for rule := range rules.Matching(request) {
		x.Rules = append(x.Rules, rule)
		x.Check.Usage = append(x.Check.Usage, authrep.Usage{Metric: rule.Metric, Value: rule.Delta})
	}
	return nil
}

// authorize is apicast's access step: it asks the engine, which counts the call if it passes.
func (x *exchange) authorize() *policy.Reply {
	in := &x.program.integration
	if reply := x.direct(); reply != nil {
		return reply
	}
	if len(x.Rules) == 0 {
		return &policy.Reply{ErrorReply: in.NoMatch, Reason: model.NoRuleMatched}
	}
	x.Verdict = x.gateway.engine.Decide(x.Request.Context(), &x.Check)
	switch reason := x.Verdict.Reason; reason {
	case "":
		if x.trial == nil {
			x.open.begin(x.w, x.Request, x.Verdict.Grant())
		}
		return nil
	case model.CheckFailed:
		return policy.Fail(x.Verdict.Err)
	case model.LimitExceeded:
		return &policy.Reply{ErrorReply: in.LimitsExceeded, Reason: reason, Detail: x.Verdict.Explain(&x.Check)}
	default:
		return &policy.Reply{ErrorReply: in.AuthFailed, Reason: reason, Detail: x.Verdict.Explain(&x.Check)}
	}
}
