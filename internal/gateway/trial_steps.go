package gateway

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
)

// The steps of a trial, as each part of the decision ends. None of this runs for a real call.

func (x *exchange) traceTarget(reply *policy.Reply) {
	if reply != nil {
		x.trial.ended("Path", reply)
		return
	}
	x.trial.passed("Path", "%s is well formed", x.maskedPath())
}

func (x *exchange) maskedPath() string { return x.mask().Path(x.Seen.RawPath) }

func (x *exchange) upstreamURLs() string {
	if x.destination == nil {
		return "your API, after an external check"
	}
	var urls []string
	for _, address := range x.destination.backend.Addresses() {
		urls = append(urls, address.URL(x.mask().Path(x.upstreamPath)))
	}
	return strings.Join(urls, " or ")
}

// trace lists a policy once: where it answered, or else in the second pass.
func (x *exchange) trace(index int, access bool, reply *policy.Reply) {
	kind, _ := policy.Find(x.program.names[index])
	switch name := kind.Label + " policy"; {
	case index == x.program.apicast && access:
		x.traceAuthorization(reply)
	case index == x.program.apicast:
		x.traceCredentials(reply)
	case reply != nil:
		x.trial.ended(name, reply)
	case access:
		detail := "lets the request go on"
		if describer, ok := x.program.chain[index].(policy.Describer); ok {
			detail = describer.Describe(&x.Call, x.maskedPath())
		}
		x.trial.passed(name, "%s", detail)
	}
}

func (x *exchange) traceCredentials(reply *policy.Reply) {
	switch {
	case reply != nil:
		x.trial.ended("Credentials", reply)
	case x.Token != nil:
		x.trial.passed("Credentials", "the token is valid, and names the client %q", model.Excerpt(x.Token.ClientID, 100))
	default:
		x.trial.passed("Credentials", "are present")
	}
}

// traceAuthorization follows the order of the engine's checks up to the one that gave the reason.
func (x *exchange) traceAuthorization(reply *policy.Reply) {
	var reason model.Reason
	if reply != nil {
		reason = reply.Reason
	}
	switch {
	case !x.directed:
		x.trial.ended("Backend", reply)
		return
	case !x.program.plain && x.Diversion == nil:
		x.trial.passed("Backend", "%s is mounted on %s", cmp.Or(x.route.name, "the private base URL"), cmp.Or(x.route.mount, "/"))
	}
	for _, check := range []struct {
		name    string
		reasons []model.Reason
		passed  func() string
	}{
		{"Mapping rules", []model.Reason{model.NoRuleMatched}, x.describeRules},
		{"Application", []model.Reason{
			model.ApplicationUnknown, model.AppKeyMissing, model.AppKeyInvalid, model.KeyExpired, model.KeyReplaced, model.KeyDeleted,
		}, func() string { return "the credentials are good" }},
		{"Referrer", []model.Reason{model.ReferrerMissing, model.ReferrerNotAllowed}, x.describeReferrer},
		{"State", []model.Reason{model.ApplicationNotActive, model.AccountNotActive}, func() string { return "the application and its account are active" }},
		{"Limits", []model.Reason{reason}, x.describeAllowance},
	} {
		if reply != nil && slices.Contains(check.reasons, reason) {
			x.trial.ended(check.name, reply)
			return
		}
		x.trial.passed(check.name, "%s", check.passed())
	}
}

func (x *exchange) describeRules() string {
	matched := make([]string, len(x.Rules))
	for i, rule := range x.Rules {
		matched[i] = fmt.Sprintf("%s %s counts %d on %s", rule.HTTPMethod, rule.Pattern, rule.Delta, rule.Metric)
	}
	return strings.Join(matched, "; ")
}

func (x *exchange) describeReferrer() string {
	if !x.Site.Service.ReferrerFiltersRequired || len(x.Verdict.Application.ReferrerFilters) == 0 {
		return "no filters apply"
	}
	return "matches a filter"
}

func (x *exchange) describeAllowance() string {
	allowance, limited := x.Verdict.Allowance()
	if !limited {
		return "none applies to this request"
	}
	return fmt.Sprintf("there is room for %d like this, under the limit of %d %s per %s", allowance.Calls, allowance.Max, allowance.Metric.Name, allowance.Period)
}
