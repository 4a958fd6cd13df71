package importer

import (
	"bytes"
	"slices"

	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/model"
	"gatehouse/internal/threescale"
)

const severalBackends = "it routes to several backends, or to one below a path, and a service here has one private base URL"

// dispensable tells APIcast's policies that Gatehouse lacks and that have no part in which calls pass, or where they go.
// Any other might have.
func dispensable(name string) bool {
	return slices.Contains([]string{
		"content_caching", "grpc", "logging", "nginx_filters", "on_failed", "request_unbuffered", "retry", "statuscode_overwrite",
	}, name)
}

func (c *configWork) translatePolicies(sources []threescale.Policy) {
	if len(sources) == 0 {
		return
	}
	c.config.Policies = nil
	for _, source := range sources {
		entry := model.NewPolicy(source.Name)
		if entry.Enabled = source.Enabled == nil || *source.Enabled; bytes.HasPrefix(source.Configuration, []byte("{")) {
			entry.Configuration = source.Configuration
		}
		if entry.Enabled {
			entry.Configuration = c.literalResources(entry)
		}
		if c.admits(entry, source.Version) {
			c.config.Policies = append(c.config.Policies, entry)
		}
	}
	if c.config.Policies.Index(model.PolicyAPIcast) < 0 {
		c.cannotReproduce("its policy chain checks no credentials, since apicast is missing or disabled")
	}
}

// admits tells whether the entry can be in the chain, and otherwise says why not.
func (c *configWork) admits(entry model.Policy, version string) bool {
	_, known := policy.Find(entry.Name)
	builtIn := version == "" || version == entry.Version
	fault := c.grammar.CheckPolicy(entry)
	switch {
	case entry.Name == model.PolicyAPIcast:
		return entry.Enabled && c.config.Policies.Index(entry.Name) < 0
	case known && builtIn && fault == nil:
		if entry.Enabled && entry.Name == "ip_check" && bytes.Contains(entry.Configuration, []byte(`"X-`)) {
			c.note("Its ip_check policy reads a forwarding header, which counts only from the peers in --trusted-proxies.")
		}
		return true
	case !entry.Enabled:
		c.note("The disabled policy %q was left out.", entry.Name)
	case builtIn && dispensable(entry.Name):
		c.note("The policy %q was left out: Gatehouse lacks it, and it does not decide which calls pass.", entry.Name)
	case entry.Name == "routing":
		c.cannotReproduce(severalBackends + " (the policy \"routing\")")
	case known && builtIn:
		c.cannotReproduce("the policy %q is not valid here (%v)", entry.Name, fault)
	default:
		c.cannotReproduce("Gatehouse lacks the policy %q, version %s", entry.Name, version)
	}
	return false
}
