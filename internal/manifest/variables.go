package manifest

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"gatehouse/internal/lib/tree"
	"gatehouse/internal/model"
)

// Where a secret can stand, ${NAME} is the value of an environment variable, and $${NAME} is that text itself.

var variable = regexp.MustCompile(`\$?\$\{[A-Z_][A-Z0-9_]*\}`)

// Expand replaces the variables in a text.
func Expand(text string, value func(name string) string) string {
	return variable.ReplaceAllStringFunc(text, func(found string) string {
		if literal, escaped := strings.CutPrefix(found, "$$"); escaped {
			return "$" + literal
		}
		return value(strings.Trim(found, "${}"))
	})
}

// Escape writes a text so that Expand gives it back.
func Escape(text string) string { return variable.ReplaceAllString(text, "$$$0") }

// VariableName makes one of any words.
func VariableName(words ...string) string {
	name := strings.ToUpper(model.Slug(strings.Join(words, " "), "_"))
	if name == "" || name[0] <= '9' || strings.HasPrefix(name, ownPrefix) {
		return "_" + name
	}
	return name
}

// Text is the variable that stands for the secret.
func (r *SecretRef) Text() string { return "${" + VariableName(r.Name) + "}" }

// ownPrefix begins Gatehouse's own variables, which no file can ask for: they hold its token and its master key.
const ownPrefix = "GATEHOUSE_"

// Variables lists those that the files ask for.
func (s Set) Variables() []string {
	names := map[string]bool{}
	note := func(text *string) {
		if text != nil {
			Expand(*text, func(name string) string {
				names[name] = true
				return ""
			})
		}
	}
	for _, p := range s.Products {
		a := p.Authentication()
		if security := a.AnyMode().Security; security != nil {
			note(security.SecretToken)
		}
		note(a.OIDC.Endpoint())
		if p.Gatehouse != nil && p.Gatehouse.OIDC != nil {
			note(p.Gatehouse.OIDC.ClientSecret)
			note(p.Gatehouse.OIDC.InitialAccessToken)
		}
		for _, policy := range p.Policies {
			if policy.ConfigurationRef.IsSet() {
				note(new(policy.ConfigurationRef.Text()))
			}
			policy.Configuration.MapTexts(func(text, _ *tree.Node) string {
				note(&text.Text)
				return ""
			})
		}
	}
	return slices.DeleteFunc(slices.Sorted(maps.Keys(names)), func(name string) bool { return strings.HasPrefix(name, ownPrefix) })
}

// IsSet is false for the empty one that Kubernetes writes.
func (r *SecretRef) IsSet() bool { return r != nil && r.Name != "" }

// Endpoint is the issuer's URL or the variable that holds it. It is nil if neither is given.
func (o *OIDC) Endpoint() *string {
	switch {
	case o == nil:
		return nil
	case o.IssuerEndpointRef.IsSet() && (o.IssuerEndpoint == nil || *o.IssuerEndpoint == ""):
		return new(o.IssuerEndpointRef.Text())
	}
	return o.IssuerEndpoint
}
