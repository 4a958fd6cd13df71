package gateway

import (
	"gatehouse/internal/authrep"
	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
)

// readCall is apicast's early step: it reads credentials and matches rules on the request as it stands now.
func (x *exchange) readCall() *policy.Reply {
	if reply := x.readCredentials(); reply != nil {
		return reply
	}
	rules := x.program.rules
	if rules.NeedForm(&x.Seen) {
		if reply := x.ReadForm(); reply != nil {
			return reply
		}
	}
	x.Mapped = x.Seen
	for rule := range rules.Matching(&x.Mapped) {
		x.Rules = append(x.Rules, rule)
		x.Check.Usage = append(x.Check.Usage, authrep.Usage{Metric: rule.Metric, Value: rule.Delta})
	}
	if token := x.Request.Header[debugHeader]; len(token) > 0 && len(x.Rules) > 0 {
		x.debug = x.Site.Service.HasToken(token[0])
	}
	return nil
}

// authorize is apicast's access step: it asks the engine, which counts the call if it passes.
func (x *exchange) authorize() *policy.Reply {
	in := &x.program.integration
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
