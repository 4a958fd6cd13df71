package gateway

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"gatehouse/internal/directory"
	"gatehouse/internal/gateway/mapping"
	"gatehouse/internal/gateway/policy"
	"gatehouse/internal/lib/budget"
	"gatehouse/internal/lib/template"
	"gatehouse/internal/model"
	"gatehouse/internal/oidc"
	"gatehouse/internal/wire/fields"
	"gatehouse/internal/wire/peer"
)

// program is a deployed version with everything parsed, so that a call parses no configuration.
type program struct {
	integration            model.Integration
	userKey, appID, appKey credentialName
	rules                  *mapping.Rules
	routes
	providers *oidc.Providers
	// verifier is nil unless the version names an outside issuer.
	verifier *oidc.Verifier
	// chain holds the enabled policies; apicast is the index of the one that the gateway plays itself.
	chain   []policy.Policy
	names   []string
	apicast int
	// spellings are those of the header names that the chain sets.
	spellings []fields.Spelling
	now       func() time.Time
	// logging is the chain's last such policy, or nil.
	logging *policy.Logging
	// cors says that the chain has that policy.
	cors    bool
	proxies peer.Proxies
}

// Compiler makes the programs that the directory keeps, and checks their parts before they are saved.
type Compiler struct {
	Proxies   peer.Proxies
	Providers *oidc.Providers
	Now       func() time.Time
}

// Compile makes a config ready to serve. One policy that does not compile fails the whole.
func (c Compiler) Compile(config model.Config) (directory.Program, error) {
	rules, err := mapping.Compile(config.Rules)
	if err != nil {
		return nil, err
	}
	p := &program{
		integration: config.Integration,
		userKey:     newCredentialName(config.UserKeyName),
		appID:       newCredentialName(config.AppIDName),
		appKey:      newCredentialName(config.AppKeyName),
		rules:       rules,
		providers:   c.Providers,
		apicast:     -1,
		now:         c.Now,
		proxies:     c.Proxies,
	}
	if config.OIDC.Issuer != "" {
		if p.verifier, err = c.Providers.Verifier(config.OIDC); err != nil {
			return nil, err
		}
	}
	setting := policy.Setting{Proxies: c.Proxies, AuthFailed: config.AuthFailed, Verifier: p.verifier, Now: c.Now}
	for _, entry := range config.Policies {
		if !entry.Enabled {
			continue
		}
		setting.Position = len(p.chain)
		compiled, err := policy.Compile(entry, setting)
		if err != nil {
			return nil, fmt.Errorf("policy %s: %w", entry.Name, err)
		}
		if entry.Name == model.PolicyAPIcast {
			p.apicast, setting.AfterAPIcast = len(p.chain), true
		}
		if setter, ok := compiled.(interface{ HeaderNames() []string }); ok {
			for _, name := range setter.HeaderNames() {
				p.spellings = append(p.spellings, fields.SpellingOf(name))
			}
		}
		if logging, ok := compiled.(*policy.Logging); ok {
			p.logging = logging
		}
		p.chain, p.names = append(p.chain, compiled), append(p.names, entry.Name)
	}
	if p.apicast < 0 {
		return nil, errors.New("the chain lacks apicast, so nothing would check credentials")
	}
	p.cors = slices.Contains(p.names, policy.CORS)
	if err := p.compileRoutes(config); err != nil {
		return nil, err
	}
	return p, nil
}

// CheckPattern tells why a mapping rule's pattern cannot be saved. Like the other checks it asks more than Compile,
// which must go on serving what earlier releases saved.
func (Compiler) CheckPattern(pattern string) error { return mapping.CheckPattern(pattern) }

// CheckValue tells why the claim or template that names a token's client cannot be saved.
func (Compiler) CheckValue(source string, valueType model.ValueType) error {
	if valueType == model.Liquid && source != "" && !template.HasMarkup(source) {
		return fmt.Errorf("is a template that reads no claim: write {{ %s }}, or make its type plain", model.Excerpt(source, 60))
	}
	_, err := template.Review(source, valueType, &budget.Budget{})
	return err
}

// CheckPolicy tells why a chain entry cannot be saved.
func (Compiler) CheckPolicy(entry model.Policy) error { return policy.Check(entry) }

// Warnings are the parts of a stored config that could not be saved today, a sentence for each.
func Warnings(config model.Config) []string {
	var warnings []string
	for _, rule := range config.Rules {
		if err := mapping.CheckPattern(rule.Pattern); err != nil {
			warnings = append(warnings, fmt.Sprintf("Mapping rule %s %s: the pattern %v.", rule.HTTPMethod, rule.Pattern, err))
		}
	}
	for _, route := range config.Routes {
		for _, rule := range route.Rules {
			if err := mapping.CheckPattern(rule.Pattern); err != nil {
				warnings = append(warnings, fmt.Sprintf("Mapping rule %s %s of the backend %s: the pattern %v.", rule.HTTPMethod, rule.Pattern, route.Backend, err))
			}
		}
	}
	for _, entry := range config.Policies {
		if entry.Enabled {
			for _, doubt := range policy.Review(entry) {
				warnings = append(warnings, fmt.Sprintf("Policy %s: %v.", entry.Name, doubt))
			}
		}
	}
	mounts := func(root bool) bool {
		return slices.ContainsFunc(config.Routes, func(route model.Route) bool { return (route.Path == "/") == root })
	}
	if config.Policies.Enabled(policy.Routing) && mounts(true) && mounts(false) {
		warnings = append(warnings, "Policy routing: it gets no calls, since backends that are mounted on paths come first, and the one on / takes all the rest.")
	}
	if err := (Compiler{}).CheckValue(config.OIDC.ClientIDClaim, config.OIDC.ClientIDClaimType); err != nil {
		warnings = append(warnings, fmt.Sprintf("The client ID claim %v.", err))
	}
	return warnings
}
