package manifest

import (
	"errors"
	"fmt"
	"strings"

	"gatehouse/internal/lib/tree"
	"gatehouse/internal/model"
)

// Place is where something stands in a file.
type Place struct {
	File string     `json:"-"`
	Node *tree.Node `json:"-"`
}

// At is a node of the same file.
func (p Place) At(n *tree.Node) Place { return Place{p.File, n} }

// Say puts the file and the line before a sentence.
func (p Place) Say(format string, args ...any) string {
	return say(p.File, p.Node.Fault(format, args...))
}

func say(file string, fault tree.Fault) string {
	switch {
	case file == "":
		return fault.Error()
	case fault.Line == 0:
		return file + ": " + fault.Cause
	}
	return fmt.Sprintf("%s:%d: %s", file, fault.Line, fault.Cause)
}

// Mistake is a *model.Invalid that names the place.
func (p Place) Mistake(format string, args ...any) error {
	return model.NewInvalid(model.Base, "%s", p.Say(format, args...))
}

// Blame gives a fault in a text, a refusal or an invalid value this place, or that of the key that it is about. Other errors pass.
func (p Place) Blame(err error) error {
	if fault, ok := errors.AsType[tree.Fault](err); ok {
		return model.NewInvalid(model.Base, "%s", say(p.File, fault))
	}
	if refusal, ok := errors.AsType[*model.Refusal](err); ok {
		return p.Mistake("%s", refusal.Message)
	}
	invalid, ok := errors.AsType[*model.Invalid](err)
	if !ok {
		return err
	}
	var placed model.Invalid
	for _, problem := range invalid.Problems {
		switch key := keyOf(problem.Field); {
		case problem.Field == model.Base:
			placed.Add(model.Base, "%s", p.Say("%s", problem.Message))
		case nearest(p.Node, key) != nil:
			found := nearest(p.Node, key)
			placed.Add(model.Base, "%s", p.At(found).Say("%s %s", found.Key, problem.Message))
		default:
			placed.Add(model.Base, "%s", p.Say("%s %s", key, problem.Message))
		}
	}
	return &placed
}

// keyOf is a field's name in a file.
func keyOf(field string) string {
	if key := map[string]string{
		"private_endpoint": "privateBaseURL", "other_endpoints": "otherBaseURLs", "delta": "increment", "min": "from", "max": "to", "cost_per_unit": "pricePerUnit",
		"cost_per_month": "costMonth", "trial_period_days": "trialPeriod", "backend_version": "authentication", "credentials_location": "credentials",
		"endpoint": "productionPublicBaseURL", "sandbox_endpoint": "stagingPublicBaseURL", "auth_app_id": "appID", "auth_app_key": "appKey",
		"hostname_rewrite": "hostHeader", "api_test_path": "testPath", "api_test_method": "testMethod", "api_backend_ca_certificate": "upstreamCA",
		"oidc_ca_certificate": "ca", "api_backend": "the upstream", model.PoliciesField: "policies",
	}[field]; key != "" {
		return key
	}
	words := strings.Split(strings.TrimPrefix(field, "oidc_"), "_")
	for i := 1; i < len(words); i++ {
		words[i] = strings.ToUpper(words[i][:1]) + words[i][1:]
	}
	return strings.Join(words, "")
}

// nearest finds the least deep key of that name.
func nearest(n *tree.Node, key string) *tree.Node {
	for level := n.Items(); len(level) > 0; {
		var below []*tree.Node
		for _, child := range level {
			if strings.EqualFold(child.Key, key) {
				return child
			}
			below = append(below, child.Children...)
		}
		level = below
	}
	return nil
}
