package apply

import (
	"net/url"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"gatehouse/internal/lib/tree"
	"gatehouse/internal/manifest"
	"gatehouse/internal/model"
)

// secrets are those that an export has left out, by the names of the variables that stand for them.
type secrets map[string]string

// hide gives the text that stands for a secret.
func (s secrets) hide(value string, words ...string) string {
	used := map[string]bool{}
	for name := range s {
		used[name] = true
	}
	name := model.FirstUnused(manifest.VariableName(words...), "_", used)
	s[name] = value
	return "${" + name + "}"
}

var (
	secretWord = regexp.MustCompile(`(?i)secret|passw|token|key|auth|cookie|credential|signature`)
	secretKey  = regexp.MustCompile(`(?i)(secret|password|passphrase|_key|^key|^token|_token)$`)
	// randomText is as long and as unbroken as keys are.
	randomText = regexp.MustCompile(`^((?i:bearer|basic|token|apikey) \S+|[\w+/=.~-]{20,})$`)
)

// looksSecret errs on the side of hiding, since a policy does not say which of its texts are secrets.
func looksSecret(text, holder *tree.Node) bool {
	if address, err := url.Parse(text.Text); err == nil && address.User != nil {
		return true
	}
	if text.Text == "" || secretKey.MatchString(text.Key) {
		return text.Text != ""
	}
	if text.Key != "value" || holder.Get("value_type").Value() == string(model.Liquid) && strings.HasPrefix(text.Text, "{{") && strings.HasSuffix(text.Text, "}}") {
		return false
	}
	name := holder.Get("header").Value() + holder.Get("arg").Value() + holder.Get("header_name").Value() + holder.Get("query_arg_name").Value()
	return secretWord.MatchString(name) || randomText.MatchString(text.Text) && (strings.ContainsFunc(text.Text, unicode.IsDigit) || strings.Contains(text.Text, " "))
}

func (s secrets) hideIn(configuration *tree.Node, known []string, words ...string) *tree.Node {
	return configuration.MapTexts(func(text, holder *tree.Node) string {
		if looksSecret(text, holder) || slices.Contains(known, text.Text) {
			return s.hide(text.Text, append(words, holder.Get("header").Value(), holder.Get("arg").Value(), text.Key)...)
		}
		return manifest.Escape(text.Text)
	})
}

// expansion fills in one service's variables. One that is not set keeps the secret that an export gave its name.
type expansion struct {
	given  map[string]string
	stored secrets
	// missing is the first that has no value.
	missing string
	// disguised are the policies' texts that came from a variable and do not look like secrets.
	disguised []string
}

func (e *expansion) text(text string) string {
	return manifest.Expand(text, func(name string) string {
		value, known := e.given[name]
		if !known {
			value, known = e.stored[name]
		}
		if !known && e.missing == "" {
			e.missing = name
		}
		return value
	})
}

// configuration fills in a policy's.
func (e *expansion) configuration(policy manifest.Policy) (configuration *tree.Node, err error) {
	// A Kubernetes secret also holds words such as plain and set.
	const shortestInSecret = 8
	var given []string
	configuration = policy.Configuration.MapTexts(func(text, _ *tree.Node) string {
		expanded := e.text(text.Text)
		if expanded != manifest.Expand(text.Text, func(string) string { return "" }) {
			given = append(given, expanded)
		}
		return expanded
	})
	whole := policy.ConfigurationRef.IsSet() && len(configuration.Items()) == 0
	if whole {
		configuration, err = tree.ParseJSON(e.text(policy.ConfigurationRef.Text()))
	}
	configuration.MapTexts(func(text, holder *tree.Node) string {
		if (slices.Contains(given, text.Text) || whole && len(text.Text) >= shortestInSecret) && !looksSecret(text, holder) {
			e.disguised = append(e.disguised, text.Text)
		}
		return ""
	})
	return configuration, err
}
