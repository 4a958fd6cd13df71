package importer

import (
	"bytes"
	"regexp"
	"slices"

	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/importer/threescale"
	"gatehouse/internal/model"
)

var (
	ownVariable = regexp.MustCompile(`\{[{%]([^}'"]*[\s-])?(path|query)[\s|}%]`)
	noMethods   = regexp.MustCompile(`"methods"\s*:\s*\[\s*\]`)
)

// dispensable tells APIcast's policies that have no part in which calls pass, or where they go. Any other might have.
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

// review reports what a policy would not do as it looks, or as it does in APIcast. The entry stays in the draft, whose page
// then says the same: to leave it out would be to drop a restriction.
func (c *configWork) review(entry model.Policy) {
	for _, doubt := range policy.Review(entry) {
		// A CORS policy that allows too little lets no call through.
		if !entry.Enabled || entry.Name == "cors" || dispensable(entry.Name) {
			c.note("The policy %q needs mending: %v.", entry.Name, doubt)
		} else {
			c.cannotReproduce("the policy %q needs mending (%v)", entry.Name, doubt)
		}
	}
	if !entry.Enabled {
		return
	}
	if name := ownVariable.FindSubmatch(entry.Configuration); name != nil && entry.Name != "jwt_claim_check" && entry.Name != "logging" {
		c.cannotReproduce("the policy %q uses the Liquid variable %s, which is empty in APIcast and not here", entry.Name, name[2])
	}
	if (entry.Name == "jwt_claim_check" || entry.Name == "keycloak_role_check") && noMethods.Match(entry.Configuration) {
		c.cannotReproduce("the policy %q has an empty list of methods, which means none in APIcast and all here", entry.Name)
	}
}

// admits tells whether the entry can be in the chain, and otherwise says why not.
func (c *configWork) admits(entry model.Policy, version string) bool {
	_, known := policy.Find(entry.Name)
	builtIn := version == "" || version == entry.Version
	_, fault := policy.Compile(entry, policy.Setting{})
	switch {
	case entry.Name == model.PolicyAPIcast:
		return entry.Enabled && c.config.Policies.Index(entry.Name) < 0
	case known && builtIn && fault == nil:
		if entry.Enabled && entry.Name == "ip_check" && bytes.Contains(entry.Configuration, []byte(`"X-`)) {
			c.note("Its ip_check policy reads a forwarding header, which counts only from the peers in --trusted-proxies.")
		}
		if entry.Enabled && entry.Name == "logging" {
			c.note("Its logging policy writes to the server's --access-log, and never writes a credential.")
		}
		c.review(entry)
		return true
	case builtIn && !entry.Enabled && policy.Lacks(entry.Name) && policy.Check(entry) == nil:
		c.note("The disabled policy %q was kept, but can't be enabled: Gatehouse lacks it.", entry.Name)
		return true
	case !entry.Enabled:
		c.note("The disabled policy %q was left out.", entry.Name)
	case known && builtIn && dispensable(entry.Name):
		c.note("The policy %q was left out: it is not valid here (%v), and it does not decide which calls pass.", entry.Name, fault)
	case builtIn && dispensable(entry.Name):
		c.note("The policy %q was left out: Gatehouse lacks it, and it does not decide which calls pass.", entry.Name)
	case known && builtIn:
		c.cannotReproduce("the policy %q is not valid here (%v)", entry.Name, fault)
	default:
		c.cannotReproduce("Gatehouse lacks the policy %q, version %s", entry.Name, version)
	}
	return false
}
