package model

import (
	"bytes"
	"cmp"
	"encoding/json"
	"reflect"
	"slices"
)

// The policies that rules outside the gateway refer to.
const (
	// PolicyAPIcast is the place in the chain where credentials, mapping rules and limits are checked.
	PolicyAPIcast = "apicast"
	// PolicyReferrer hands the Referer header to that check.
	PolicyReferrer = "3scale_referrer"
)

// PoliciesField is the field that a chain's problems are reported under.
const PoliciesField = "policies_config"

const maxPolicies = 100

// Policy is one entry of a chain. The gateway knows what each name's Configuration holds.
type Policy struct {
	Name          string          `json:"name"`
	Version       string          `json:"version"`
	Configuration json.RawMessage `json:"configuration"`
	Enabled       bool            `json:"enabled"`
}

// NewPolicy is the named policy, enabled, with nothing configured.
func NewPolicy(name string) Policy {
	return Policy{Name: name, Version: "builtin", Configuration: json.RawMessage("{}"), Enabled: true}
}

// ConfiguredAs tells whether two entries are the same policy with the same configuration, however that is written.
func (p Policy) ConfiguredAs(other Policy) bool {
	var own, others any
	return p.Name == other.Name && json.Unmarshal(p.Configuration, &own) == nil && json.Unmarshal(other.Configuration, &others) == nil && reflect.DeepEqual(own, others)
}

// Chain is a service's policies in the order they act.
type Chain []Policy

// Index is the position of the first policy of that name, or -1.
func (c Chain) Index(name string) int {
	return slices.IndexFunc(c, func(p Policy) bool { return p.Name == name })
}

// Enabled tells whether a policy of that name acts.
func (c Chain) Enabled(name string) bool {
	return slices.ContainsFunc(c, func(p Policy) bool { return p.Name == name && p.Enabled })
}

// Holds tells whether the chain has that entry already, and no less enabled.
func (c Chain) Holds(entry Policy) bool {
	return slices.ContainsFunc(c, func(p Policy) bool {
		return p.Name == entry.Name && bytes.Equal(p.Configuration, entry.Configuration) && (p.Enabled || !entry.Enabled)
	})
}

// Enable switches the named policy on, adding it at the front if the chain lacks it.
func (c *Chain) Enable(name string) {
	if i := c.Index(name); i >= 0 {
		(*c)[i].Enabled = true
		return
	}
	*c = slices.Insert(*c, 0, NewPolicy(name))
}

func (v *Invalid) chain(chain *Chain) {
	if chain.Index(PolicyAPIcast) < 0 {
		*chain = append(*chain, NewPolicy(PolicyAPIcast))
	}
	if len(*chain) > maxPolicies {
		v.Add(PoliciesField, "has too many policies (maximum is %d)", maxPolicies)
	}
	gate := chain.Index(PolicyAPIcast)
	if !(*chain)[gate].Enabled {
		v.Add(PoliciesField, "can't have apicast disabled: it is the policy that checks credentials")
	}
	if (*chain)[gate+1:].Index(PolicyAPIcast) >= 0 {
		v.Add(PoliciesField, "can hold apicast only once")
	}
	for i := range *chain {
		policy := &(*chain)[i]
		policy.Version = cmp.Or(policy.Version, "builtin")
		var compact bytes.Buffer
		if json.Compact(&compact, policy.Configuration) != nil || compact.Bytes()[0] != '{' {
			v.Add(PoliciesField, "needs an object as the configuration of %q", policy.Name)
			continue
		}
		policy.Configuration = compact.Bytes()
	}
}
