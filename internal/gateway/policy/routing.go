package policy

import (
	"cmp"
	"net/url"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
)

// Routing is the policy's name in a chain.
const Routing = "routing"

type routingConfig struct {
	Rules []routingRule `json:"rules" label:"Rules" hint:"The first whose condition holds decides. Other calls go to their backend."`
}

type routingRule struct {
	URL         string           `json:"url" label:"Private base URL" is:"required"`
	Condition   routingCondition `json:"condition" label:"Only when" is:"detail" hint:"Without operations, the rule takes every call."`
	ReplacePath string           `json:"replace_path" label:"Path to send" is:"detail" hint:"A Liquid template, such as {{ uri | remove_first: '/v1' }}. Empty sends the whole path."`
	HostHeader  string           `json:"host_header" label:"Host header" is:"detail" hint:"Empty means the service's Host rewrite, or else the URL's host."`
	OwnerID     *int64           `json:"owner_id" label:"Owner ID" is:"detail" hint:"Kept for APIcast. It does nothing here."`
	OwnerType   string           `json:"owner_type" label:"Owner type" is:"detail" hint:"Kept for APIcast. It does nothing here."`
}

type compiledRoute struct {
	target    *Target
	combineOp string
	tests     []routingTest
	// path is nil if the call keeps its own. It is escaped already if it is made from the path as it was sent.
	path    *value
	escaped bool
}

type routing struct {
	Passive
	routes   []compiledRoute
	position int
}

func routingKind() Kind {
	return configured(Kind{
		Name: Routing, Label: "Routing", BeforeAPIcast: true,
		Summary: "Sends calls to other private URLs by their path, headers, parameters or claims.",
	}, func(config routingConfig, setting Setting) (Policy, error) {
		routes, err := compileEach("rules", config.Rules, compileRoutingRule)
		if setting.AfterAPIcast {
			return tooLate{}, err
		}
		return &routing{routes: routes, position: setting.Position}, err
	})
}

func compileRoutingRule(rule routingRule) (compiledRoute, error) {
	address, addressErr := targetURL(rule.URL)
	tests, testsErr := compileEach("condition.operations", rule.Condition.Operations, compileRoutingTest)
	host := model.Trim(rule.HostHeader)
	route := compiledRoute{target: &Target{address, host, true}, combineOp: rule.Condition.CombineOp, tests: tests}
	if parsed, err := url.Parse("//" + host); err != nil || parsed.Host != host || !httpguts.ValidHostHeader(host) {
		return route, invalid("host_header", "must be a fixed host with an optional port, such as api.example.com:8443")
	}
	if err := cmp.Or(addressErr, testsErr); err != nil || model.Trim(rule.ReplacePath) == "" {
		return route, err
	}
	path, err := compileValue("replace_path", model.Trim(rule.ReplacePath), model.Liquid)
	if err != nil {
		return route, err
	}
	route.path = &path
	route.escaped = slices.ContainsFunc(path.References(), func(names []string) bool { return slices.Equal(names, []string{"original_request", "path"}) })
	return route, nil
}

func (c routingConfig) review(r review) {
	for i, rule := range c.Rules {
		r := r.row("rules", i)
		if i > 0 && len(c.Rules[i-1].Condition.Operations) == 0 {
			r.doubt("url", "is never used, since the rule before it has no condition and takes every call: move that one to the end")
		}
		for j, operation := range rule.Condition.Operations {
			operation.review(r.row("condition.operations", j))
		}
		r.value("replace_path", rule.ReplacePath, model.Liquid, requestVariables)
		switch text := template.WithoutMarkup(model.Trim(rule.ReplacePath), ""); {
		case wholeURL.MatchString(text):
			r.doubt("replace_path", "is a path alone: the scheme and the host belong in url")
		case strings.Contains(text, "?"):
			r.doubt("replace_path", "is a path alone, and the call keeps its query: edit that with the policy url_rewriting")
		case percentEscape.MatchString(text):
			r.doubt("replace_path", "is escaped by the gateway: write the character itself in place of %s", percentEscape.FindString(text))
		case foreignReference.MatchString(text) || numberedGroup.MatchString(text):
			r.doubt("replace_path", "is a Liquid template, and has no groups or wildcards: write one such as /v2{{ uri | remove_first: '/v1' }}")
		}
	}
}

func (p *routing) Targets() (targets []*Target) {
	for _, route := range p.routes {
		targets = append(targets, route.target)
	}
	return targets
}

// Access is the first pass in which the token's claims are known.
func (p *routing) Access(call *Call) *Reply {
	if call.RoutedByMount {
		return nil
	}
	for _, route := range p.routes {
		holds, err := combine(route.combineOp, route.tests, func(test routingTest) (bool, error) { return test.passes(call) })
		if err != nil {
			return Fail(err)
		}
		if holds {
			to := &Diversion{Target: route.target, Position: p.position}
			call.divert(to)
			return route.replacePath(call, to)
		}
	}
	return nil
}

func (r compiledRoute) replacePath(call *Call, to *Diversion) *Reply {
	if r.path == nil {
		return nil
	}
	text, err := r.path.of(call)
	if err != nil {
		return Fail(err)
	}
	// Most templates only take a prefix off. What follows it is then sent as it came.
	mount, isSuffix := strings.CutSuffix(call.Seen.Path, text)
	if isSuffix && !r.escaped && (text == "" || text[0] == '/') && !strings.HasSuffix(mount, "/") {
		to.Mount = mount
		return nil
	}
	if to.RawPath = escapePath(text); r.escaped {
		to.RawPath = strings.ReplaceAll(to.RawPath, "%25", "%")
	}
	if len(to.RawPath) > maxTarget {
		return Fail(errTargetTooLong)
	}
	if _, err := mapping.Normalise(to.RawPath); err != nil {
		return Malformed(err.Error())
	}
	return nil
}

func (p *routing) Describe(call *Call, _ string) string {
	if call.RoutedByMount {
		return "is passed over, since a backend is mounted on this path"
	}
	return describeDiversion(call, p.position)
}
