package accountapi

import (
	"cmp"
	"encoding/json"
	"regexp"
	"slices"

	"gatehouse/internal/model"
)

// APIcast knows no backends. It gets a service's mounts as a routing policy, in the form that 3scale gives them.

const (
	routingPolicy = "routing"
	backendOwner  = "BackendApi"
)

type routingRule struct {
	URL       string   `json:"url"`
	OwnerID   model.ID `json:"owner_id"`
	OwnerType string   `json:"owner_type"`
	Condition struct {
		Operations []routingOperation `json:"operations"`
	} `json:"condition"`
	ReplacePath string `json:"replace_path,omitempty"`
}

type routingOperation struct {
	Match string `json:"match"`
	Op    string `json:"op"`
	Value string `json:"value"`
}

type routingConfiguration struct {
	Rules []json.RawMessage `json:"rules"`
}

func routesByPath(c model.Config) bool {
	return slices.ContainsFunc(c.Routes, func(route model.Route) bool { return route.Path != "/" })
}

func routingRuleOf(route model.Route) routingRule {
	rule, expression := routingRule{URL: route.URLs[0], OwnerID: route.BackendID, OwnerType: backendOwner}, "^(/.*)"
	if route.Path != "/" {
		path := regexp.QuoteMeta(route.Path)
		expression, rule.ReplacePath = "^("+path+"/.*|"+path+"/?)", "{{uri | remove_first: '"+route.Path+"'}}"
	}
	rule.Condition.Operations = []routingOperation{{"path", "matches", expression}}
	return rule
}

// contentChain gives the enabled policies. With mounts, the chain's own routing rules join theirs, just before apicast.
// Those behind apicast stay there, where they do nothing.
func contentChain(c model.Config) (chain []policy, err error) {
	var own []json.RawMessage
	for _, entry := range c.Policies {
		var routing routingConfiguration
		switch {
		case !entry.Enabled:
		case routesByPath(c) && entry.Name == routingPolicy && !slices.ContainsFunc(chain, isGate) && json.Unmarshal(entry.Configuration, &routing) == nil:
			own = append(own, routing.Rules...)
		default:
			chain = append(chain, policy{Name: entry.Name, Version: entry.Version, Configuration: entry.Configuration})
		}
	}
	if !routesByPath(c) {
		return chain, nil
	}
	var rules []json.RawMessage
	for _, route := range slices.SortedFunc(slices.Values(c.Routes), func(a, b model.Route) int { return cmp.Compare(b.Path, a.Path) }) {
		rule, err := json.Marshal(routingRuleOf(route))
		if err != nil {
			return nil, err
		}
		rules = append(rules, rule)
	}
	configuration, err := json.Marshal(routingConfiguration{append(rules, own...)})
	gate := slices.IndexFunc(chain, isGate)
	return slices.Insert(chain, max(gate, 0), policy{routingPolicy, "builtin", configuration, new(true)}), err
}

func isGate(p policy) bool { return p.Name == model.PolicyAPIcast }
